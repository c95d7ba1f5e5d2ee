using NoisySqp.Linear;

namespace NoisySqp.Estimation;

/// <summary>
/// Holds a gradient along the loose directions, r, against the model's covariance S there: r' S^-1 r. The length of
/// the step that it causes is no such test. In a curved valley the QP's matrix is too large and the step short,
/// while the slope along the valley stands far above its noise.
/// </summary>
internal sealed class SlopeTest(Workspace workspace, TangentBasis basis) : Routine<SlopeTest.Phase>(workspace)
{
    /// <summary>A direction with no noise counts as having this share of the others', so that the test can be met.</summary>
    private const double LeastShare = 1e-4;

    /// <summary>A direction that BFGS holds to be this much stiffer than another may only never have been stepped along.</summary>
    private const double MostCondition = 1e5;

    /// <summary>A difference errs by these multiples of the curvature over its step, and of the rounding.</summary>
    private const double Truncation = 10, Rounding = 3;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Cholesky factors = new(workspace.Arena, workspace.Work, workspace.N);
    private readonly Vec residual = workspace.Arena.Vector(workspace.N);
    private readonly Vec column = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Reduce,
        Factor,
    }

    /// <summary>The statistic for each loose direction: about 1 for a slope as large as the noise.</summary>
    public double Ratio => S.Ratio;

    /// <summary>The d'Hd that the noise alone would give a step: about tr((Z'HZ)^-1 Z'SZ).</summary>
    public double NoiseDecrement => S.NoiseDecrement;

    private ref State S => ref state.Value;

    /// <summary>Starts on a gradient, with the basis's covariance as it stands.</summary>
    /// <param name="gradient">r.</param>
    /// <param name="quality">Of the model behind the covariance.</param>
    /// <param name="resolution">The rounding error of the model's values.</param>
    public void Begin(ReadOnlySpan<double> gradient, ModelQuality quality, double resolution)
    {
        // From few groups of seeds, correlations near 1 are an accident.
        int size = basis.LooseCount;
        bool few = !quality.IsFitted && quality.Freedom < (2 * size) + 2;
        S = new State { Shrinkage = few ? size / Math.Max(1, quality.Freedom) : 0, Step = quality.DifferenceStep, Resolution = resolution };
        residual.Set(gradient);
        Enter(size == 0 ? Phase.Done : Phase.Reduce);
    }

    protected override Phase Advance(Phase current) => current == Phase.Reduce ? ReduceNext() : factors.Run() ? Solve() : current;

    private Phase ReduceNext()
    {
        int row = S.Cursor;
        ReadOnlySpan<int> loose = basis.Loose;
        Sparse.Multiply(basis.Covariance, basis.Directions[loose[row]], column, Workspace.Work);
        for (int k = 0; k <= row; k++)
        {
            factors.Matrix[row, k] = Kernels.Dot(basis.Directions[loose[k]], column);
        }

        S.NoiseDecrement += factors.Matrix[row, row] / basis.Stiffness[loose[row]];
        Workspace.Work.Next(ref S.Cursor, loose.Length, N * row);
        return S.Cursor > 0 ? Phase.Reduce : Factor();
    }

    private Phase Factor()
    {
        ReadOnlySpan<int> loose = basis.Loose;
        double least = LeastShare * (NoiseDecrement + (1e3 * S.Resolution)) / loose.Length, softest = double.PositiveInfinity;
        foreach (int direction in loose)
        {
            softest = Math.Min(softest, basis.Stiffness[direction]);
        }

        for (int k = 0; k < loose.Length; k++)
        {
            double stiffness = Math.Min(basis.Stiffness[loose[k]], MostCondition * softest);
            double own = S.Step > 0 ? (Truncation * S.Step * stiffness) + (Rounding * S.Resolution / S.Step) : 0;
            factors.Matrix[k, k] += (S.Shrinkage * factors.Matrix[k, k]) + (least * stiffness) + (own * own);
        }

        factors.Begin(loose.Length);
        return Phase.Factor;
    }

    private Phase Solve()
    {
        ReadOnlySpan<int> loose = basis.Loose;
        Span<double> slopes = column.First(loose.Length);
        for (int k = 0; k < loose.Length; k++)
        {
            slopes[k] = Kernels.Dot(basis.Directions[loose[k]], residual);
        }

        bool level = Kernels.MaxNorm(slopes) == 0;
        factors.SolveLower(slopes);
        S.Ratio = level ? 0 : factors.Succeeded ? Kernels.Dot(slopes, slopes) / loose.Length : double.PositiveInfinity;
        Workspace.Work.Charge(2 * N * loose.Length);
        return Phase.Done;
    }

    private struct State
    {
        public double Ratio;
        public double NoiseDecrement;
        public double Shrinkage;
        public double Step;
        public double Resolution;
        public int Cursor;
    }
}
