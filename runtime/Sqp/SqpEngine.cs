using NoisySqp.Linear;
using NoisySqp.Sqp.Probing;

namespace NoisySqp.Sqp;

/// <summary>
/// The paper's Algorithm 1 on an <see cref="IObjective"/>, which is the host's cost or a model of it:
/// <code>
/// for k = 0, 1, 2, ...
///     compute (p_k, y_k) from the LP, choose beta_k, and solve the QP for d_k    Proposal
///     if p_k = 0 and phi_k > 0, return an infeasible stationary point            Termination
///     if d_k = 0 and phi_k = 0, return a first-order stationary point            Termination
///     update rho_k                                                               Merit
///     shorten alpha_k until the merit function falls; x += alpha_k d_k           Step
/// </code>
/// In floating point either return may be a mistake, so each goes through <see cref="Recovery"/>, which can resume the loop.
/// </summary>
internal sealed class SqpEngine : Routine<SqpEngine.Phase>
{
    private readonly Cell<Status> status;
    private readonly Evaluation current;
    private readonly Merit merit;
    private readonly Proposal proposal;
    private readonly Termination termination;
    private readonly Step step;
    private readonly Start start;
    private readonly Recovery recovery;
    private readonly Projection projection;
    private readonly MeasuredHessian? measured;

    public SqpEngine(Workspace workspace, IObjective objective)
        : base(workspace)
    {
        status = workspace.Arena.Cell<Status>();
        Direction = new Direction(workspace);
        current = new Evaluation(workspace, objective, Direction);
        merit = new Merit(workspace, Direction);
        var headway = new Headway(workspace.Arena);
        var stationarity = new KktTest(workspace, current, Direction);
        var search = new LineSearch(workspace, objective, Point, Direction, merit);
        measured = workspace.IsSparse && !QuasiNewton.IsFixedBy(workspace.Options) ? new(workspace, objective, current, search.Trial, Direction) : null;
        var quasiNewton = new QuasiNewton(workspace, Direction.Curvature, Direction.Ratios, measured);
        var restoration = new Restoration(workspace, Point, Direction, merit, search);
        var halting = new Halting(workspace, objective, current, stationarity, search.Trial, measured);
        proposal = new Proposal(workspace, current, Direction, merit, stationarity, headway, measured);
        termination = new Termination(workspace, current, proposal, stationarity, headway);
        var degeneracy = new Degeneracy(workspace, current, proposal);
        step = new Step(workspace, objective, current, proposal, merit, search, quasiNewton, stationarity, headway, degeneracy);
        start = new Start(workspace, current, merit, quasiNewton, halting, headway, termination);
        recovery = new Recovery(workspace, current, proposal, start, restoration, halting, degeneracy, stationarity, headway, termination);
        projection = new Projection(workspace, current, Direction, start, restoration);
    }

    internal enum Phase
    {
        Done,
        Start,
        Direction,
        Step,
        Recover,
        Project,
    }

    /// <summary>x_k.</summary>
    public Iterate Point => current.Point;

    /// <summary>The last direction, with its multipliers, and the box that the caller sets.</summary>
    public Direction Direction { get; }

    /// <summary>The objective at <see cref="Point"/>, or NaN.</summary>
    public ref double Cost => ref current.Cost;

    public Vec Gradient => current.Gradient;

    public Status Status => status.Value;

    /// <summary>d'Hd of the last direction.</summary>
    public double Decrement => proposal.Decrement;

    /// <summary>Whether <see cref="Direction"/> was found at <see cref="Point"/>.</summary>
    public bool HasDirection => proposal.IsCurrent;

    /// <summary>Whether each accepted point goes to the host's answer, and counts as an iteration. It lives in the arena, so no constructor may set it.</summary>
    public bool Publishes
    {
        get => current.Publishes;
        set => current.Publishes = value;
    }

    /// <param name="x">The start, within <see cref="Direction"/>'s box.</param>
    /// <param name="stopping">When to stop.</param>
    /// <param name="warm">Whether to keep the curvature and the penalty of the last run.</param>
    public void Begin(ReadOnlySpan<double> x, StoppingRule stopping, bool warm)
    {
        Restart(stopping, warm && start.IsWarm);
        Cost = double.NaN;
        start.Begin(x);
        Enter(Phase.Start);
    }

    /// <summary>Goes on from <see cref="Point"/>, after the caller has set the cost and gradient of a changed objective.</summary>
    public void BeginAgain(StoppingRule stopping)
    {
        Restart(stopping, warm: true);
        start.TakeAsEvaluated();
        Enter(ComputeDirection());
    }

    /// <summary>Notes that the objective's curvature has changed, which a warm start would otherwise keep.</summary>
    public void ForgetCost() => measured?.ForgetCost();

    /// <summary>Moves from x onto the constraints with no sample. The status is then Converged, Infeasible or EvaluationFailed.</summary>
    public void BeginProjection(ReadOnlySpan<double> x)
    {
        proposal.Expire();
        projection.Begin(x);
        Enter(Phase.Project);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Start => start.Run() ? GoOnOrEnd(start.Outcome) : current,
        Phase.Direction => proposal.Run() ? ReturnOrStep() : current,
        Phase.Step => step.Run() ? NextIteration() : current,
        Phase.Recover => recovery.Run() ? GoOnOrEnd(recovery.Outcome) : current,
        _ => projection.Run() ? End(projection.Outcome) : current,
    };

    private Phase ComputeDirection()
    {
        proposal.Begin();
        return Phase.Direction;
    }

    private Phase ReturnOrStep() => termination.Test() switch
    {
        Termination.Verdict.InfeasibleStationary => Recover(Recovery.Cause.Infeasible),
        Termination.Verdict.Stationary => Recover(Recovery.Cause.NoStepLeft),
        Termination.Verdict.GoodEnough => Recover(Recovery.Cause.GoodEnough),
        Termination.Verdict.Unbounded => End(Status.Unbounded),
        Termination.Verdict.AtLimit => End(Status.IterationLimit),
        _ => UpdatePenaltyAndSearch(),
    };

    private Phase UpdatePenaltyAndSearch()
    {
        merit.Update(proposal.Slope, proposal.Decrement, proposal.Improvement);
        step.Begin();
        return Phase.Step;
    }

    private Phase NextIteration() => step.Outcome switch
    {
        LineSearch.Ending.Accepted => ComputeDirection(),
        LineSearch.Ending.OutOfBudget => End(Status.BudgetSpent),
        LineSearch.Ending.AllFailed => Recover(Recovery.Cause.EvaluationFailed),
        _ => Recover(Point.IsFeasible() ? Recovery.Cause.NoStepLeft : Recovery.Cause.Infeasible),
    };

    private Phase Recover(Recovery.Cause cause)
    {
        recovery.Begin(cause);
        return Phase.Recover;
    }

    private Phase GoOnOrEnd(Status outcome) => outcome == Status.Running ? ComputeDirection() : End(outcome);

    private Phase End(Status outcome)
    {
        status.Value = outcome;
        return Phase.Done;
    }

    private void Restart(StoppingRule stopping, bool warm)
    {
        status.Value = Status.Running;
        (termination.Rule, merit.IsBrisk) = (stopping, stopping.IsBrisk || Workspace.IsSparse);
        proposal.Clear();
        start.Restart(warm);
        recovery.Restart(warm);
    }
}
