using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// Every seed so far, as the cost and gradient that the engine holds and the number of seeds behind them. A batch that
/// disagrees with the pool by more than their noise shows that the anchor carried it badly, so the pool then counts less.
/// </summary>
internal sealed class Pool(Workspace workspace, SqpEngine engine, TiltedAverage objective, TangentBasis basis)
{
    /// <summary>The squared disagreement, against what noise explains, past which the pool is discounted.</summary>
    private const double Inconsistent = 6;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat fullScatter = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat looseScatter = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec stiffness = workspace.Arena.Vector(workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);
    private readonly int n = workspace.N;

    /// <summary>The seeds behind the gradient along the loose directions.</summary>
    public double Seeds => S.LooseSeeds;

    /// <summary>The degrees of freedom of its covariance.</summary>
    public double Freedom => S.LooseFreedom;

    public double CostStandardError => Freedom > 0 ? Math.Sqrt(S.CostVariance / S.CostSeeds) : double.NaN;

    /// <summary>The d'Hd that the pool's noise alone would give a step: about tr((Z'HZ)^-1 Z'VZ) / seeds.</summary>
    public double NoiseDecrement => S.NoiseDecrement;

    /// <summary>The share of its weight that the pool kept at the last merge.</summary>
    public double Trust => S.Trust;

    private ref State S => ref state.Value;

    public void Begin(int anchorSeeds)
    {
        S = new State { FullSeeds = anchorSeeds, LooseSeeds = anchorSeeds, CostSeeds = anchorSeeds, Trust = 1 };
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

    /// <summary>Takes the curvature along one basis direction from the QP's matrix, to weigh errors by their effect.</summary>
    public void Weigh(int direction)
    {
        if (basis.IsLoose(direction))
        {
            engine.Direction.Curvature.Multiply(basis.Directions[direction], change);
            stiffness[direction] = Kernels.Dot(basis.Directions[direction], change);
        }
    }

    public void Merge(Batch batch)
    {
        // The noise may differ from point to point, so older batches say less about it.
        Blend(looseScatter, ref S.LooseFreedom, batch);
        if (batch.IsFull)
        {
            Blend(fullScatter, ref S.FullFreedom, batch);
        }

        double noise = 0, disagreement = 0;
        for (int j = 0; j < n; j++)
        {
            if (basis.IsLoose(j))
            {
                double error = Kernels.Dot(basis.Directions[j], batch.Error);
                disagreement += error * error / stiffness[j];
                noise += Sparse.QuadraticForm(looseScatter, basis.Directions[j], workspace.Work) / (Math.Max(1, Freedom) * stiffness[j]);
            }
        }

        // Differences have errors of their own, which are not the anchor's fault.
        double expected = (noise * ((1 / Seeds) + (1 / batch.Seeds))) + (1e3 * objective.Resolution);
        S.Trust = disagreement > Inconsistent * expected ? Math.Max(1e-9, noise / (disagreement * Seeds)) : 1;
        S.LooseSeeds *= Trust;
        S.FullSeeds = Math.Min(S.FullSeeds, S.LooseSeeds);
        S.CostSeeds = Math.Min(S.CostSeeds, S.LooseSeeds);
        S.CostVariance = batch.CostVariance;
        Absorb(batch.Seeds, batch.IsFull, batch.CostError, batch.Error);
        S.NoiseDecrement = noise / Seeds;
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
        public double NoiseDecrement;
        public double Trust;
    }
}
