using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// Maps the method's variables z to the host's x. Positive quantities that range over decades mostly act through
/// products and ratios, whose valleys are curved in x and straight in log x, so the default method works in logarithms
/// there. The map is x = c sinh(t) with t affine in z: it is the exponential within the first bounds, and still serves
/// if they later move past zero. At the start, z = x and dx/dz = 1.
/// </summary>
internal sealed class LogScale
{
    /// <summary>One variable's bounds must differ by more than the first factor. Those within the second stay linear even then.</summary>
    private const double TellingSpan = 100, LeastSpan = 10;

    /// <summary>A bound this many times further out than the start only stands for zero or for infinity.</summary>
    private const double TokenLower = 1e3, TokenUpper = 1e4;

    private readonly Curve[] curves;
    private readonly Region region;
    private readonly Vec point, slopes;

    public LogScale(Arena arena, Problem problem, SolverOptions options, Region region)
    {
        this.region = region;
        curves = options is { Method: Method.Adaptive, Track: false } && problem.MoveLimits is null ? Choose(problem) : [];
        int length = IsUsed ? problem.VariableCount : 0;
        (point, slopes) = (arena.Vector(length), arena.Vector(length));
        (Lower, Upper) = IsUsed ? (arena.Vector(length), arena.Vector(length)) : (region.Lower, region.Upper);
    }

    /// <summary>Whether any z differs from its x.</summary>
    public bool IsUsed => curves.Length > 0;

    /// <summary>The bounds on x. The region has those on z.</summary>
    public Vec Lower { get; }

    public Vec Upper { get; }

    public bool Contains(ReadOnlySpan<double> x) => Region.IsWithin(x, Lower, Upper);

    public void SetBounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Lower.Set(lower);
        Upper.Set(upper);
        FromHost(lower, region.Lower);
        FromHost(upper, region.Upper);
    }

    /// <summary>The size of a logarithm is known: a factor of e.</summary>
    public void SetSizes()
    {
        foreach (Curve curve in curves)
        {
            region.Scale[curve.Variable] = curve.Unit;
        }
    }

    public void FromHost(ReadOnlySpan<double> x, Span<double> z)
    {
        x.CopyTo(z);
        foreach (Curve curve in curves)
        {
            z[curve.Variable] = curve.Inverse(z[curve.Variable]);
        }
    }

    /// <summary>A z on its bound gives exactly the host's bound, and none gives an x beyond it. NaN stays NaN.</summary>
    public void ToHost(ReadOnlySpan<double> z, Span<double> x)
    {
        z.CopyTo(x);
        foreach (Curve curve in curves)
        {
            int j = curve.Variable;
            x[j] = x[j] <= region.Lower[j] ? Lower[j] : x[j] >= region.Upper[j] ? Upper[j] : Math.Max(Lower[j], Math.Min(curve.Value(x[j]), Upper[j]));
        }
    }

    /// <summary>x, in memory that the next call uses again.</summary>
    public ReadOnlySpan<double> HostPoint(ReadOnlySpan<double> z)
    {
        if (!IsUsed)
        {
            return z;
        }

        ToHost(z, point);
        return point;
    }

    /// <summary>dx/dz, in memory that the next call uses again. Empty if it is all ones.</summary>
    public ReadOnlySpan<double> Slopes(ReadOnlySpan<double> z)
    {
        slopes.Fill(1);
        foreach (Curve curve in curves)
        {
            slopes[curve.Variable] = curve.Slope(z[curve.Variable]);
        }

        return slopes;
    }

    /// <summary>Turns a gradient in x into one in z, given <see cref="Slopes"/>.</summary>
    public static void PullBack(ReadOnlySpan<double> slopes, Span<double> gradient)
    {
        for (int j = 0; j < slopes.Length; j++)
        {
            gradient[j] *= slopes[j];
        }
    }

    /// <summary>The most that any x changes if each z moves, up or down, by its component of this step.</summary>
    public double HostLength(ReadOnlySpan<double> step, ReadOnlySpan<double> z)
    {
        if (!IsUsed)
        {
            return Kernels.MaxNorm(step);
        }

        point.Set(step);
        foreach (Curve curve in curves)
        {
            (double at, double length) = (z[curve.Variable], step[curve.Variable]);
            point[curve.Variable] = Math.Max(Math.Abs(curve.Value(at + length) - curve.Value(at)), Math.Abs(curve.Value(at - length) - curve.Value(at)));
        }

        return Kernels.MaxNorm(point);
    }

    /// <summary>The sum of |x df/dx| over the logarithmic variables, which |z df/dz| misses where z is near zero.</summary>
    public double SizeOfTerms(ReadOnlySpan<double> gradient)
    {
        double size = 0;
        foreach (Curve curve in curves)
        {
            size += Math.Abs(gradient[curve.Variable]) * curve.Unit;
        }

        return size;
    }

    private static Curve[] Choose(Problem problem)
    {
        List<Curve> chosen = [];
        bool telling = false;
        for (int j = 0; j < problem.VariableCount; j++)
        {
            (double lower, double upper) = (problem.Lower[j], problem.Upper[j]);
            double start = Math.Clamp(problem.Start[j], lower, upper), span = upper / lower;
            bool meant = lower > 1e-100 && upper < Limits.Magnitude && start < TokenLower * lower && upper < TokenUpper * start;

            // From the very bottom of a wide range, the cost can look flat in the logarithm.
            if (meant && span >= LeastSpan && (span <= TellingSpan || start >= 2 * lower))
            {
                chosen.Add(new Curve(j, start, lower / 10));
                telling |= span > TellingSpan;
            }
        }

        return telling ? [.. chosen] : [];
    }

    /// <param name="Variable">The index.</param>
    /// <param name="Start">Where z = x.</param>
    /// <param name="Knee">c, below which the map is linear.</param>
    private readonly record struct Curve(int Variable, double Start, double Knee)
    {
        /// <summary>dz/dt.</summary>
        public double Unit { get; } = Math.Sqrt((Start * Start) + (Knee * Knee));

        public double Value(double z) => z == Start ? Start : Math.Clamp(Rising(z) - Falling(z), -Limits.Magnitude, Limits.Magnitude);

        public double Slope(double z) => (Rising(z) + Falling(z)) / Unit;

        public double Inverse(double x) => Start + (Unit * (Math.Asinh(x / Knee) - Math.Asinh(Start / Knee)));

        private double Rising(double z) => (Unit + Start) / 2 * Math.Exp((z - Start) / Unit);

        private double Falling(double z) => Knee / 4 * (Knee / Rising(z));
    }
}
