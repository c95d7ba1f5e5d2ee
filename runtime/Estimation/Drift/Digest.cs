using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// The filters remember more runs than the store has room for. So now and then they are filed as one observation of
/// many runs, and a run that is taken over from its evidence starts from the newest such.
/// </summary>
internal sealed class Digest(Workspace workspace, EvidenceStore evidence, LocalModel model)
{
    /// <summary>It must have been made this near the centre, against the variables' sizes.</summary>
    private const double Furthest = 0.05;
    private readonly Cell<long> filedAt = workspace.Arena.Cell<long>();
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec variances = workspace.Arena.Vector(workspace.N);
    private readonly int n = workspace.N;

    /// <summary>Files one if the last is half way out of the store.</summary>
    public void FileIfDue(long time)
    {
        if (2 * (evidence.Added - filedAt.Value) < evidence.Capacity || !model.IsCurrent())
        {
            return;
        }

        var observation = new Observation { Time = time, Count = Readings(), HasGradient = true };
        model.Gradient(gradient);
        variances.Clear();
        for (int i = 0; i < n; i++)
        {
            ReadOnlySpan<double> dual = model.Dual(i);
            for (int j = 0; j < n; j++)
            {
                variances[j] += model[i].Slope.Noise * dual[j] * dual[j];
            }
        }

        workspace.Work.Charge(2L * n * n);
        (double cost, double noise) = (model.Cost.Level, model.Cost.Noise);
        evidence.Add(observation, model.Centre, new(in cost), new(in noise), gradient, variances);
        filedAt.Value = evidence.Added;
    }

    /// <summary>Starts the filters of a new model, whose axes are still the variables.</summary>
    public void Recall()
    {
        int index = FindNewest();
        for (int i = 0; i < n && index >= 0; i++)
        {
            double length = model.Direction(i)[i];
            if (!model[i].Fixed)
            {
                model[i].Slope.Adopt(length * evidence.Gradients[index, i], length * length * evidence.GradientVariances[index, i], evidence[index].Count);
            }
        }

        if (index >= 0)
        {
            model.Cost.Adopt(evidence.Means[index, 0], evidence.Variances[index, 0], evidence[index].Count);
        }
    }

    /// <summary>One count serves all the axes. Each keeps its own noise, or later readings would pass for drift.</summary>
    private long Readings()
    {
        double gain = 0;
        for (int i = 0; i < n; i++)
        {
            gain += model[i].Slope.Gain / n;
        }

        return gain is > 0 and < 1 ? (long)(1 / gain) : 1;
    }

    private int FindNewest()
    {
        workspace.Work.Charge(2L * n * evidence.Count);
        for (int age = 0; age < evidence.Count; age++)
        {
            int index = (evidence.Newest - age + evidence.Capacity) % evidence.Capacity;
            if (evidence[index] is { HasGradient: true, Count: > 1 })
            {
                Kernels.Subtract(evidence.Points[index], model.Centre, gradient);
                return workspace.Region.RelativeLength(gradient, model.Centre) <= Furthest ? index : -1;
            }
        }

        return -1;
    }
}
