namespace NoisySqp.Estimation.Drift;

/// <summary>A variance, as a slow mean of squares. It starts again from a quick mean when the two part.</summary>
internal struct NoiseLevel
{
    /// <summary>The spans of the two means, in readings. Below the third, the slow one may still hold squares from before the centre settled.</summary>
    private const double Slow = 150, Quick = 6, Young = 20;

    /// <summary>The span grows by less than a reading, so that the first ones fade sooner.</summary>
    private const double Growth = 0.7;

    /// <summary>The factors below and above the slow mean that the quick one hardly reaches by chance.</summary>
    private const double Fallen = 10, Risen = 6;

    /// <summary>The peak falls by the first factor with each reading. Below the mean by the second, the mean starts again at the third multiple of it.</summary>
    private const double PeakDecay = 8, Collapsed = 100, PeakMargin = 3;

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
        span = span == 0 ? 1 : Math.Min(span + Growth, Slow);
        Variance += (square - Variance) / span;
        recent += (square - recent) / Math.Min(span, Quick);
        if (recent < Variance / Fallen || recent > Risen * Variance)
        {
            (Variance, span) = (recent, Math.Min(span, Quick));
        }

        // While the centre settles, squares fall faster than any mean of them.
        peak = Math.Max(square, peak / PeakDecay);
        if (span < Young && peak < Variance / Collapsed)
        {
            (Variance, recent, span) = (PeakMargin * peak, PeakMargin * peak, 2);
        }
    }
}
