namespace NoisySqp.Evidence;

/// <summary>The standard normal distribution.</summary>
internal static class Normal
{
    /// <summary>Past this many deviations, the tail is under the rounding of 1.</summary>
    private const double Tail = 8.5;

    /// <summary>The probability of a value under z, to about 1e-15, by the series z + z^3 / 3 + z^5 / 15 and so on.</summary>
    public static double Below(double z)
    {
        if (!(Math.Abs(z) < Tail))
        {
            return double.IsNaN(z) ? z : z > 0 ? 1 : 0;
        }

        (double sum, double term) = (z, z);
        for (int k = 3; Math.Abs(term) > 1e-17 * Math.Abs(sum); k += 2)
        {
            sum += term *= z * z / k;
        }

        return Math.Clamp(0.5 + (sum * Density(z)), 0, 1);
    }

    /// <summary>Its inverse, for a probability of at least a half. Newton's method rises to it without overshooting.</summary>
    public static double Quantile(double probability)
    {
        double z = 0;
        for (int pass = 0; pass < 40; pass++)
        {
            z += (probability - Below(z)) / Density(z);
        }

        return z;
    }

    private static double Density(double z) => Math.Exp(-z * z / 2) / Math.Sqrt(2 * Math.PI);
}
