using NoisySqp.Evidence;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Differences;

/// <summary>Shares the spare budget out between the batches, the anchor's steps and the curvature.</summary>
internal sealed class Schedule(Workspace workspace, Recorder recorder, SampleAverage anchor, Pool pool, TangentBasis basis)
{
    /// <summary>The fewest seeds that say anything of the noise, and those of the first batch where the budget allows.</summary>
    public const int LeastBatch = 3, FirstBatch = 8;

    /// <summary>The fewest pairs of runs in a trial.</summary>
    public const int LeastPairs = 4;

    /// <summary>A batch against the pool before it.</summary>
    private const double Growth = 3;

    /// <summary>A batch under this share of the pool is not worth a step.</summary>
    private const double LeastGain = 0.05;

    /// <summary>The first descent may take hundreds of steps: the budget is shared as if it took this many, or this many a variable.</summary>
    private const long FirstSteps = 1000, FirstStepsEach = 50;

    /// <summary>An anchor's step takes this share of its stage, or of all that is left once a smaller anchor has failed.</summary>
    private const double UsualShare = 0.01, StrongShare = 0.05;

    /// <summary>The share of a batch that goes to the held directions, which only have to show that their multipliers are not zero.</summary>
    private const double HeldShare = 0.1;
    private const int LargestFirstAnchor = 1024, LargestAnchor = 1 << 20, Strengthening = 6;
    private readonly int n = workspace.N;

    /// <summary>The samples of one seed's value and gradient.</summary>
    public int CostOfStep => 1 + anchor.GradientCost;

    public int FirstAnchor => (int)Math.Clamp(Spare / (CostOfStep * Math.Max(FirstSteps, FirstStepsEach * n)), 1, LargestFirstAnchor);

    /// <summary>What the first descent must leave, for a look at the noise.</summary>
    public long FirstReserve => Spare / 3 >= LeastBatch * CostOfStep ? Spare / 3 : 0;

    /// <summary>The anchor to take after this one has carried the pool badly.</summary>
    public int StrongerAnchor => (int)Math.Min(Math.Min((long)Strengthening * anchor.Seeds, LargestAnchor), StrongShare * Spare / CostOfStep);

    /// <summary>Whether the next batch takes differences along every direction, as the loose ones are nearly all.</summary>
    private bool IsBatchFull => pool.Freedom == 0 || 5 * CostOfSeed(full: false) > 4 * CostOfSeed(full: true);

    private long Spare => recorder.Spare;

    /// <summary>The seeds of the next batch, or 0 if none is worth drawing, and whether it is the last.</summary>
    /// <param name="keptBack">Samples that are needed for something else.</param>
    public (long Seeds, bool IsLast) NextBatch(long keptBack)
    {
        // No step starts without the runs for its trial, and a batch with no step after it is wasted.
        long steps = ((2L + (n / 10)) * CostOfStep * AnchorFor(Spare)) + (2 * LeastPairs);
        double affordable = (double)(Spare - steps - keptBack) / CostOfSeed(IsBatchFull), have = pool.Seeds;
        double seeds =
            pool.Freedom == 0 ? Math.Min(affordable, Math.Max(2 * have, Math.Clamp(affordable / FirstBatch, LeastBatch, FirstBatch)))
            : affordable <= (Growth + 1) * have ? affordable
            : Math.Max(LeastBatch, Math.Min(Growth * have, Math.Sqrt(have * (have + affordable)) - have));
        return seeds > affordable || seeds < Math.Max(LeastBatch, LeastGain * have) ? (0, true) : ((long)seeds, seeds == affordable);
    }

    /// <summary>Splits a batch into seeds along every direction and along the loose ones, and gives the anchor to go with it.</summary>
    public (long Full, long Loose, int Anchor) Split(long seeds)
    {
        long samples = seeds * CostOfSeed(IsBatchFull), full = (long)(HeldShare * samples / CostOfSeed(full: true));
        full = IsBatchFull ? seeds : full < LeastBatch - 1 ? 0 : Math.Max(full, LeastBatch);
        return (full, (samples - (full * CostOfSeed(full: true))) / CostOfSeed(full: false), AnchorFor(samples));
    }

    private int CostOfSeed(bool full) => workspace.Problem.HasGradient ? 1 : 1 + (full ? n : basis.LooseCount);

    /// <summary>A larger anchor carries the pool better. With many variables a stage takes more steps, so each gets less.</summary>
    private int AnchorFor(double samples)
    {
        double seeds = Math.Min(UsualShare * samples / (CostOfStep * Math.Max(1, n / 10.0)), LargestAnchor);
        return seeds >= 2 * anchor.Seeds ? (int)seeds : anchor.Seeds;
    }
}
