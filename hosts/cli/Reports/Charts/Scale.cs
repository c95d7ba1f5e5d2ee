namespace NoisySqp.Cli.Reports.Charts;

/// <summary>The range of an axis, and its ticks.</summary>
internal sealed record Scale(double Low, double High, bool IsLogarithmic = false)
{
    /// <summary>At most this share of the values at each end is left off the scale, and only beyond a gap that is wider than the rest.</summary>
    private const double Tail = 0.1;

    /// <summary>Positive values whose ratio is above this can have a logarithmic scale.</summary>
    private const double WideRatio = 100;
    private const double Padding = 0.06;

    /// <summary>A narrower range, against its values, shows only rounding.</summary>
    private const double Narrowest = 1e-9;

    /// <summary>Whether only whole numbers get ticks.</summary>
    public bool IsWhole { get; init; }

    public static bool CanDraw(double value) => Math.Abs(value) <= Limits.Magnitude;

    /// <summary>The values in order, less the few that lie far from all the others.</summary>
    public static double[] Usual(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(CanDraw).Order()];
        int low = (int)Math.Ceiling(Tail * sorted.Length), high = sorted.Length - 1 - low;
        if (low >= high || sorted[low] == sorted[high])
        {
            return sorted;
        }

        while (true)
        {
            double gap = sorted[high] - sorted[low];
            bool down = low > 0 && sorted[low] - sorted[low - 1] <= gap, up = high < sorted.Length - 1 && sorted[high + 1] - sorted[high] <= gap;
            if (!down && !up)
            {
                return sorted[low..(high + 1)];
            }

            (low, high) = (down ? low - 1 : low, up ? high + 1 : high);
        }
    }

    /// <summary>The values, and each of the others that lies within so many of their spans.</summary>
    public static double[] WithNear(double[] values, IEnumerable<double> others, double spans)
    {
        (double low, double high) = values.Length > 0 ? (values.Min(), values.Max()) : (0, 0);
        double reach = high > low ? spans * (high - low) : double.PositiveInfinity;
        return [.. values, .. others.Where(other => other >= low - reach && other <= high + reach)];
    }

    /// <summary>A scale that shows all these values.</summary>
    public static Scale Over(IEnumerable<double> values, bool mayBeLogarithmic = false)
    {
        double[] drawn = [.. values.Where(CanDraw).DefaultIfEmpty()];
        (double low, double high) = (drawn.Min(), drawn.Max());
        if (mayBeLogarithmic && low > 1 / Limits.Magnitude && high > WideRatio * low)
        {
            double factor = Math.Pow(high / low, Padding);
            return new Scale(low / factor, high * factor, IsLogarithmic: true);
        }

        double size = Math.Max(Math.Abs(low), Math.Abs(high));
        double room = size < 1 / Limits.Magnitude ? 1 : Padding * (high - low > Narrowest * size ? high - low : size);
        return new Scale(low - room, high + room);
    }

    /// <summary>From 0 at the low end to 1 at the high end.</summary>
    public double Place(double value) => IsLogarithmic ? Math.Log(Math.Max(value, 0) / Low) / Math.Log(High / Low) : (value - Low) / (High - Low);

    /// <summary>Round values, no more than about so many.</summary>
    public IEnumerable<(double Value, string Label)> Ticks(int most)
    {
        if (IsLogarithmic)
        {
            return Multiples(Math.Log10(Low), Math.Log10(High), Math.Ceiling(Math.Log10(High / Low) / most))
                .Select(power => Math.Pow(10, power)).Select(value => (value, Numbers.Rounded(value, 7)));
        }

        double least = Math.Max((High - Low) / most, IsWhole ? 1 : 0), decade = Math.Pow(10, Math.Floor(Math.Log10(least)));
        double step = decade * Array.Find([1, 2, 5, 10], factor => factor * decade >= least);
        int digits = Math.Max(6, 2 + (int)Math.Log10(Math.Max(Math.Abs(Low), Math.Abs(High)) / step));
        return Multiples(Low, High, step).Select(value => (value, Numbers.Rounded(value, digits)));
    }

    private static IEnumerable<double> Multiples(double low, double high, double step)
    {
        double first = Math.Ceiling(low / step);
        return Enumerable.Range(0, (int)(Math.Floor(high / step) - first) + 1).Select(i => (first + i) * step);
    }
}
