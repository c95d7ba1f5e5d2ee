using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

/// <summary>
/// Reduces a table's column or an FMU's trajectory, a value at a time. The mean and the rms are averages over time by
/// the trapezoid rule, so short steps count for little. If the times are absent, go back or span nothing, all values count alike.
/// </summary>
internal struct Reducer
{
    private double firstTime, lastTime, last, least, most, sum, squares, area, squareArea;
    private bool untimed;

    public long Count { get; private set; }

    public readonly bool IsTimed => !untimed && lastTime > firstTime;

    /// <summary>Takes the next value. Its time is NaN if it has none.</summary>
    public void Add(double time, double value)
    {
        if (Count++ == 0)
        {
            (firstTime, lastTime, last, least, most) = (time, time, value, value, value);
        }

        untimed |= !(time >= lastTime);
        area += (time - lastTime) * (last + value) / 2;
        squareArea += (time - lastTime) * ((last * last) + (value * value)) / 2;
        sum += value;
        squares += value * value;
        (lastTime, last, least, most) = (time, value, Math.Min(least, value), Math.Max(most, value));
    }

    /// <summary>NaN if there were no values. A NaN among them spoils all but the final one.</summary>
    public readonly double Result(Reduction reduction)
    {
        double span = IsTimed ? lastTime - firstTime : 0;
        return Count == 0 ? double.NaN : reduction switch
        {
            Reduction.Min => least,
            Reduction.Max => most,
            Reduction.Mean => span > 0 ? area / span : sum / Count,
            Reduction.Rms => Math.Sqrt(span > 0 ? squareArea / span : squares / Count),
            _ => last,
        };
    }
}

internal static class Reductions
{
    /// <summary>As a problem file writes it.</summary>
    public static string Word(this Reduction reduction) => reduction.ToString().ToLowerInvariant();
}
