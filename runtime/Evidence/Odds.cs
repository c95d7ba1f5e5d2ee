namespace NoisySqp.Evidence;

/// <summary>
/// How likely the truth is to lie within so many errors of a fit. Skewed noise, and a shape that is itself estimated,
/// make large misses commoner than a normal curve has them. So this is Student's t with six degrees of freedom.
/// </summary>
internal static class Odds
{
    /// <summary>Past this many errors, the tail is under the rounding of 1.</summary>
    private const double Tail = 1e4;

    /// <summary>The probability of a miss of less than t errors to one side.</summary>
    public static double Below(double t)
    {
        t = Math.Clamp(t, -Tail, Tail);
        double x = 6 / (6 + (t * t));
        return Math.Clamp(0.5 + (t * Math.Sqrt(x / 6) * (1 + (x / 2) + (3 * x * x / 8)) / 2), 0, 1);
    }

    /// <summary>Its inverse, for a probability of at least a half.</summary>
    public static double Quantile(double probability)
    {
        (double low, double high) = (0, Tail);
        for (int halving = 0; halving < 60; halving++)
        {
            double middle = (low + high) / 2;
            (low, high) = Below(middle) < probability ? (middle, high) : (low, middle);
        }

        return low;
    }
}
