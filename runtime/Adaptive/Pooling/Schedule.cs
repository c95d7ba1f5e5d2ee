using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>Shares the budget out between the batches, the anchor's steps and the interval.</summary>
internal sealed class Schedule(Workspace workspace, SampleAverage anchor, Pool pool, TangentBasis basis)
{
    /// <summary>The fewest seeds that say anything of the noise.</summary>
    public const int LeastBatch = 3;

    /// <summary>The seeds of the first batch, where the budget allows.</summary>
    public const int FirstBatch = 8;

    /// <summary>A batch against the pool before it.</summary>
    private const double Growth = 3;

    private const int LargestAnchor = 1 << 20;

    private readonly int n = workspace.N;

    /// <summary>The samples of one seed's value and gradient.</summary>
    public int CostOfStep => 1 + anchor.GradientCost;

    /// <summary>The first descent may take hundreds of steps, and should still leave most of the budget.</summary>
    public int FirstAnchor => (int)Math.Clamp(Remaining / (CostOfStep * Math.Max(1000L, 50L * n)), 1, 1024);

    /// <summary>What the first descent must leave, for a look at the noise.</summary>
    public long FirstReserve => Remaining / 3 >= LeastBatch * CostOfStep ? Remaining / 3 : 0;

    /// <summary>The anchor to take after this one has carried the pool badly.</summary>
    public int StrongerAnchor => (int)Math.Min(Math.Min(6L * anchor.Seeds, LargestAnchor), Remaining / (20 * CostOfStep));

    /// <summary>Whether the next batch takes differences along every direction, and not just the loose ones.</summary>
    private bool IsBatchFull => pool.Freedom == 0 || 5 * CostOfSeed(full: false) > 4 * CostOfSeed(full: true);

    private long Remaining => workspace.Requests.Remaining;

    /// <summary>The seeds of the next batch, or 0 if none is worth drawing, and whether it is the last.</summary>
    /// <param name="keptBack">Samples that are needed for something else.</param>
    public (long Seeds, bool IsLast) NextBatch(long keptBack)
    {
        long steps = (2L + (n / 10)) * CostOfStep * AnchorFor(Remaining);
        double affordable = (double)(Remaining - steps - keptBack) / CostOfSeed(IsBatchFull), have = pool.Seeds;
        double seeds = pool.Freedom == 0 ? Math.Min(affordable, Math.Max(2 * have, Math.Clamp(affordable / 8, LeastBatch, FirstBatch)))
            : affordable <= (Growth + 1) * have ? affordable
            : Math.Max(LeastBatch, Math.Min(Growth * have, Math.Sqrt(have * (have + affordable)) - have));
        return seeds > affordable || seeds < Math.Max(LeastBatch, have / 20) ? (0, true) : ((long)seeds, seeds == affordable);
    }

    /// <summary>Splits a batch. The held directions only need enough seeds to show that their multipliers are not zero.</summary>
    public (long Full, long Loose, int Anchor) Split(long seeds)
    {
        long samples = seeds * CostOfSeed(IsBatchFull), full = samples / (10 * CostOfSeed(full: true));
        full = IsBatchFull ? seeds : full < LeastBatch - 1 ? 0 : Math.Max(full, LeastBatch);
        return (full, (samples - (full * CostOfSeed(full: true))) / CostOfSeed(full: false), AnchorFor(samples));
    }

    private int CostOfSeed(bool full) => workspace.Problem.HasGradient ? 1 : 1 + (full ? n : basis.LooseCount);

    /// <summary>A larger anchor carries the pool better, at a fixed share of the stage's samples.</summary>
    private int AnchorFor(double samples)
    {
        double seeds = Math.Min(samples / (100.0 * CostOfStep * Math.Max(1, n / 10.0)), LargestAnchor);
        return seeds >= 2 * anchor.Seeds ? (int)seeds : anchor.Seeds;
    }
}
