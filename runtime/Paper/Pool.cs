using NoisySqp.Sampling;

namespace NoisySqp.Paper;

/// <summary>The mean and variance of one quantity over batches of samples. Each is NaN until there are enough.</summary>
internal struct Pool
{
    private double count, observations, mean, scatter;

    public readonly double Mean => count > 0 ? mean : double.NaN;

    /// <summary>Of one sample.</summary>
    public readonly double Variance => observations > 1 ? scatter / (observations - 1) : double.NaN;

    public readonly double StandardError => Math.Sqrt(Variance / count);

    /// <summary>Adds the values of a request.</summary>
    public void Add(SampleSums sums, int slot) => AddSamples(sums.Count(slot), sums.Mean(slot), sums.Variance(slot));

    public void AddSamples(int samples, double batchMean, double batchVariance)
    {
        if (samples > 0)
        {
            AddMean(samples, batchMean);
            scatter += (samples - 1) * batchVariance;
            observations += samples - 1;
        }
    }

    /// <summary>Adds a batch of which only the mean is known.</summary>
    public void AddMean(int samples, double batchMean)
    {
        if (samples > 0)
        {
            double change = batchMean - mean, share = samples / (count + samples);
            mean += share * change;
            scatter += count * share * change * change;
            count += samples;
            observations++;
        }
    }
}
