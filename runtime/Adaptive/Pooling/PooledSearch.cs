using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// The search for a smooth host whose seeds repeat their noise. SQP descends on a few anchor seeds, as on a cost with
/// no noise. Whenever its slope has become small against the noise, a batch of new seeds makes the pool about four
/// times as large, and tilts the anchor's cost to the pool's gradient. With no noise, the first descent is all.
/// </summary>
internal sealed class PooledSearch : Routine<PooledSearch.Phase>
{
    /// <summary>The <see cref="NoiseTest.Ratio"/> up to which a point is stationary. The last stage's start has about 3.</summary>
    private const double WithinNoise = 9;

    private const int MostTroubles = 4, MostRegressed = 60;

    private readonly Cell<State> state;
    private readonly SampleAverage anchor;
    private readonly TiltedAverage objective;
    private readonly SqpEngine engine;
    private readonly Pool pool;
    private readonly Schedule schedule;
    private readonly Descent descent;
    private readonly Refill refill;
    private readonly Interval interval;
    private readonly RoughnessProbe roughness;
    private readonly Vec scratch;

    public PooledSearch(Workspace workspace)
        : base(workspace)
    {
        state = workspace.Arena.Cell<State>();
        scratch = workspace.Arena.Vector(N);
        anchor = new SampleAverage(workspace, workspace.Requests);
        objective = new TiltedAverage(workspace, anchor);
        engine = new SqpEngine(workspace, objective);
        var basis = new TangentBasis(workspace, engine);
        pool = new Pool(workspace, engine, objective, basis);
        var test = new NoiseTest(workspace, anchor, basis, pool);
        schedule = new Schedule(workspace, anchor, pool, basis);
        descent = new Descent(workspace, engine, objective, basis, pool, test);
        refill = new Refill(workspace, engine, anchor, basis, pool, test, schedule);
        roughness = new RoughnessProbe(workspace);
        interval = new Interval(workspace, engine, objective, basis, workspace.Problem.HasGradient);
    }

    internal enum Phase
    {
        Done,
        Descend,
        Roughness,
        Return,
        Interval,
        Refill,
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

    private bool IsQuiet => Answer.Noise == NoiseKind.None;

    /// <summary>Starts from the answer's x.</summary>
    /// <param name="relativeError">The host's rounding error against its value.</param>
    /// <param name="warm">Whether to keep the curvature of the last run.</param>
    public void Begin(double relativeError, bool warm)
    {
        S = default;
        (anchor.RelativeError, anchor.Precise, objective.Spring) = (relativeError, false, 0);
        objective.Level();
        interval.Forget();
        engine.Publishes = true;
        engine.Direction.UseBounds();
        int seeds = IsQuiet ? 1 : schedule.FirstAnchor;
        anchor.UseSeeds(Workspace.Requests.NewSeeds(seeds), seeds);
        anchor.Reserve = !IsQuiet ? schedule.FirstReserve : M > 0 && Remaining > 1 ? 1 : 0;
        pool.Begin(seeds);
        StoppingRule rough = new() { MostSteps = long.MaxValue, RoughLength = 3e-5, ChecksStart = true, ChecksScale = true };
        descent.Begin(Answer.X, IsQuiet ? StoppingRule.Exact(Workspace.Options.XTolerance) : rough, warm);
        Enter(Phase.Descend);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Descend => descent.Run() ? Descended() : current,
        Phase.Roughness => !roughness.Run() ? current : roughness.IsSmooth ? Assess() : GiveUp(),
        Phase.Return => descent.Run() ? Returned() : current,
        Phase.Interval => interval.Run() ? NextStage() : current,
        Phase.Refill => refill.Run() ? Refilled() : current,
        Phase.Project => engine.Run() ? Projected() : current,
        _ => anchor.Run() ? End(objective.Value) : current,
    };

    private Phase Descended()
    {
        Status status = descent.Status;
        bool hadReserve = anchor.Reserve > 0;
        anchor.Reserve = 0;
        if (IsQuiet || status == Status.Infeasible)
        {
            Answer.Stationary = status == Status.Converged;
            return status == Status.EvaluationFailed ? GiveUp() : Finish(status);
        }

        if (status == Status.BudgetSpent && hadReserve && !descent.CanGoOn)
        {
            descent.Begin(Answer.X, new StoppingRule { MostSteps = 0 }, warm: true);
            return Phase.Descend;
        }

        // The last stage has no batch after it, so a step that it could not finish is taken back too.
        bool unfinished = (S.WasStationary || descent.FellByTilt) && status == Status.BudgetSpent && !(descent.Ratio <= WithinNoise);
        if (pool.Freedom > 0 && (descent.RanOff || unfinished))
        {
            return Return();
        }

        S.Troubles += status == Status.Stalled ? 1 : 0;
        return status is Status.EvaluationFailed or Status.Unbounded || S.Troubles > MostTroubles ? GiveUp()
            : descent.CanGoOn ? CheckForKink()
            : Finish(status);
    }

    /// <summary>A gradient at a kink is no guide, and a descent is drawn to one. In many dimensions there is no better search.</summary>
    private Phase CheckForKink()
    {
        bool suspect = pool.Freedom == 0 || descent.Status == Status.Stalled;
        if (!suspect || N > MostRegressed || Remaining < 10L * RoughnessProbe.Cost * anchor.Seeds)
        {
            return Assess();
        }

        roughness.BeginThrough(engine.Point.X, anchor.FirstSeed, anchor.Seeds);
        return Phase.Roughness;
    }

