using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>Draws new seeds at the engine's point, checks the pool against them and merges them, and enlarges the anchor.</summary>
internal sealed class Refill(Workspace workspace, SqpEngine engine, SampleAverage anchor, TangentBasis basis, Pool pool, NoiseTest test, Schedule schedule)
    : Routine<Refill.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Batch batch = new(workspace, engine, basis);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Batch,
        Compare,
        AnchorValue,
        AnchorGradient,
    }

    internal enum Ending
    {
        Merged,

        /// <summary>The new seeds disagreed with the pool, and have all but replaced it.</summary>
        Distrusted,

        /// <summary>The cost is plainly higher here than where the pool was last filled. Nothing was merged.</summary>
        Worse,

        /// <summary>Too many samples failed.</summary>
        Failed,
    }

    public Ending Outcome => S.Outcome;

    private ref State S => ref state.Value;

    /// <param name="seeds">The size of the batch.</param>
    /// <param name="earlierCost">The pool's cost at the point before this one.</param>
    public void Begin(long seeds, double earlierCost)
    {
        (long full, long loose, int nextAnchor) = schedule.Split(seeds);
        S = new State { LooseSeeds = loose, NextAnchor = nextAnchor, EarlierCost = earlierCost };
        Enter(full > 0 ? StartBatch(full, full: true) : StartLooseBatch());
    }

    /// <summary>Only takes a stronger anchor, if the budget allows one.</summary>
    public void BeginStronger()
    {
        S = default;
        Enter(Enlarge(schedule.StrongerAnchor));
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Batch => batch.Run() ? Compare() : current,
        Phase.Compare => test.Run() ? Merge() : current,
        Phase.AnchorValue => anchor.Run() ? SampleAnchorGradient() : current,
        _ => anchor.Run() ? Reanchor() : current,
    };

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

    private Phase Compare()
    {
        if (batch.MostlyFailed)
        {
            return End(Ending.Failed);
        }

        double error = Math.Sqrt(batch.CostVariance / batch.Seeds) + pool.CostStandardError;

        // A slighter rise counts if the fall that was expected in its place has proved false.
        double plainly = batch.CostError > 3 * error ? error : 4 * error;
        if (batch.Freedom >= 2 && engine.Cost + batch.CostError - S.EarlierCost > plainly + (1e3 * anchor.Resolution))
        {
            return End(Ending.Worse);
        }

        S.EarlierCost = double.PositiveInfinity;
        pool.Learn(batch);
        pool.WriteCovariance(looseOnly: true);
        test.Begin(batch.Error);
        return Phase.Compare;
    }

    private Phase Merge()
    {
        // Any disagreement says that the anchor has carried the pool badly.
        double trust = pool.Merge(batch, test.Ratio);
        S.Outcome = trust < 0.2 ? Ending.Distrusted : Outcome;
        S.NextAnchor = trust < 1 ? Math.Max(S.NextAnchor, schedule.StrongerAnchor) : S.NextAnchor;
        Workspace.Answer.Cost = engine.Cost;
        Workspace.Answer.CostStandardError = pool.CostStandardError;
        return S.LooseSeeds > 0 ? StartLooseBatch() : Enlarge(S.NextAnchor);
    }

    private Phase Enlarge(int seeds)
    {
        if (seeds < 2 * anchor.Seeds || (long)seeds * schedule.CostOfStep > Workspace.Requests.Remaining)
        {
            return Phase.Done;
        }

        anchor.UseSeeds(Workspace.Requests.NewSeeds(seeds), seeds);
        anchor.BeginValue(engine.Point.X);
        return Phase.AnchorValue;
    }

    private Phase SampleAnchorGradient()
    {
        if (double.IsNaN(anchor.Value))
        {
            return End(Ending.Failed);
        }

        anchor.BeginGradient();
        return Phase.AnchorGradient;
    }

    private Phase Reanchor()
    {
        if (!Kernels.AllFinite(anchor.Gradient))
        {
            return End(Ending.Failed);
        }

        pool.Reanchor(anchor.Seeds, anchor.Value, anchor.Gradient, scratch);
        return Phase.Done;
    }

    private Phase End(Ending outcome)
    {
        S.Outcome = outcome;
        return Phase.Done;
    }

    private struct State
    {
        public Ending Outcome;
        public long LooseSeeds;
        public double EarlierCost;
        public int NextAnchor;
    }
}
