namespace NoisySqp.Evidence;

/// <summary>The mean and scatter of runs that come in groups, by Welford's update.</summary>
internal struct RunningMean
{
    private double mean, squares;

    public double Count { get; private set; }

    public readonly double Mean => Count > 0 ? mean : double.NaN;

    public readonly Spread Spread => new(Count > 1 ? squares / (Count - 1) : 0, Math.Max(0, Count - 1));

    public void Add(double count, double groupMean, double groupVariance)
    {
        if (count > 0)
        {
            double surprise = groupMean - mean, before = Count;
            Count += count;
            mean += count / Count * surprise;
            squares += (count * before / Count * surprise * surprise) + ((count - 1) * groupVariance);
        }
    }

    /// <summary>The mean, with an error from these runs' scatter and from what else is known of it.</summary>
    public readonly Estimate ToEstimate(Spread known) => new(Mean, Spread.With(known).ErrorOfMean(Count));
}
