using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// The search for a smooth host whose seeds repeat their noise. SQP runs on a few anchor seeds, as on a cost with no
/// noise. Whenever its step has become small against the noise, a batch of new seeds makes the pool about four times
/// as large, and tilts the anchor's cost to the pool's gradient. With no noise, the first run is all that there is.
/// </summary>
internal sealed class PooledSearch : Routine<PooledSearch.Phase>
{
    private const double Growth = 3, FloorShare = 0.03;
    private const int LeastBatch = 3, FirstBatch = 8, LargestAnchor = 1 << 20;

    private readonly Cell<State> state;
    private readonly SampleAverage anchor;
    private readonly TiltedAverage objective;
    private readonly SqpEngine engine;
    private readonly TangentBasis basis;
    private readonly Batch batch;
    private readonly Pool pool;
    private readonly Interval interval;
    private readonly Vec scratch;

    public PooledSearch(Workspace workspace)
        : base(workspace)
    {
        state = workspace.Arena.Cell<State>();
        scratch = workspace.Arena.Vector(N);
        anchor = new SampleAverage(workspace);
        objective = new TiltedAverage(workspace.Arena, anchor, N);
        engine = new SqpEngine(workspace, objective) { Publishes = true };
        basis = new TangentBasis(workspace, engine);
        batch = new Batch(workspace, engine, basis);
        pool = new Pool(workspace, engine, objective, basis);
        interval = new Interval(workspace, engine, objective, basis, workspace.Problem.HasGradient);
    }

    internal enum Phase
    {
        Done,
        Solve,
        Basis,
        Weigh,
        Interval,
        Batch,
        AnchorValue,
        AnchorGradient,
        Project,
        LastValue,
    }

    /// <summary>How it ended. Running means that the host is not as smooth or as repeatable as this search needs.</summary>
    public Status Status => S.Status;

    /// <summary>Whether the anchor's cost had no minimum, so that the answer's x is worthless.</summary>
    public bool RanAway => engine.Status == Status.Unbounded;

    private ref State S => ref state.Value;

    private Answer Answer => Workspace.Answer;

    private long Remaining => Workspace.Requests.Remaining;

    /// <summary>The samples of one seed's value and gradient.</summary>
    private int CostOfStep => 1 + anchor.GradientCost;

    private bool IsQuiet => Answer.Noise == NoiseKind.None;

    /// <summary>Starts from the answer's x.</summary>
    /// <param name="relativeError">The host's rounding error against its value.</param>
    /// <param name="warm">Whether to keep the curvature of the last run.</param>
    public void Begin(double relativeError, bool warm)
    {
        S = default;
        (anchor.RelativeError, anchor.Precise) = (relativeError, false);
        objective.Level();
        interval.Forget();
        engine.Direction.UseBounds();

        // The first run may take a few hundred steps, and should still leave most of the budget.
        long seeds = IsQuiet ? 1 : Math.Clamp(Remaining / (CostOfStep * Math.Max(1000L, 50L * N)), 1, 1024);
        anchor.UseSeeds(Workspace.Requests.NewSeeds(seeds), (int)seeds);
        anchor.Reserve = IsQuiet ? (M > 0 && Remaining > 1 ? 1 : 0) : Remaining / 4 >= LeastBatch * CostOfStep ? Remaining / 4 : 0;
        pool.Begin(anchor.Seeds);
        StoppingRule rough = new() { MostSteps = long.MaxValue, RoughLength = 1e-3, ChecksStart = true, ChecksScale = true };
        engine.Begin(Answer.X, IsQuiet ? StoppingRule.Exact(Workspace.Options.XTolerance) : rough, warm);
        Enter(Phase.Solve);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Solve => engine.Run() ? Solved() : current,
        Phase.Basis => basis.Run() ? Phase.Weigh : current,
        Phase.Weigh => WeighNext(),
        Phase.Interval => interval.Run() ? Measured() : current,
        Phase.Batch => batch.Run() ? Merge() : current,
        Phase.AnchorValue => anchor.Run() ? SampleAnchorGradient() : current,
        Phase.AnchorGradient => anchor.Run() ? Reanchor() : current,
        Phase.Project => engine.Run() ? Projected() : current,
        _ => anchor.Run() ? End(objective.Value) : current,
    };

