using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// Reads the runs that the host has observed by itself since the last sample. Each is one step of a Kalman filter: its
/// distance from the model is shared between the cost and the slopes, by their variances.
/// </summary>
internal sealed class SideRuns(Workspace workspace, EvidenceStore evidence, LocalModel model)
{
    /// <summary>The quadratic is not believed further off than the widest probes, against the variables' sizes.</summary>
    private const double Furthest = 0.5;

    /// <summary>The cost's filter reads means of about this many runs.</summary>
    private const double RunsInReading = 2;
    private readonly Cell<long> read = workspace.Arena.Cell<long>();
    private readonly Vec offsets = workspace.Arena.Vector(workspace.N);

    /// <summary>Notes that all the evidence so far has been dealt with.</summary>
    public void Filed() => read.Value = evidence.Added;

    /// <summary>True when done; false at a pause.</summary>
    public bool Run()
    {
        while (model.IsReady && read.Value < evidence.Added)
        {
            int age = (int)Math.Min(evidence.Added - read.Value, evidence.Count) - 1;
            read.Value = evidence.Added - age;
            Read((evidence.Newest - age + evidence.Capacity) % evidence.Capacity);
            if (workspace.Work.Exhausted)
            {
                return false;
            }
        }

        return true;
    }

    private void Read(int index)
    {
        Kernels.Subtract(evidence.Points[index], model.Centre, offsets);
        workspace.Work.Charge(DriftFilter.ShiftWork * (offsets.Length + 1));
        if (evidence[index].IsFailure || !(workspace.Region.RelativeLength(offsets, model.Centre) <= Furthest))
        {
            return;
        }

        model.Coordinates(evidence.Points[index], offsets);
        double variance = model.Cost.Variance + (evidence[index].ErrorIsStated ? evidence.Variances[index, 0] : RunsInReading * model.Cost.Noise);
        for (int i = 0; i < offsets.Length; i++)
        {
            // Nothing is known of the cost beside a fixed variable.
            double square = offsets[i] * offsets[i];
            variance += square == 0 ? 0 : model[i].Fixed ? double.NaN : square * (model[i].Slope.Variance + (square * model.Variance(i, i) / 4));
        }

        // A jump and an outlier look alike here, so the probes are left to find the jump.
        double error = evidence.Means[index, 0] - model.Cost.Level - model.Rise(offsets);
        if (error * error < DriftFilter.Gross * variance)
        {
            model.Cost.Shift(model.Cost.Variance / variance * error);
            for (int i = 0; i < offsets.Length; i++)
            {
                model[i].Slope.Shift(offsets[i] * model[i].Slope.Variance / variance * error);
            }
        }
    }
}
