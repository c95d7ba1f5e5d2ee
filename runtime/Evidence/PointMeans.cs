using NoisySqp.Linear;
using NoisySqp.Model;

namespace NoisySqp.Evidence;

/// <summary>The runs of each output at one point, gathered from the evidence.</summary>
internal sealed class PointMeans(Workspace workspace, EvidenceStore evidence)
{
    private readonly Block<RunningMean> means = workspace.Arena.Block<RunningMean>(workspace.K);

    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    public RunningMean this[int output] => means[output];

    public void Gather(ReadOnlySpan<double> x)
    {
        X.Set(x);
        means.Span.Clear();
        for (int i = 0; i < evidence.Count; i++)
        {
            for (int k = 0; k < means.Length && !evidence[i].ErrorIsStated && evidence.Points[i].SequenceEqual(x); k++)
            {
                means[k].Add(evidence.Outputs.Counts[i, k], evidence.Outputs.Means[i, k], evidence.Outputs.Variances[i, k]);
            }
        }

        workspace.Work.Charge(2L * evidence.Count);
    }
}
