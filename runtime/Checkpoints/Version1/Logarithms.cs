namespace NoisySqp.Checkpoints.Version1;

/// <summary>
/// Release 1.0 searched in variables z. Where positive bounds spanned decades, x = c sinh(t) with t affine in z, such
/// that z = x and dx/dz = 1 at the start. Elsewhere z = x.
/// </summary>
internal sealed class Logarithms
{
    /// <summary>One variable's bounds had to differ by more than the first factor. Those within the second stayed linear even then.</summary>
    private const double TellingSpan = 100, LeastSpan = 10;

    /// <summary>A bound this many times further out than the start only stood for zero or for infinity.</summary>
    private const double TokenLower = 1e3, TokenUpper = 1e4;

    private const double LeastBound = 1e-100, LargestBound = 1e100, KneeBelowBound = 10;

    private readonly Curve?[] curves;

    public Logarithms(Problem problem, SolverOptions options)
    {
        curves = new Curve?[problem.VariableCount];
        for (int j = 0; j < curves.Length && options is { Method: Method.Adaptive, Track: false } && problem.MoveLimits is null; j++)
        {
            (double lower, double upper) = (problem.Lower[j], problem.Upper[j]);
            double start = Math.Clamp(problem.Start[j], lower, upper), span = upper / lower;
            bool meant = lower > LeastBound && upper < LargestBound && start < TokenLower * lower && upper < TokenUpper * start;
            if (meant && span >= LeastSpan && (span <= TellingSpan || start >= 2 * lower))
            {
                curves[j] = new Curve(start, lower / KneeBelowBound);
                AreUsed |= span > TellingSpan;
            }
        }

        curves = AreUsed ? curves : new Curve?[curves.Length];
    }

    public bool AreUsed { get; }

    public double[] ToHost(double[] z) => [.. z.Select((value, j) => curves[j]?.Value(value) ?? value)];

    /// <summary>dx/dz at the host's x.</summary>
    public double[] Slopes(double[] x) => [.. x.Select((value, j) => curves[j]?.Slope(value) ?? 1)];

    /// <summary>The second derivative of x by z.</summary>
    public double[] Bends(double[] x) => [.. x.Select((value, j) => curves[j] is { } curve ? value / curve.Unit / curve.Unit : 0)];

    /// <summary>The length against which a change of each variable counted as large at x. For a logarithm, that is a factor of e.</summary>
    public double[] Sizes(double[] x, SavedLimits limits, double[] scale) =>
        [.. x.Select((value, j) => curves[j] is { } curve ? curve.Unit * curve.Slope(value)
            : Math.Max(scale[j], Math.Min(Math.Abs(value), limits.Upper[j] - limits.Lower[j])))];

    /// <param name="Start">Where z = x.</param>
    /// <param name="Knee">c, below which the map is linear.</param>
    private sealed record Curve(double Start, double Knee)
    {
        /// <summary>dz/dt.</summary>
        public double Unit => double.Hypot(Start, Knee);

        public double Value(double z) => z == Start ? Start : Knee * Math.Sinh(Math.Asinh(Start / Knee) + ((z - Start) / Unit));

        public double Slope(double x) => double.Hypot(x, Knee) / Unit;
    }
}