    private Phase Solved()
    {
        anchor.Reserve = 0;
        Status status = engine.Status;
        if (status is Status.EvaluationFailed || (status is Status.Unbounded or Status.Stalled && !IsQuiet && (status == Status.Unbounded || ++S.Troubles > 2)))
        {
            return GiveUp();
        }

        // The engine can run out of samples on a step that is no longer than the noise.
        bool small = engine.HasDirection && engine.Direction.Solved && engine.Decrement <= 4 * pool.NoiseDecrement;
        S.Settled = status == Status.Converged || small;
        bool goesOn = status is Status.Converged or Status.Stalled or Status.IterationLimit || (status == Status.BudgetSpent && engine.HasDirection);
        if (IsQuiet || !goesOn || Workspace.OutOfIterations)
        {
            return Finish(status);
        }

        Answer.Stationary = S.Settled && pool.Freedom > 0;
        pool.WriteCovariance(looseOnly: false);
        basis.Begin();
        return Phase.Basis;
    }

    private Phase WeighNext()
    {
        pool.Weigh(S.Cursor);
        Workspace.Work.Next(ref S.Cursor, N, 0);
        if (S.Cursor > 0)
        {
            return Phase.Weigh;
        }

        // The interval takes samples, so before the end it is only measured while they are few, or if it can end the run.
        long cost = interval.Cost * anchor.Seeds;
        S.IsLast = SeedsOfNextBatch() == 0;
        bool worthIt = S.IsLast || cost <= Workspace.Requests.Counts.Samples / (Workspace.Options.XTolerance > 0 ? 2 : 200);
        interval.Forget();
        if (!(Answer.Stationary && worthIt && cost <= Remaining))
        {
            return Measured();
        }

        pool.WriteCovariance(looseOnly: true);
        interval.Begin(pool.Freedom, anchor.RelativeError);
        return Phase.Interval;
    }

    private Phase Measured()
    {
        interval.Publish();
        if (interval.MeetsTolerance && pool.Freedom >= FirstBatch - 1)
        {
            return Finish(Status.Converged);
        }

        long seeds = S.IsLast ? 0 : SeedsOfNextBatch();
        if (seeds == 0)
        {
            return S.Settled || S.SpentTheRest ? Finish(Status.BudgetSpent) : SpendTheRest();
        }

        // The held directions only need enough seeds to show that their multipliers are not zero.
        long samples = seeds * batch.CostOfSeed(IsBatchFull), fullSeeds = IsBatchFull ? seeds : samples / (10 * batch.CostOfSeed(full: true));
        fullSeeds = fullSeeds < LeastBatch && !IsBatchFull ? 0 : fullSeeds;
        S.LooseSeeds = (samples - (fullSeeds * batch.CostOfSeed(full: true))) / batch.CostOfSeed(full: false);
        S.NextAnchor = AnchorFor(samples);
        S.Distrusted = false;
        return fullSeeds > 0 ? StartBatch(fullSeeds, full: true) : StartLooseBatch();
    }

    private bool IsBatchFull => pool.Freedom == 0 || 5 * batch.CostOfSeed(full: false) > 4 * batch.CostOfSeed(full: true);

    /// <summary>A larger anchor carries the pool better, at a fixed share of the stage's samples.</summary>
    private int AnchorFor(double samples)
    {
        double seeds = Math.Min(samples / (100.0 * CostOfStep * Math.Max(1, N / 10.0)), LargestAnchor);
        return seeds >= 2 * anchor.Seeds ? (int)seeds : anchor.Seeds;
    }

    private long SeedsOfNextBatch()
    {
        // Keep back the steps after the last batch, and the interval unless that is too dear.
        long lastAnchor = AnchorFor(Remaining), measuring = interval.Cost * lastAnchor;
        long steps = (2 + (N / 10)) * CostOfStep * lastAnchor;
        long spare = Remaining - steps - (measuring <= Workspace.Requests.Budget / 8 ? measuring : 0);
        double affordable = (double)spare / batch.CostOfSeed(IsBatchFull), have = Math.Max(pool.Seeds, S.LargestPool);
        double seeds = pool.Freedom == 0 ? Math.Min(affordable, Math.Max(2 * have, Math.Clamp(affordable / 8, LeastBatch, FirstBatch)))
            : affordable <= (Growth + 1) * have ? affordable
            : Math.Min(Growth * have, Math.Sqrt(have * (have + affordable)) - have);
        return seeds < Math.Max(LeastBatch, have / 20) ? 0 : (long)seeds;
    }

