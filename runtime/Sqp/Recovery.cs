using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// What happens where Algorithm 1 would return. It either confirms the ending with a status, or gives the loop a new
/// point or matrix to go on with. Each remedy is tried a bounded number of times.
/// </summary>
internal sealed class Recovery(
    Workspace workspace, Evaluation at, Proposal proposal, Start start, Restoration restoration, Halting halting,
    Degeneracy degeneracy, KktTest stationarity, Headway headway, Termination termination) : Routine<Recovery.Phase>(workspace)
{
    private const int MostRestorations = 6;

    /// <summary>From this restoration on, rho and H are suspected of causing them.</summary>
    private const int FirstColdRestoration = 3;

    /// <summary>How far to move off a point that may be a saddle, and to step after H was doubted, against the variables' sizes.</summary>
    private const double ShortMove = 1e-3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    internal enum Phase
    {
        Done,
        Restore,
        Start,
    }

    internal enum Cause
    {
        /// <summary>No step reduces the violation.</summary>
        Infeasible,

        /// <summary>The point is feasible, and no step reduces the merit function.</summary>
        NoStepLeft,

        /// <summary>The caller's rule is met.</summary>
        GoodEnough,

        /// <summary>Every point along the direction failed.</summary>
        EvaluationFailed,
    }

    /// <summary>Running if the loop can go on.</summary>
    public Status Outcome => S.Outcome;

    private ref State S => ref state.Value;

    private Iterate Point => at.Point;

    public void Restart(bool warm)
    {
        S = default;
        halting.Restart(warm);
        degeneracy.Restart(warm);
        if (!warm)
        {
            stationarity.Forget();
        }
    }

    public void Begin(Cause cause) => Enter(cause switch
    {
        Cause.Infeasible => termination.Rule.GivesUp && proposal.Violation > Merit.NearlyFeasible ? End(Status.Infeasible) : Restore(),
        Cause.EvaluationFailed => End(Status.EvaluationFailed),
        _ when degeneracy.PutsInDoubt() => MovePast(),
        Cause.GoodEnough => End(Status.Converged),
        _ => Halt(),
    });

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Restore => restoration.Run() ? Restored() : current,
        _ => start.Run() ? End(start.Outcome) : current,
    };

    private Phase Restore()
    {
        if (S.Restorations++ >= MostRestorations)
        {
            return End(Status.Stalled);
        }

        // Far from the constraints, nothing that was learnt is worth keeping.
        start.IsWarm = proposal.Violation < Merit.NearlyFeasible && S.Restorations < FirstColdRestoration;
        if (!start.IsWarm)
        {
            start.ResetCurvature(Start.FirstLength);
        }

        proposal.Expire();
        restoration.Begin();
        return Phase.Restore;
    }

    private Phase Restored()
    {
        if (!Point.Valid || !Point.IsFeasible())
        {
            at.Cost = double.NaN;
            at.Publish();
            return End(proposal.Direction.Impasse);
        }

        headway.NoteSlow(false);
        headway.ResetRadius();
        stationarity.Forget();
        start.BeginCost();
        return Phase.Start;
    }

    private Phase Halt() => halting.Decide(termination.Rule, start.CanResetCurvature) switch
    {
        Halting.Verdict.Disturb => Disturb(),
        Halting.Verdict.Sharpen => Evaluate(),
        Halting.Verdict.Rescale => GoOnWithNewCurvature(Start.FirstLength),
        Halting.Verdict.Reset => GoOnWithNewCurvature(ShortMove),
        Halting.Verdict.Converged => End(Status.Converged),
        _ => End(degeneracy.IsConfirmed() ? Status.Converged : Status.Stalled),
    };

    private Phase Disturb()
    {
        proposal.Direction.Nudge(Point.X, ShortMove, attempt: 0);
        return Evaluate();
    }

    private Phase MovePast() => degeneracy.TryMovePast(stationarity.Holds(Halting.Loose)) ? EvaluateAfresh() : End(Status.Stalled);

    /// <summary>Multipliers that blew up have spoilt rho and H.</summary>
    private Phase EvaluateAfresh()
    {
        start.IsWarm = false;
        S.Restorations = 0;
        headway.NoteSlow(false);
        headway.ResetRadius();
        stationarity.Forget();
        return Evaluate();
    }

    private Phase Evaluate()
    {
        proposal.Expire();
        start.Begin(Point.X);
        return Phase.Start;
    }

    private Phase GoOnWithNewCurvature(double length)
    {
        headway.NoteIdle(false);
        headway.ResetRadius();
        start.ResetCurvature(length);
        return End(Status.Running);
    }

    private Phase End(Status outcome)
    {
        S.Outcome = outcome;
        bool failed = outcome is Status.Infeasible or Status.EvaluationFailed or Status.Stalled;
        return failed && degeneracy.TryGoBack() ? EvaluateAfresh() : Phase.Done;
    }

    private struct State
    {
        public Status Outcome;
        public int Restorations;
    }
}
