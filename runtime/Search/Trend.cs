namespace NoisySqp.Search;

/// <summary>Remembers the cost as it stood when between a half and a third of the samples since the first note had been taken.</summary>
internal struct Trend
{
    /// <summary>The root of 2. Working it out would take a static constructor, which allocates.</summary>
    private const double Spacing = 1.4142135623730951;
    private double oldest, older, newest, origin, nextMark;

    /// <returns>The fall since then.</returns>
    public double Note(long samples, double level)
    {
        if (nextMark == 0)
        {
            (oldest, older, newest, origin, nextMark) = (level, level, level, samples, 1);
        }

        for (; samples - origin >= nextMark; nextMark *= Spacing)
        {
            (oldest, older, newest) = (older, newest, level);
        }

        return oldest - level;
    }
}
