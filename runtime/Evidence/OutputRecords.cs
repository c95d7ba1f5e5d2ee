using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Evidence;

/// <summary>The named outputs of each observation. Each has its own count of runs, as a run may lack some.</summary>
internal sealed class OutputRecords(Arena arena, int capacity, int outputs, int gradientLength)
{
    public int Width => outputs;

    public Mat Counts { get; } = arena.Matrix(capacity, outputs);

    public Mat Means { get; } = arena.Matrix(capacity, outputs);

    /// <summary>The unbiased variance of one run, or 0 from one run. Where the host stated an error, that squared.</summary>
    public Mat Variances { get; } = arena.Matrix(capacity, outputs);

    /// <summary>The mean gradient of one output after another, if the host gives them.</summary>
    public Mat Gradients { get; } = arena.Matrix(capacity, outputs * gradientLength);

    public Mat GradientVariances { get; } = arena.Matrix(capacity, outputs * gradientLength);

    public void Clear(int index)
    {
        Counts[index].Clear();
        Means[index].Clear();
        Variances[index].Clear();
        Gradients[index].Clear();
        GradientVariances[index].Clear();
    }

    /// <summary>Fills a cleared record from a request that has been told.</summary>
    public void Take(int index, OutputSums told, int slot, bool hasGradients)
    {
        for (int k = 0; k < outputs; k++)
        {
            int at = told.At(slot, k);
            if (told.Sums.Count(at) == 0)
            {
                continue;
            }

            (Counts[index, k], Means[index, k], Variances[index, k]) = (told.Sums.Count(at), told.Sums.Mean(at), told.Sums.Variance(at));
            for (int j = 0; j < gradientLength && hasGradients; j++)
            {
                GradientVariances[index, (k * gradientLength) + j] = told.Sums.GradientVariance(at, j);
            }

            if (hasGradients)
            {
                told.Sums.GradientMean(at, Gradients[index].Slice(k * gradientLength, gradientLength));
            }
        }
    }

    public void Merge(int kept, int gone, bool samePoint)
    {
        for (int k = 0; k < outputs; k++)
        {
            (double keptRuns, double goneRuns) = (Counts[kept, k], Counts[gone, k]);
            Spread.Pool(ref Means[kept, k], ref Variances[kept, k], keptRuns, Means[gone, k], Variances[gone, k], goneRuns, samePoint);
            for (int j = k * gradientLength; j < (k + 1) * gradientLength; j++)
            {
                Spread.Pool(ref Gradients[kept, j], ref GradientVariances[kept, j], keptRuns, Gradients[gone, j], GradientVariances[gone, j], goneRuns, samePoint);
            }

            Counts[kept, k] += goneRuns;
        }
    }
}
