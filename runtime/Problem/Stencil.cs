namespace NoisySqp.Model;

/// <summary>
/// The one or two offsets of a difference along a line, within the room on each side, and the slope that they give.
/// An offset of 0 is not probed.
/// </summary>
internal readonly record struct Stencil(double First, double Second)
{
    /// <summary>The spacing of doubles near 1.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>The step, as a share of a variable's size, that balances truncation against this relative error.</summary>
    public static double Share(double relativeError, bool secondOrder) =>
        secondOrder ? Math.Cbrt(relativeError) : Math.Sqrt(relativeError);

    public static Stencil Within(double below, double above, double step, bool secondOrder)
    {
        if (secondOrder && Math.Min(below, above) >= step)
        {
            return new(step, -step);
        }

        double reach = secondOrder ? 2 * step : step;
        double far = above >= reach || above >= below ? Math.Min(reach, above) : -Math.Min(reach, below);
        return secondOrder ? new(far / 2, far) : new(far, 0);
    }

    /// <summary>A stencil along one coordinate, whose offsets are exact in floating point.</summary>
    public static Stencil Along(Region region, int variable, double value, double share, bool secondOrder)
    {
        double lower = region.Lower[variable], upper = region.Upper[variable];
        double step = Math.Max(share * region.Size(variable, value), 4 * Epsilon * Math.Abs(value));
        Stencil ideal = Within(value - lower, upper - value, step, secondOrder);
        double first = Math.Clamp(value + ideal.First, lower, upper) - value;
        double second = Math.Clamp(value + ideal.Second, lower, upper) - value;
        return first == 0 || first == second ? new(second, 0) : new(first, second);
    }

    /// <summary>The slope at 0 from the changes at the offsets. If one of them failed, the other serves alone.</summary>
    public double Slope(double firstChange, double secondChange)
    {
        if (First == 0)
        {
            return 0;
        }

        double a = firstChange / First, b = Second == 0 ? double.NaN : secondChange / Second;
        return !double.IsFinite(b) ? a : !double.IsFinite(a) ? b : a + ((a - b) * (First / (Second - First)));
    }
}
