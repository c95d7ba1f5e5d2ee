using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Differences;

/// <summary>
/// Every seed so far, as the cost and gradient at the centre and the number of seeds behind them. A batch that
/// disagrees with the pool by more than their noise shows that the anchor carried it badly, so the pool then counts less.
/// </summary>
internal sealed class Pool(Workspace workspace, Recorder recorder, AnchoredCost cost, TangentBasis basis, Ratios ratios)
{
    /// <summary>The noise may differ from point to point, so each batch halves the say of those before it.</summary>
    private const double Kept = 0.5;

    /// <summary>A <see cref="SlopeTest.Ratio"/> that chance seldom gives: the first, plus the second over the root of the directions.</summary>
    private const double Inconsistent = 1.5, InconsistentSpread = 4.5;

    /// <summary>The squared distance, in reaches, by which the way back onto the constraints may part the centre from its pool.</summary>
    private const double SamePlace = 1e-6;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat fullScatter = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat looseScatter = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);

    /// <summary>The point that the scatters belong to.</summary>
    private readonly Vec site = workspace.Arena.Vector(workspace.N);
    private readonly EvidenceStore evidence = recorder.Evidence;
    private readonly int n = workspace.N;

    /// <summary>The seeds behind the gradient along the loose directions.</summary>
    public double Seeds => S.LooseSeeds;

    /// <summary>The degrees of freedom of its covariance.</summary>
    public double Freedom => S.LooseFreedom;

    public Spread Spread => S.Spread;

    public Estimate Level => new(cost.KnowsCentre ? cost.CentreCost : double.NaN, Spread.ErrorOfMean(S.CostSeeds));

    private ref State S => ref state.Value;

    public void Begin(int anchorSeeds)
    {
        S = new State { FullSeeds = anchorSeeds, LooseSeeds = anchorSeeds, CostSeeds = anchorSeeds, Filed = -1 };
        fullScatter.Clear();
        looseScatter.Clear();
        site.Set(evidence.Focus);
    }

    public void FollowCentre()
    {
        ratios.Carry(fullScatter, site, evidence.Focus);
        ratios.Carry(looseScatter, site, evidence.Focus);
        site.Set(evidence.Focus);
    }

    /// <summary>The observation at the centre with the most seeds behind its gradient, if that is a pool already; or -1.</summary>
    public int Heritage()
    {
        int best = -1;
        for (int i = 0; i < evidence.Count; i++)
        {
            bool pooled = evidence[i] is { HasGradient: true, Count: >= Schedule.FirstBatch, Seeds: 0 } && evidence.SquaredDistance(evidence.Points[i], evidence.Focus) <= SamePlace;
            best = pooled && (best < 0 || evidence[i].Count > evidence[best].Count) ? i : best;
        }

        workspace.Work.Charge(2 * evidence.Count);
        return best;
    }

    public void Inherit(int index)
    {
        double seeds = evidence[index].Count, freedom = Schedule.FirstBatch;
        S = new State { FullSeeds = seeds, LooseSeeds = seeds, CostSeeds = seeds, FullFreedom = freedom, LooseFreedom = freedom };
        (S.Spread, S.Filed, S.FiledAt) = (new(evidence.Variances[index, 0], freedom), index, evidence[index].Time);
        for (int j = 0; j < n; j++)
        {
            fullScatter[j, j] = looseScatter[j, j] = freedom * evidence.GradientVariances[index, j];
        }

        cost.Carry(evidence.Means[index, 0], evidence.Gradients[index]);
    }

    /// <summary>Keeps the pool in the evidence, as one observation that replaces its last.</summary>
    public void File()
    {
        if (Freedom == 0)
        {
            return;
        }

        for (int j = 0; j < n; j++)
        {
            change[j] = looseScatter[j, j] / Freedom;
        }

        bool replaces = S.Filed >= 0 && evidence[S.Filed] is { HasGradient: true, Seeds: 0 } last && last.Time == S.FiledAt;
        var observation = new Observation { Time = S.FiledAt = recorder.Requests.Counts.Samples, Count = (long)Math.Max(1, Seeds), HasGradient = true };
        (double mean, double variance) = (cost.CentreCost, Spread.Variance);
        S.Filed = replaces ? S.Filed : evidence.Add(observation, evidence.Focus, default, default);
        evidence.Replace(S.Filed, observation, evidence.Focus, new(in mean), new(in variance), cost.CentreGradient, change);
    }

    /// <summary>The covariance of the pooled gradient: whole, or at its best along the loose directions.</summary>
    public void WriteCovariance(Mat covariance, bool looseOnly)
    {
        double divisor = looseOnly ? S.LooseFreedom * S.LooseSeeds : S.FullFreedom * S.FullSeeds;
        covariance.Set(looseOnly ? looseScatter : fullScatter);
        Kernels.Scale(divisor > 0 ? 1 / divisor : 0, covariance.Span);
        workspace.Work.Charge(n * n);
    }

    /// <summary>The variance of one seed's slope along a direction.</summary>
    public double VarianceAlong(ReadOnlySpan<double> direction) => Freedom > 0 ? Math.Max(0, Sparse.QuadraticForm(looseScatter, direction, workspace.Work)) / Freedom : 0;

    /// <summary>Takes in what a batch shows of the noise.</summary>
    public void Learn(Batch batch)
    {
        Blend(looseScatter, ref S.LooseFreedom, batch);
        if (batch.IsFull)
        {
            Blend(fullScatter, ref S.FullFreedom, batch);
        }
    }

    /// <param name="batch">The batch that was just learnt from.</param>
    /// <param name="disagreement">The <see cref="SlopeTest.Ratio"/> of its error.</param>
    /// <returns>The share of its weight that the pool kept.</returns>
    public double Merge(Batch batch, double disagreement)
    {
        double own = Seeds / batch.Seeds, inconsistent = (Inconsistent + (InconsistentSpread / Math.Sqrt(basis.LooseCount))) * (1 + own);
        double trust = disagreement > inconsistent ? Math.Max(1e-9, 1 / (disagreement - own)) : 1;
        S.LooseSeeds *= trust;
        S.FullSeeds = Math.Min(S.FullSeeds, S.LooseSeeds);
        S.CostSeeds = Math.Min(S.CostSeeds, S.LooseSeeds);
        double before = Kept * Spread.Freedom, freedom = before + batch.Seeds - 1;
        S.Spread = new((((batch.Seeds - 1) * batch.CostVariance) + (before > 0 ? before * Spread.Variance : 0)) / freedom, freedom);
        Absorb(batch.Seeds, batch.IsFull, batch.CostError, batch.Error);
        return trust;
    }

    /// <summary>Counts in seeds whose cost and gradient at the centre differ from the pool's by this much.</summary>
    public void Absorb(double seeds, bool full, double costError, ReadOnlySpan<double> error)
    {
        S.LooseSeeds += seeds;
        S.CostSeeds += seeds;
        S.FullSeeds += full ? seeds : 0;
        change.Clear();
        for (int j = 0; j < n; j++)
        {
            double share = basis.IsLoose(j) ? seeds / S.LooseSeeds : full ? seeds / S.FullSeeds : 0;
            Kernels.Axpy(share * Kernels.Dot(basis.Directions[j], error), basis.Duals[j], change);
        }

        cost.Correct(seeds / S.CostSeeds * costError, change);
        workspace.Work.Charge(2L * n * n);
    }

    private void Blend(Mat scatter, ref double freedom, Batch batch)
    {
        Kernels.Combine(batch.Scatter.Span, Kept, scatter.Span, scatter.Span);
        freedom = batch.Freedom + (Kept * freedom);
        workspace.Work.Charge(n * n);
    }

    private struct State
    {
        public Spread Spread;
        public double FullSeeds;
        public double LooseSeeds;
        public double CostSeeds;
        public double FullFreedom;
        public double LooseFreedom;
        public long FiledAt;
        public int Filed;
    }
}
