using NoisySqp.Estimation;
using NoisySqp.Estimation.Outputs;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// How far the errors and backoffs of the binding measured rows move the solution. An error in one moves it along the
/// direction that leaves that row and keeps the others, and then down the free axes to their new minimum.
/// </summary>
internal sealed class RowSway(Workspace workspace, MeasuredRows rows, SqpEngine engine, TangentBasis basis, PrincipalAxes axes)
    : Routine<RowSway.Phase>(workspace)
{
    /// <summary>The axes are nearly conjugate in the QP's matrix, so few passes over them do.</summary>
    private const int Passes = 3;
    private readonly Cell<(int Formula, int Turn)> cursor = workspace.Arena.Cell<(int, int)>();
    private readonly Vec move = workspace.Arena.Vector(workspace.N);
    private readonly Vec bent = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Leave,
        Settle,
    }

    /// <summary>What each coordinate's half width gains, squared.</summary>
    public Vec Squares { get; } = workspace.Arena.Vector(workspace.N);

    public void Begin()
    {
        Squares.Clear();
        cursor.Value = default;
        Enter(Phase.Leave);
    }

    protected override Phase Advance(Phase current) => current == Phase.Leave ? LeaveNextRow() : Settle();

    private Phase LeaveNextRow()
    {
        cursor.Value = (cursor.Value.Formula + 1, 0);
        if (cursor.Value.Formula >= rows.Count)
        {
            return Phase.Done;
        }

        Standing standing = rows[cursor.Value.Formula];
        ReadOnlySpan<double> normal = engine.Point.Jacobian[rows.Model.Formulas.RowOf(cursor.Value.Formula)];
        (int own, double rate) = (0, 0);
        for (int j = 0; j < N && standing.Multiplier != 0; j++)
        {
            double along = Kernels.Dot(normal, basis.Directions[j]);
            (own, rate) = Math.Abs(along) > Math.Abs(rate) ? (j, along) : (own, rate);
        }

        Workspace.Work.Charge(N * N);
        move.Set(basis.Directions[own]);
        Kernels.Scale(((Estimate.Quantile(double.PositiveInfinity) * standing.Error) + standing.Backoff) / rate, move);
        return rate == 0 ? Phase.Leave : Phase.Settle;
    }

    /// <summary>A row whose multiplier is in doubt is free, and its axis is one of these. The move then mostly cancels.</summary>
    private Phase Settle()
    {
        if (cursor.Value.Turn < Passes * axes.LooseCount)
        {
            ReadOnlySpan<double> axis = axes.Axes[cursor.Value.Turn++ % axes.LooseCount];
            engine.Direction.Curvature.Multiply(axis, bent);
            double share = Kernels.Dot(bent, move) / Kernels.Dot(bent, axis);
            Kernels.Axpy(double.IsFinite(share) ? -share : 0, axis, move);
            return Phase.Settle;
        }

        for (int j = 0; j < N; j++)
        {
            Squares[j] += move[j] * move[j];
        }

        return Phase.Leave;
    }
}