    private Phase StartLooseBatch()
    {
        long seeds = S.LooseSeeds;
        S.LooseSeeds = 0;
        return StartBatch(seeds, full: false);
    }

    private Phase StartBatch(long seeds, bool full)
    {
        batch.Begin(seeds, full, anchor.RelativeError);
        return Phase.Batch;
    }

    private Phase Merge()
    {
        if (batch.MostlyFailed)
        {
            return GiveUp();
        }

        S.LargestPool = Math.Max(S.LargestPool, pool.Seeds) + batch.Seeds;
        pool.Merge(batch);
        S.Distrusted |= pool.Trust < 0.1 && S.Settled;
        Answer.Cost = engine.Cost;
        Answer.CostStandardError = pool.CostStandardError;
        if (S.LooseSeeds > 0)
        {
            return StartLooseBatch();
        }

        S.Troubles += S.Distrusted ? 1 : 0;
        if (S.Troubles > 2)
        {
            return GiveUp();
        }

        long seeds = Math.Max(S.NextAnchor, S.Distrusted ? Math.Min(Math.Min(4L * anchor.Seeds, LargestAnchor), Remaining / (20 * CostOfStep)) : 0);
        if (seeds <= anchor.Seeds || seeds * CostOfStep > Remaining)
        {
            return SolveAgain();
        }

        anchor.UseSeeds(Workspace.Requests.NewSeeds(seeds), (int)seeds);
        anchor.BeginValue(engine.Point.X);
        return Phase.AnchorValue;
    }

    private Phase SampleAnchorGradient()
    {
        if (double.IsNaN(anchor.Value))
        {
            return GiveUp();
        }

        anchor.BeginGradient();
        return Phase.AnchorGradient;
    }

    private Phase Reanchor()
    {
        if (!Kernels.AllFinite(anchor.Gradient))
        {
            return GiveUp();
        }

        pool.Reanchor(anchor.Seeds, anchor.Value, anchor.Gradient, scratch);
        return SolveAgain();
    }

    private Phase SpendTheRest()
    {
        S.SpentTheRest = true;
        return SolveAgain();
    }

    private Phase SolveAgain()
    {
        Answer.ClearInterval();
        long mostSteps = S.SpentTheRest ? long.MaxValue : 20 + (3 * N);
        engine.BeginAgain(new StoppingRule { MostSteps = mostSteps, Decrement = FloorShare * pool.NoiseDecrement, ChecksScale = true });
        return Phase.Solve;
    }

    /// <summary>The last step is too short to be worth a sample, and neither is the way back onto the constraints.</summary>
    private Phase Finish(Status status)
    {
        S.Status = status;
        Answer.Stationary = IsQuiet ? status == Status.Converged : S.Settled && pool.Freedom > 0 && status != Status.Infeasible;
        bool steps = !IsQuiet && S.Settled && engine.HasDirection && engine.Direction.Solved;
        if (status == Status.Unbounded || (Answer.Feasible && !steps))
        {
            return End(Answer.Cost);
        }

        if (status == Status.Infeasible)
        {
            return Projected();
        }

        Kernels.Combine(Answer.X, steps ? 1 : 0, engine.Direction.Step, scratch);
        engine.BeginProjection(scratch);
        return Phase.Project;
    }

    private Phase Projected()
    {
        Kernels.Subtract(engine.Point.X, Answer.X, scratch);
        engine.Point.Publish(Answer.Stationary ? engine.Cost + Kernels.Dot(engine.Gradient, scratch) : double.NaN);
        if (Answer.Stationary || !anchor.CanAffordValue)
        {
            return End(Answer.Cost);
        }

        objective.BeginValue(Answer.X);
        return Phase.LastValue;
    }

    private Phase End(double cost)
    {
        Answer.Cost = cost;
        if (IsQuiet && Answer.Stationary)
        {
            Answer.CostStandardError = 0;
            interval.UsePrecision();
        }

        interval.Publish();
        return Phase.Done;
    }

    private Phase GiveUp()
    {
        S.Status = Status.Running;
        return Phase.Done;
    }

    private struct State
    {
        public Status Status;
        public long LooseSeeds;
        public double LargestPool;
        public int NextAnchor;
        public int Troubles;
        public int Cursor;
        public bool Settled;
        public bool Distrusted;
        public bool IsLast;
        public bool SpentTheRest;
    }
}
