using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// Brings the centre onto the constraints before any probe is spent. That takes no sample, unless move limits make
/// the plant walk there, with one sample at each step.
/// </summary>
internal sealed class Approach(Workspace workspace, Recorder recorder, SqpEngine engine, Iterate centre, Guard guard, StepModel model, Lattice? lattice) : Routine<Approach.Phase>(workspace)
{
    private readonly Cell<Status> status = workspace.Arena.Cell<Status>();
    private readonly Vec next = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Centre,
        Project,
        Round,
        Guard,
        Sampled,
    }

    /// <summary>Running if the centre is feasible, and otherwise why it is not.</summary>
    public Status Status => status.Value;

    public void Begin(ReadOnlySpan<double> x)
    {
        centre.X.Set(x);
        centre.BeginAll();
        Enter(Phase.Centre);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Centre => centre.Run() ? Project() : current,
        Phase.Project => !engine.Run() ? current : lattice is null || engine.Status != Status.Converged ? Projected(engine.Point, engine.Status) : Round(),
        Phase.Round => !lattice!.Run() ? current : lattice.Found ? Projected(lattice.Best, Status.Converged) : End(Status.Infeasible),
        Phase.Guard => guard.Run() ? Walk() : current,
        _ => Walked(),
    };

    private Phase Project()
    {
        engine.Direction.UseBounds();
        for (int i = 0; i < M; i++)
        {
            // A safe row must hold with no tolerance, so the steps aim a little inside it.
            double inset = Workspace.Rows.IsGuarded(i) && centre.Valid ? 4 * centre.Allowance(i) : 0;
            engine.Direction.Inset[i] = Math.Min(inset, (Region.RowUpper[i] - Region.RowLower[i]) / 4);
        }

        engine.BeginProjection(centre.X);
        return Phase.Project;
    }

    private Phase Round()
    {
        model.Seek(centre.X);
        lattice!.Begin(engine.Point.X, engine.Direction, Shortfall.Rule, margin: 0);
        return Phase.Round;
    }

    private Phase Projected(Iterate target, Status outcome)
    {
        Kernels.Subtract(target.X, centre.X, next);
        double share = 1;
        for (int j = 0; j < N && Workspace.Problem.MoveLimits is { } limits; j++)
        {
            share = Math.Min(share, limits[j] / (2 * Math.Abs(next[j])));
        }

        bool arrived = Workspace.Problem.MoveLimits is null || Region.RelativeLength(next, centre.X) < 1e-7;
        if (outcome != Status.Converged || arrived)
        {
            centre.CopyFrom(outcome == Status.Converged || lattice is null ? target : centre);
            return End(outcome == Status.Converged ? Status.Running : outcome);
        }

        Kernels.Combine(centre.X, share, next, next);
        guard.Begin(centre, next);
        return Phase.Guard;
    }

    private Phase Walk()
    {
        if (guard.FellBack || recorder.Requests.Remaining == 0)
        {
            return End(guard.FellBack ? Status.Stalled : Status.BudgetSpent);
        }

        recorder.Requests.AddSamples(guard.X, recorder.Requests.NewSeeds(1), 1, Workspace.Problem.HasGradient);
        return Phase.Sampled;
    }

    private Phase Walked()
    {
        centre.X.Set(guard.X);
        centre.BeginAll();
        return Phase.Centre;
    }

    private Phase End(Status ending)
    {
        status.Value = ending;
        return Phase.Done;
    }
}
