using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Checkpoints;

/// <summary>
/// Turns a <see cref="CarriedModel"/> into evidence: one observation of all its seeds, and around that the values or
/// gradients of its quadratic, with errors that leave the slope about as sure as those seeds had made it.
/// </summary>
internal sealed class ModelEvidence(Solver solver, CarriedModel model)
{
    /// <summary>The model takes its own step only if the samples left are under this share of those that it rests on.</summary>
    private const double LittleLeft = 0.25;

    /// <summary>The narrowest reach, against the model's extent.</summary>
    private const double Narrowest = 1e-3;

    /// <summary>The reach, in standard errors of the solution. The curvature then stands well above the slope's error.</summary>
    private const double ReachInErrors = 100;

    /// <summary>The seeds given to all the gradients around the centre, against its own. They are there for the curvature.</summary>
    private const double CurvatureShare = 0.25;

    private readonly int n = solver.VariableCount;
    private readonly BatchFold fold = new(solver.Requests, model);
    private readonly double[] offset = new double[solver.VariableCount];
    private readonly double[] point = new double[solver.VariableCount];
    private readonly double[] gradient = new double[solver.VariableCount];

    private Mean Estimate => model.Estimate;

    private EvidenceStore Evidence => solver.Evidence;

    /// <summary>Does what the saved search was about to do: folds its last batch in, and steps if no more can follow.</summary>
    public void FinishStage()
    {
        fold.Run();
        if (model.Sensitivity.Length > 0 && solver.Requests.Remaining < LittleLeft * solver.Requests.Counts.Samples)
        {
            Step();
        }
    }

    public void File()
    {
        if (Evidence.Capacity == 0 || !(Estimate.Seeds > 0 && Math.Abs(Estimate.Cost) + Kernels.MaxNorm(Estimate.Gradient) <= SampleSums.Largest))
        {
            return;
        }

        bool knowsNoise = Estimate.Freedom > 0;
        Evidence.Focus.Set(solver.X);
        if (knowsNoise && model.Curvature.Length > 0 && 2 * n < Evidence.Capacity)
        {
            FileSurroundings();
        }

        var pool = new Observation { Time = solver.Requests.Counts.Samples, Count = knowsNoise ? Runs(Estimate.Seeds) : 1, HasGradient = true };
        int index = FindPool() ?? Evidence.Add(pool, model.Centre, default, default);
        Evidence.Replace(index, pool, model.Centre, [Estimate.Cost], [Estimate.CostVariance], Estimate.Gradient, Estimate.GradientVariances);
    }

    private static long Runs(double seeds) => (long)Math.Clamp(Math.Round(seeds), 1, Fields.LargestCount);

    private ReadOnlySpan<double> Row(double[] matrix, int row) => matrix.AsSpan(row * n, n);

    /// <summary>The observation that the model's seeds came from, if they did.</summary>
    private int? FindPool()
    {
        int? found = null;
        for (int i = 0; i < Evidence.Count; i++)
        {
            bool isPool = Evidence[i] is { HasGradient: true, Seeds: 0 } && Evidence.Points[i].SequenceEqual(model.Centre);
            found = isPool && (found is not int other || Evidence[i].Count > Evidence[other].Count) ? i : found;
        }

        return found;
    }

    /// <summary>Newton's step along the constraints. The model and the answer move with it.</summary>
    private void Step()
    {
        double length = 0;
        Kernels.Add(Estimate.Gradient, model.Pull, gradient);
        for (int j = 0; j < n; j++)
        {
            offset[j] = -Kernels.Dot(Row(model.Sensitivity, j), gradient);
            length = Math.Max(length, Math.Abs(offset[j]) / model.Extent[j]);
        }

        if (!(length <= 1))
        {
            return;
        }

        Kernels.Add(model.Centre, offset, point);
        solver.Workspace.MoveTo(point);
        Kernels.Subtract(solver.X, model.Centre, offset);
        solver.Workspace.Answer.Cost = Estimate.Cost = Evaluate();
        gradient.CopyTo(Estimate.Gradient, 0);
        solver.X.CopyTo(model.Centre);
    }

    private void FileSurroundings()
    {
        for (int j = 0; j < n; j++)
        {
            double wanted = ReachInErrors * SlopeError(j) / Math.Abs(model.Curvature[(j * n) + j]) / model.Extent[j];
            Evidence.Reach[j] = model.Extent[j] * (wanted < 1 ? Math.Max(wanted, Narrowest) : 1);
        }

        // Values show a cross term only at a point that moves both variables. Such points take at most half the room.
        bool crosses = !solver.HasGradient && 2 * n * (n + 1) < Evidence.Capacity;
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < (crosses ? n : i + 1); j++)
            {
                FilePoint(i, j, 1, crosses ? n : 1);
                FilePoint(i, j, -1, crosses ? n : 1);
            }
        }
    }

    /// <summary>One of a pair of opposite points, a reach away along two variables or one. Each variable is in <paramref name="pairs"/> of them.</summary>
    private void FilePoint(int i, int j, double sign, int pairs)
    {
        offset.AsSpan().Clear();
        (offset[i], offset[j]) = (sign * Evidence.Reach[i], sign * Evidence.Reach[j]);
        Kernels.Add(model.Centre, offset, point);
        double value = Evaluate(), error = Math.Max(Evidence.Reach[i] * SlopeError(i), Evidence.Reach[j] * SlopeError(j));
        if (!(Math.Abs(value) + error <= SampleSums.Largest))
        {
            return;
        }

        if (solver.HasGradient)
        {
            Add(new Observation { Count = Runs(CurvatureShare * Estimate.Seeds / (2 * n)), HasGradient = true }, point, value, Estimate.CostVariance, gradient);
        }
        else
        {
            Add(new Observation { Count = 1, ErrorIsStated = true }, point, value, 2 * pairs * error * error, default);
        }
    }

    private double SlopeError(int variable) => Math.Sqrt(Estimate.GradientVariances[variable] / Estimate.Seeds);

    /// <summary>The quadratic at the offset. Its gradient there is left in the field.</summary>
    private double Evaluate()
    {
        Estimate.Gradient.CopyTo(gradient, 0);
        for (int j = 0; j < n; j++)
        {
            if (offset[j] != 0)
            {
                Kernels.Axpy(offset[j], Row(model.Curvature, j), gradient);
            }
        }

        return Estimate.Cost + ((Kernels.Dot(Estimate.Gradient, offset) + Kernels.Dot(gradient, offset)) / 2);
    }

    private void Add(Observation observation, ReadOnlySpan<double> x, double mean, double variance, ReadOnlySpan<double> slopes)
    {
        observation.Time = solver.Requests.Counts.Samples;
        Evidence.Add(observation, x, new(in mean), new(in variance), slopes, slopes.IsEmpty ? default : Estimate.GradientVariances);
    }
}
