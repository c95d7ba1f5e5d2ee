using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>The first guess at each variable's typical size, from the start and the bounds.</summary>
internal static class Scaling
{
    /// <summary>Sizes within this factor of each other say more about the start than about the units.</summary>
    private const double Alike = 30;

    private const int RareOneIn = 20;
    private const double Least = 1e-100;

    public static void Guess(ReadOnlySpan<double> start, Region region, Span<double> scale, bool areMany = false)
    {
        int known = 0;
        for (int j = 0; j < start.Length; j++)
        {
            if (!region.IsFixed(j) && Own(start, region, j) is > 0 and var size)
            {
                scale[known++] = size;
            }
        }

        if (areMany)
        {
            scale[..known].Sort();
        }

        // Among thousands of starts a few are near zero by chance.
        (double median, double least) = known == 0 ? (1, 0) : areMany ? (scale[known / 2], scale[known / RareOneIn]) : (Order.Select(scale[..known], known / 2), 0);
        for (int j = 0; j < start.Length; j++)
        {
            double size = Own(start, region, j) is > 0 and var own ? Math.Max(own, least) : 1;
            size = size < Alike * median && median < Alike * size ? median : size;
            scale[j] = Math.Max(Least, region.IsFixed(j) ? size : Math.Min(size, region.Range(j)));
        }
    }

    /// <summary>The most that a size may grow to when the cost turns out not to feel a change of it.</summary>
    public static double Ceiling(Region region, int variable) =>
        region.IsFixed(variable) ? region.Scale[variable]
        : Math.Max(region.Scale[variable], region.Range(variable) < 1e12 ? region.Range(variable) : 1);

    // A start of zero says nothing. Very wide bounds often stand for none, so they count for little.
    private static double Own(ReadOnlySpan<double> start, Region region, int j)
    {
        double range = region.Range(j);
        return start[j] != 0 ? Math.Max(Math.Abs(start[j]), range < 1e3 ? range / 1e3 : 0)
            : range < 1e12 ? Math.Max(Math.Min(range / 2, 1), range / 1e3)
            : 0;
    }
}
