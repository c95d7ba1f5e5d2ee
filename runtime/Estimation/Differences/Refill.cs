using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Differences;

/// <summary>Draws new seeds at the centre, checks the pool against them and merges them, and enlarges the anchor.</summary>
internal sealed class Refill(
    Workspace workspace, Recorder recorder, SampleAverage anchor, AnchoredCost cost, TangentBasis basis, Pool pool, SlopeTest test, Schedule schedule)
    : Routine<Refill.Phase>(workspace)
{
    /// <summary>A pool that keeps less than this share of its weight has been all but replaced.</summary>
    private const double LeastTrust = 0.2;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Batch batch = new(workspace, recorder.Requests, recorder.Evidence.Focus, cost, basis);
    private readonly Vec error = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Batch,
        Compare,
        AnchorValue,
        AnchorGradient,
    }

    /// <summary>Whether too many samples failed.</summary>
    public bool Failed => S.Failed;

    /// <summary>Whether the new seeds disagreed with the pool.</summary>
    public bool Distrusted => S.Distrusted;

    private ref State S => ref state.Value;

    public void Begin(long seeds, ModelQuality quality)
    {
        (long full, long loose, int nextAnchor) = schedule.Split(seeds);
        S = new State { LooseSeeds = loose, NextAnchor = nextAnchor, Quality = quality };
        Enter(full > 0 ? StartBatch(full, full: true) : StartLooseBatch());
    }

    /// <summary>Only takes a new anchor of this many seeds.</summary>
    public void BeginAnchor(int seeds)
    {
        S = default;
        Enter(NewAnchor(seeds));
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
            return Fail();
        }

        pool.Learn(batch);
        pool.WriteCovariance(basis.Covariance, looseOnly: true);
        test.Begin(batch.Error, S.Quality with { Freedom = pool.Freedom }, cost.Resolution);
        return Phase.Compare;
    }

    private Phase Merge()
    {
        // Any disagreement says that the anchor has carried the pool badly.
        double trust = pool.Merge(batch, test.Ratio);
        S.Distrusted |= trust < LeastTrust;
        S.NextAnchor = trust < 1 ? Math.Max(S.NextAnchor, schedule.StrongerAnchor) : S.NextAnchor;
        return S.LooseSeeds > 0 ? StartLooseBatch() : S.NextAnchor >= 2 * anchor.Seeds ? NewAnchor(S.NextAnchor) : Phase.Done;
    }

    private Phase NewAnchor(int seeds)
    {
        if ((long)seeds * schedule.CostOfStep > recorder.Spare)
        {
            return Phase.Done;
        }

        anchor.UseSeeds(recorder.Requests.NewSeeds(seeds), seeds);
        anchor.BeginValue(recorder.Evidence.Focus);
        return Phase.AnchorValue;
    }

    private Phase SampleAnchorGradient()
    {
        if (double.IsNaN(anchor.Value))
        {
            return Fail();
        }

        anchor.BeginGradient();
        return Phase.AnchorGradient;
    }

    private Phase Reanchor()
    {
        if (!Kernels.AllFinite(anchor.Gradient))
        {
            return Fail();
        }

        cost.Reanchor();
        Kernels.Subtract(anchor.Gradient, cost.CentreGradient, error);
        pool.Absorb(anchor.Seeds, full: true, anchor.Value - cost.CentreCost, error);
        return Phase.Done;
    }

    private Phase Fail()
    {
        S.Failed = true;
        return Phase.Done;
    }

    private struct State
    {
        public ModelQuality Quality;
        public long LooseSeeds;
        public int NextAnchor;
        public bool Failed;
        public bool Distrusted;
    }
}
