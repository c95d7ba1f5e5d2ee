using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Paper;

/// <summary>
/// Algorithm 2 with what a run needs around it: a way off a point where the host fails or the violation has no slope,
/// a last projection onto the constraints, and a verdict from one more gradient.
/// </summary>
internal sealed class PaperMethod : Routine<PaperMethod.Phase>, IMethod
{
    private const int Retries = 2, LeastVerdictSeeds = 8;

    private readonly RequestBook requests;
    private readonly Cell<State> state;
    private readonly SqpEngine projection;
    private readonly Vec anchor;

    public PaperMethod(Workspace workspace, RequestBook requests)
        : base(workspace)
    {
        this.requests = requests;
        state = workspace.Arena.Cell<State>();
        anchor = workspace.Arena.Vector(N);
        Loop = new StochasticSqp(workspace, requests);
        projection = new SqpEngine(workspace, new SampleAverage(workspace, requests));
    }

    internal enum Phase
    {
        Done,
        Rows,
        Loop,
        Project,
        LastGradient,
        LastDirection,
    }

    public StochasticSqp Loop { get; }

    private ref State S => ref state.Value;

    private Answer Answer => Workspace.Answer;

    private Iterate Point => Loop.Point;

    public void Begin()
    {
        S.FailedAt = -1;
        Loop.Initialize();
        projection.Direction.UseBounds();
        Point.X.Set(Answer.X);
        Point.BeginAll();
        Enter(Phase.Rows);
    }

    public void Resume() => throw new InvalidOperationException("The paper's method takes no changes.");

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Rows => !Point.Run() ? current : Point.Valid ? Iterate() : Retry(),
        Phase.Loop => Loop.Run() ? LoopEnded() : current,
        Phase.Project => projection.Run() ? Projected() : current,
        Phase.LastGradient => Loop.Gradient.Run() ? FindLastDirection() : current,
        _ => Loop.Direction.Run() ? Judge() : current,
    };

    private Phase Iterate()
    {
        Point.Publish(double.NaN);
        Loop.Begin();
        return Phase.Loop;
    }

    private Phase LoopEnded()
    {
        S.Ending = Loop.Ending;
        if (S.Ending == Status.EvaluationFailed)
        {
            return Retry();
        }

        if (S.Ending == Status.Converged)
        {
            return Judge();
        }

        // At the iteration limit the answer is x_k itself, as the paper measures it.
        if (Answer.Feasible || S.Ending == Status.IterationLimit)
        {
            return SampleLastGradient();
        }

        projection.BeginProjection(Point.X);
        return Phase.Project;
    }

    /// <summary>The failure may be chance, or the point may sit on a pole or on the edge of where the host can run.</summary>
    private Phase Retry()
    {
        if (S.FailedAt != Answer.Iterations)
        {
            (S.FailedAt, S.Failures) = (Answer.Iterations, 0);
            anchor.Set(Point.X);
        }

        int nudges = S.Failures++ - Retries;
        Point.X.Set(anchor);
        if (nudges >= Evaluation.MostAttempts)
        {
            return Finish(Status.EvaluationFailed);
        }

        if (nudges >= 0)
        {
            Region.Nudge(Point.X, Evaluation.Distance(nudges), nudges);
        }

        Point.BeginAll();
        return Phase.Rows;
    }

    private Phase Projected()
    {
        if (projection.Point.Valid)
        {
            Point.CopyFrom(projection.Point);
            Point.Publish(double.NaN);
        }

        // A violation with no slope may have been at a maximum, which the projection has left.
        bool suspected = S.Ending == Status.Infeasible;
        S.Ending = projection.Status == Status.Converged ? S.Ending : projection.Status;
        return Answer.Feasible && suspected ? Iterate() : SampleLastGradient();
    }

    private Phase SampleLastGradient()
    {
        int wanted = Math.Max(LeastVerdictSeeds, S.Ending == Status.BudgetSpent ? Loop.Sizes.Cap : Loop.Gradient.Seeds);
        long seeds = Math.Min(wanted, Loop.Gradient.SeedsWithin(requests.Remaining));
        if (seeds < 1)
        {
            return Finish(S.Ending);
        }

        Loop.Gradient.Clear();
        Loop.Gradient.BeginAdding((int)seeds);
        return Phase.LastGradient;
    }

    private Phase FindLastDirection()
    {
        if (!Kernels.AllFinite(Loop.Gradient.Mean))
        {
            return Finish(S.FailedAt == Answer.Iterations ? Status.EvaluationFailed : S.Ending);
        }

        Loop.BeginDirection(moved: true);
        return Phase.LastDirection;
    }

    private Phase Judge()
    {
        (Answer.Cost, Answer.CostStandardError) = (Loop.Gradient.Cost.Mean, Loop.Gradient.Cost.StandardError);
        Answer.Multipliers.Set(Loop.Direction.RowMultipliers);
        Answer.BoundMultipliers.Set(Loop.Direction.BoundMultipliers);
        Answer.Stationary = Answer.Feasible && Loop.Stationarity.HoldsWithinNoise();
        return Finish(S.Ending == Status.Stalled && Answer.Stationary ? Status.Converged : S.Ending);
    }

    private Phase Finish(Status status)
    {
        Answer.Status = status;
        return Phase.Done;
    }

    private struct State
    {
        public long FailedAt;
        public int Failures;
        public Status Ending;
    }
}
