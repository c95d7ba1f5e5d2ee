using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Regression;

/// <summary>What one fit reads from the evidence: the cost, one output, or a weighted sum of outputs.</summary>
/// <remarks>A sum is of the same runs, so the noise that its outputs share cancels in it.</remarks>
internal sealed class Channel(Workspace workspace, EvidenceStore evidence, params int[] outputs)
{
    private readonly OutputRecords records = evidence.Outputs;
    private readonly int n = workspace.N;

    /// <summary>Of a sum. They may change between fits.</summary>
    public Vec Weights { get; } = workspace.Arena.Vector(outputs.Length);

    public bool IsCost => outputs.Length == 0;

    public bool IsSum => outputs.Length > 1;

    public double Runs(int index)
    {
        double runs = IsCost ? evidence[index].Count : double.PositiveInfinity;
        foreach (int output in outputs)
        {
            runs = Math.Min(runs, records.Counts[index, output]);
        }

        return runs;
    }

    public double Mean(int index) => IsCost ? evidence.Means[index, 0] : Combine(records.Means[index], 1, 0, squared: false);

    /// <summary>That of one run, or the stated one. For a sum, as if its outputs were independent.</summary>
    public double Variance(int index) => IsCost ? evidence.Variances[index, 0] : Combine(records.Variances[index], 1, 0, squared: true);

    public double Gradient(int index, int j) => IsCost ? evidence.Gradients[index, j] : Combine(records.Gradients[index], n, j, squared: false);

    public double GradientVariance(int index, int j) =>
        IsCost ? evidence.GradientVariances[index, j] : Combine(records.GradientVariances[index], n, j, squared: true);

    /// <summary>The mean of a request that has been told, or NaN if it lacks an output. Not for the cost.</summary>
    public double Told(OutputSums told, int slot)
    {
        double sum = 0;
        for (int k = 0; k < outputs.Length; k++)
        {
            sum += (IsSum ? Weights[k] : 1) * told.Sums.Mean(told.At(slot, outputs[k]));
        }

        return sum;
    }

    private double Combine(ReadOnlySpan<double> row, int stride, int offset, bool squared)
    {
        double sum = 0;
        for (int k = 0; k < outputs.Length; k++)
        {
            sum += (!IsSum ? 1 : squared ? Weights[k] * Weights[k] : Weights[k]) * row[(outputs[k] * stride) + offset];
        }

        workspace.Work.Charge(outputs.Length);
        return sum;
    }
}
