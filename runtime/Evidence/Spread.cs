namespace NoisySqp.Evidence;

/// <summary>The variance of one run's cost between seeds, and the degrees of freedom behind that.</summary>
internal readonly record struct Spread(double Variance, double Freedom)
{
    /// <summary>Noise differs from point to point, so what is known from elsewhere counts for no more than this.</summary>
    private const double MostBorrowed = 8;

    /// <summary>That of a host with no noise.</summary>
    public static Spread None => new(0, double.PositiveInfinity);

    /// <summary>Pools other runs into a mean and a variance. The gap between the means counts as noise only if they are at the same point.</summary>
    public static void Pool(ref double mean, ref double variance, double runs, double otherMean, double otherVariance, double otherRuns, bool samePoint)
    {
        (double freedom, double squares) = (Math.Max(0, runs - 1) + Math.Max(0, otherRuns - 1), (Math.Max(0, runs - 1) * variance) + (Math.Max(0, otherRuns - 1) * otherVariance));
        if (samePoint && runs > 0 && otherRuns > 0)
        {
            (freedom, squares) = (freedom + 1, squares + (runs * otherRuns / (runs + otherRuns) * (otherMean - mean) * (otherMean - mean)));
        }

        mean += otherRuns > 0 ? otherRuns / (runs + otherRuns) * (otherMean - mean) : 0;
        variance = freedom > 0 ? squares / freedom : variance;
    }

    public Spread With(Spread elsewhere)
    {
        double borrowed = elsewhere.Variance >= 0 ? Math.Min(elsewhere.Freedom, MostBorrowed) : 0, freedom = Freedom + borrowed;
        return borrowed > 0 ? new(Variance + (borrowed / freedom * (elsewhere.Variance - Variance)), freedom) : this;
    }

    /// <summary>Widened as Student's t is, so that two such errors hold the truth in 95% of runs. NaN with no freedom.</summary>
    public double ErrorOfMean(double runs) =>
        Freedom > 0 ? Math.Sqrt(Variance / runs) * Estimate.Quantile(Freedom) / Estimate.Quantile(double.PositiveInfinity) : double.NaN;
}
