namespace NoisySqp.Estimation.Drift;

/// <summary>A variance, as a slow mean of squares. It starts again from a quick mean when the two part.</summary>
internal struct NoiseLevel
{
    private const double Slow = 150, Quick = 6, Young = 20;

    private double recent, peak, span;

    public double Variance { get; private set; }

    public static void Mix(ref NoiseLevel a, ref NoiseLevel b, double share)
    {
        (a.Variance, b.Variance) = (((1 - share) * a.Variance) + (share * b.Variance), ((1 - share) * b.Variance) + (share * a.Variance));
        (a.recent, b.recent) = (((1 - share) * a.recent) + (share * b.recent), ((1 - share) * b.recent) + (share * a.recent));
    }

    public void Adopt(double variance) => (Variance, recent, peak, span) = (variance, variance, variance, Young);

    public void Read(double square)
    {
        // The span grows by less than a reading, so that the first ones, from before the centre settled, fade sooner.
        span = span == 0 ? 1 : Math.Min(span + 0.7, Slow);
        Variance += (square - Variance) / span;
        recent += (square - recent) / Math.Min(span, Quick);
        if (recent < Variance / 10 || recent > 6 * Variance)
        {
            (Variance, span) = (recent, Math.Min(span, Quick));
        }

        // While the centre settles, squares fall faster than any mean of them.
        peak = Math.Max(square, peak / 8);
        if (span < Young && peak < Variance / 100)
        {
            (Variance, recent, span) = (3 * peak, 3 * peak, 2);
        }
    }
}
