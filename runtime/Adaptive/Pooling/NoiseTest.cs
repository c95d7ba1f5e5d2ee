using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// Holds a gradient along the loose directions, r, against the pool's covariance S there: r' S^-1 r. The length of
/// the step that it causes is no such test. In a curved valley the QP's matrix is too large and the step short,
/// while the slope along the valley stands far above its noise.
/// </summary>
internal sealed class NoiseTest(Workspace workspace, SampleAverage anchor, TangentBasis basis, Pool pool) : Routine<NoiseTest.Phase>(workspace)
{
    /// <summary>A direction with no noise counts as having this share of the others', so that the test can be met.</summary>
    private const double LeastShare = 1e-4;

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

    private ref State S => ref state.Value;

    /// <summary>Starts on a gradient, with the basis's covariance as it stands.</summary>
    public void Begin(ReadOnlySpan<double> gradient)
    {
        // From few groups, correlations near 1 are an accident.
        int size = basis.LooseCount;
        S = new State { Shrinkage = pool.Freedom >= (2 * size) + 2 ? 0 : size / Math.Max(1, pool.Freedom), Least = LeastShare * pool.NoiseDecrement / Math.Max(1, size) };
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

        // A difference has errors of its own, from the curvature over its step and from rounding.
        double stiffness = basis.Stiffness[loose[row]], step = Stencil.Share(Math.Max(Stencil.Epsilon, anchor.RelativeError), secondOrder: false);
        double own = (10 * step * stiffness) + (3 * anchor.Resolution / step);
        factors.Matrix[row, row] += (S.Shrinkage * factors.Matrix[row, row]) + (S.Least * stiffness) + (own * own);
        Workspace.Work.Next(ref S.Cursor, loose.Length, N * row);
        if (S.Cursor > 0)
        {
            return Phase.Reduce;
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

        factors.SolveLower(slopes);
        S.Ratio = factors.Succeeded ? Kernels.Dot(slopes, slopes) / loose.Length : double.PositiveInfinity;
        Workspace.Work.Charge(2 * N * loose.Length);
        return Phase.Done;
    }

    private struct State
    {
        public double Ratio;
        public double Shrinkage;
        public double Least;
        public int Cursor;
    }
}