    private Phase Return()
    {
        S.RanOff = descent.RanOff || refill.Outcome == Refill.Ending.Worse;
        descent.BeginReturn();
        return Phase.Return;
    }

    private Phase Returned()
    {
        if (!descent.CanGoOn)
        {
            return GiveUp();
        }

        if (!S.RanOff || Remaining < 2L * schedule.CostOfStep * anchor.Seeds || ++S.Returns > 3 * MostTroubles)
        {
            S.SpentTheRest = true;
            return Assess();
        }

        // The first remedy is a better anchor. The spring slows the steps, so it comes second.
        objective.Spring = schedule.StrongerAnchor >= 2 * anchor.Seeds && S.Returns == 1 ? 0 : Math.Clamp(3 * objective.Spring, 0.3, 10);
        S.Leash *= 1.5;
        refill.BeginStronger();
        return Phase.Refill;
    }

    /// <summary>The interval's curvature takes samples: it is measured before the last batch, or while it costs little.</summary>
    private Phase Assess()
    {
        S.WasStationary = descent.Ratio <= WithinNoise;
        Answer.Stationary = S.WasStationary && pool.Freedom > 0;
        long cost = interval.Cost * anchor.Seeds;
        bool affordable = cost <= Remaining && cost <= Workspace.Requests.Budget / 8;
        (long seeds, bool isLast) = schedule.NextBatch(affordable && !(S.MeasuredLate && interval.IsMeasured) ? cost : 0);
        bool due = isLast && !(S.MeasuredLate && interval.IsMeasured && seeds > 0);
        bool cheap = !isLast && cost <= Workspace.Requests.Counts.Samples / (Workspace.Options.XTolerance > 0 ? 2 : 200);
        bool measure = affordable && pool.Freedom > 0 && (isLast || S.WasStationary) && (due || cheap);
        S.MeasuredLate |= measure && isLast;
        S.KeptBack = affordable && !isLast ? cost : 0;
        objective.Slack = true;
        interval.Begin(pool.Freedom, descent.Residual, measure, anchor.RelativeError);
        return Phase.Interval;
    }

    private Phase NextStage()
    {
        objective.Slack = false;
        interval.Publish();
        if (Answer.Stationary && interval.MeetsTolerance && pool.Freedom >= Schedule.FirstBatch - 1)
        {
            return Finish(Status.Converged);
        }

        if (Workspace.OutOfIterations)
        {
            return Finish(Status.IterationLimit);
        }

        long seeds = schedule.NextBatch(S.KeptBack).Seeds;
        if (seeds > 0)
        {
            S.OldSeeds = pool.Seeds;
            objective.Spring /= 3;
            S.Leash = 0;
            refill.Begin(seeds, descent.StartCost);
            return Phase.Refill;
        }

        if (S.WasStationary || S.SpentTheRest)
        {
            return Finish(Status.BudgetSpent);
        }

        S.SpentTheRest = true;
        descent.BeginAgain(S.Leash, long.MaxValue);
        return Phase.Descend;
    }

    private Phase Refilled()
    {
        if (refill.Outcome == Refill.Ending.Worse)
        {
            return Return();
        }

        if (refill.Outcome == Refill.Ending.Distrusted)
        {
            S.Troubles++;
            (S.WasStationary, Answer.Stationary) = (false, false);
        }

        if (refill.Outcome == Refill.Ending.Failed || S.Troubles > MostTroubles)
        {
            return GiveUp();
        }

        // A stage should fall by about the old pool's noise. A far larger fall needs new seeds to confirm it.
        S.Leash = Math.Max(S.Leash, 10 * pool.NoiseDecrement * Math.Max(1, pool.Seeds / S.OldSeeds));
        Answer.ClearInterval();
        descent.BeginAgain(S.Leash, 20 + (3 * N));
        return Phase.Descend;
    }

    /// <summary>A last step that is lost in the noise is not worth a sample, and neither is the way back onto the constraints.</summary>
    private Phase Finish(Status status)
    {
        S.Status = status;
        Answer.Stationary &= IsQuiet || descent.CanGoOn;
        bool steps = !IsQuiet && Answer.Stationary && !S.RanOff && Region.RelativeLength(engine.Direction.Step, Answer.X) < 0.03;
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
        bool near = Answer.Stationary || (!anchor.CanAffordValue && Region.RelativeLength(scratch, Answer.X) < 0.03);
        engine.Point.Publish(near ? engine.Cost + Kernels.Dot(engine.Gradient, scratch) : double.NaN);
        if (near || !anchor.CanAffordValue)
        {
            return End(Answer.Cost);
        }

        objective.BeginValue(Answer.X);
        return Phase.LastValue;
    }

    private Phase End(double cost)
    {
        Answer.Cost = cost;
        if (IsQuiet)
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
        public double OldSeeds;
        public double Leash;
        public long KeptBack;
        public int Troubles;
        public int Returns;
        public bool WasStationary;
        public bool RanOff;
        public bool MeasuredLate;
        public bool SpentTheRest;
    }
}
