namespace NoisySqp.Estimation.Regression;

/// <summary>
/// What the parts' variances are expected to be. It keeps a part on which the data are silent at its usual size, and
/// gives way as soon as they speak. Once there are many runs, a part beyond the quadratic must earn its place.
/// </summary>
internal readonly struct Prior
{
    /// <summary>Its weight in observations, and that for a higher part once there are many runs.</summary>
    private const double Weight = 0.5, MatureWeight = 0.15;

    /// <summary>The degrees of freedom that such a part is then charged, once it has this many, so that it could be told from noise.</summary>
    private const double Razor = 2, Detectable = 0.2;

    /// <summary>The runs a variable that count as many, and the width beyond which higher parts are likely whatever the runs.</summary>
    private const double ManyRuns = 150, RazorWidth = 0.8;

    /// <summary>The expected size of the higher parts stops growing at this width.</summary>
    private const double MostWidth = 2;

    /// <summary>Over the natural distance the cost is expected to change by at least this share of one run's variance.</summary>
    private const double LeastSignal = 0.2;

    /// <summary>No part is smaller or larger than this against the unit's square, so that it can always come back.</summary>
    private const double Least = 1e-16, Most = 1e6;

    /// <summary>More than this would let the fit ignore high points, and be biased by the low ones.</summary>
    private const double MostHighMisfit = 1e-3;
    private readonly double square, rounding;
    private readonly bool ofGradients;

    /// <param name="width">The reach, against the distance over which a cost is usually far from quadratic.</param>
    /// <param name="runsEach">The runs in the fit, for each variable and one.</param>
    /// <param name="rounding">The variance of the cost's rounding.</param>
    /// <param name="ofGradients">Whether it is gradients that are fitted.</param>
    public Prior(double width, double runsEach, double rounding, bool ofGradients)
    {
        (square, this.rounding, this.ofGradients) = (Math.Pow(Math.Min(width, MostWidth), 2), rounding, ofGradients);
        Maturity = 1 / (1 + Math.Pow(ManyRuns / runsEach, 2)) / (1 + Math.Pow(width / RazorWidth, 6));
    }

    /// <summary>From 0 to 1, how firmly a higher part that does not show is taken to be absent.</summary>
    public double Maturity { get; }

    /// <summary>The variance to start a fit from, given the last fit's or 0.</summary>
    public double First(Part part, double last) => Bounded(part, last > 0 ? last : Share(part));

    /// <summary>A part's variance after one step of MacKay's rule.</summary>
    /// <param name="part">The part.</param>
    /// <param name="now">All the variances before the step.</param>
    /// <param name="explained">What it explains of the data.</param>
    /// <param name="freedom">What it was expected to.</param>
    /// <param name="siteWeight">The share of one run's variance that is left at a site.</param>
    public double Next(Part part, Amplitudes now, double explained, double freedom, double siteWeight)
    {
        bool higher = part is (>= Part.Cubic and <= Part.Fine) or >= Part.FarMisfit;
        double variance = now.Of(part), usual = Share(part) * Measure(part, now, siteWeight);
        double weight = higher ? Weight + (Maturity * (MatureWeight - Weight)) : Weight, below = 2 * weight * usual / (usual + variance);
        double razor = higher ? Maturity * Razor * freedom / (freedom + Detectable) : 0;
        double ratio = (explained + below) / (freedom + (2 * weight) - below + razor);
        return Bounded(part, variance * (double.IsFinite(ratio) ? Math.Clamp(ratio, 1e-2, 1e2) : 1));
    }

    /// <summary>Each part's usual variance, against its <see cref="Measure"/>.</summary>
    private static double Share(Part part) => part switch
    {
        Part.Plane => 1,
        Part.SeedOffset => 0.3,
        Part.Bowl => 0.2,
        Part.Additive or Part.Broad => 0.1,
        Part.Diagonal or Part.Quadratic or Part.Drift or Part.Trend => 0.05,
        Part.SeedTilt or Part.White or Part.WhiteBySize or Part.DriftTilt => 0.01,
        Part.HighMisfit => 0.003,
        Part.Cubic or Part.PlainCubic => 0.002,
        Part.Fine or Part.WhiteGrowth => 1e-3,
        _ => 1e-4,
    };

    /// <summary>What a part is in proportion to. Each degree beyond the second brings a power of the width.</summary>
    private double Measure(Part part, Amplitudes now, double siteWeight)
    {
        double noise = (now.Of(Part.White) + now.Of(Part.WhiteBySize) + now.Of(Part.SeedTilt)) * Math.Max(siteWeight, LeastSignal * square);
        double plane = now.Of(Part.Plane), bowls = now.Sum(Part.Bowl, Part.Quadratic), shape = plane + bowls + noise;
        double bend = ofGradients ? square * (plane + bowls) : (square * (plane + noise)) + bowls;
        return part switch
        {
            Part.SeedOffset => 1,
            Part.HighMisfit => square,
            Part.WhiteGrowth => now.Of(Part.White) * square / Share(Part.White),
            Part.Plane or Part.White or Part.WhiteBySize or (>= Part.SeedTilt and <= Part.DriftTilt) => shape,
            Part.Bowl or Part.Diagonal or Part.Quadratic => ofGradients ? bend : shape,
            Part.Quartic or Part.FarMisfit => bend * square * square,
            _ => bend * square,
        };
    }

    private double Bounded(Part part, double variance) =>
        Math.Max(part == Part.White ? Math.Max(Least, rounding) : Least, Math.Min(variance, part == Part.HighMisfit ? MostHighMisfit : Most));
}
