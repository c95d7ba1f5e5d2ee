using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// Every seed so far, as the cost and gradient that the engine holds and the number of seeds behind them. A batch that
/// disagrees with the pool by more than their noise shows that the anchor carried it badly, so the pool then counts less.
/// </summary>
internal sealed class Pool(Workspace workspace, SqpEngine engine, TiltedAverage objective, TangentBasis basis)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat fullScatter = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat looseScatter = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);
    private readonly int n = workspace.N;

    /// <summary>The seeds behind the gradient along the loose directions.</summary>
    public double Seeds => S.LooseSeeds;

    /// <summary>The degrees of freedom of its covariance.</summary>
    public double Freedom => S.LooseFreedom;

    /// <summary>Those of the whole gradient's.</summary>
    public double FullFreedom => S.FullFreedom;

    public double CostStandardError => Freedom > 0 ? Math.Sqrt(S.CostVariance / S.CostSeeds) : double.NaN;

    /// <summary>The d'Hd that the pool's noise alone would give a step: about tr((Z'HZ)^-1 Z'VZ) / seeds, and the differences' own error.</summary>
    public double NoiseDecrement => (S.SeedDecrement / Seeds) + (1e3 * objective.Resolution);

    private ref State S => ref state.Value;

    public void Begin(int anchorSeeds)
    {
        S = new State { FullSeeds = anchorSeeds, LooseSeeds = anchorSeeds, CostSeeds = anchorSeeds };
        fullScatter.Clear();
        looseScatter.Clear();
    }

    /// <summary>Sets the basis's covariance to that of the pooled gradient: whole, or at its best along the loose directions.</summary>
    public void WriteCovariance(bool looseOnly)
    {
        double divisor = looseOnly ? S.LooseFreedom * S.LooseSeeds : S.FullFreedom * S.FullSeeds;
        basis.Covariance.Set(looseOnly ? looseScatter : fullScatter);
        Kernels.Scale(divisor > 0 ? 1 / divisor : 0, basis.Covariance.Span);
        workspace.Work.Charge(n * n);
    }

    /// <summary>Takes in what a batch shows of the noise.</summary>
    public void Learn(Batch batch)
    {
        // The noise may differ from point to point, so older batches say less about it.
        Blend(looseScatter, ref S.LooseFreedom, batch);
        if (batch.IsFull)
        {
            Blend(fullScatter, ref S.FullFreedom, batch);
        }

        S.SeedDecrement = 0;
        foreach (int j in basis.Loose)
        {
            S.SeedDecrement += Sparse.QuadraticForm(looseScatter, basis.Directions[j], workspace.Work) / (Math.Max(1, Freedom) * basis.Stiffness[j]);
        }
    }

    /// <param name="batch">The batch that was just learnt from.</param>
    /// <param name="disagreement">The <see cref="NoiseTest.Ratio"/> of its error.</param>
    /// <returns>The share of its weight that the pool kept.</returns>
    public double Merge(Batch batch, double disagreement)
    {
        double own = Seeds / batch.Seeds, inconsistent = (1.5 + (4.5 / Math.Sqrt(basis.LooseCount))) * (1 + own);
        double trust = disagreement > inconsistent ? Math.Max(1e-9, 1 / (disagreement - own)) : 1;
        S.LooseSeeds *= trust;
        S.FullSeeds = Math.Min(S.FullSeeds, S.LooseSeeds);
        S.CostSeeds = Math.Min(S.CostSeeds, S.LooseSeeds);
        S.CostVariance = batch.CostVariance;
        Absorb(batch.Seeds, batch.IsFull, batch.CostError, batch.Error);
        return trust;
    }

    /// <summary>Makes seeds that were just evaluated at the engine's point the anchor, and counts them in.</summary>
    public void Reanchor(int seeds, double value, ReadOnlySpan<double> gradient, Span<double> scratch)
    {
        Kernels.Subtract(engine.Gradient, gradient, scratch);
        objective.Level();
        objective.Add(engine.Point.X, engine.Cost - value, scratch);
        Kernels.Scale(-1, scratch);
        Absorb(seeds, full: true, value - engine.Cost, scratch);
    }

    private void Blend(Mat scatter, ref double freedom, Batch batch)
    {
        Kernels.Combine(batch.Scatter.Span, 0.5, scatter.Span, scatter.Span);
        freedom = batch.Freedom + (0.5 * freedom);
        workspace.Work.Charge(n * n);
    }

    private void Absorb(double seeds, bool full, double costError, ReadOnlySpan<double> error)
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

        double rise = seeds / S.CostSeeds * costError;
        objective.Add(engine.Point.X, rise, change);
        engine.Cost += rise;
        Kernels.Add(engine.Gradient, change, engine.Gradient);
        workspace.Work.Charge(2L * n * n);
    }

    private struct State
    {
        public double FullSeeds;
        public double LooseSeeds;
        public double CostSeeds;
        public double FullFreedom;
        public double LooseFreedom;
        public double CostVariance;
        public double SeedDecrement;
    }
}
