using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation;

/// <summary>
/// A basis fitted to the active constraints by variable elimination. Each independent one owns a direction that
/// leaves it and keeps the others; the remaining directions are tangent to them all. Noise can move the solution only
/// along the loose directions: the tangent ones, and those whose multiplier the noise cannot tell from zero.
/// </summary>
internal sealed class TangentBasis(Workspace workspace, SqpEngine engine) : Routine<TangentBasis.Phase>(workspace)
{
    /// <summary>The standard errors by which a multiplier must stand out before its constraint counts as held.</summary>
    private const double Significant = 3.5;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Block<Role> roles = workspace.Arena.Block<Role>(workspace.N);
    private readonly Block<int> loose = workspace.Arena.Block<int>(workspace.N);
    private readonly Vec normal = workspace.Arena.Vector(workspace.N);
    private readonly Vec rates = workspace.Arena.Vector(workspace.N);
    private readonly Vec sizes = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Eliminate,
        Release,
    }

    private enum Role : byte
    {
        Tangent,
        Weak,
        Inequality,
        Equality,
    }

    /// <summary>One direction in each row, about as long as the variables' sizes.</summary>
    public Mat Directions { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The dual basis: row j has product 1 with direction j and 0 with the rest. A held one is its constraint's normal.</summary>
    public Mat Duals { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The covariance of the engine's gradient, which the caller sets before <see cref="Begin"/>.</summary>
    public Mat Covariance { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    public int LooseCount => S.LooseCount;

    /// <summary>The loose directions, by index.</summary>
    public ReadOnlySpan<int> Loose => loose.Span[..LooseCount];

    /// <summary>The QP matrix's curvature along each loose direction, which weighs an error there by its effect.</summary>
    public Vec Stiffness { get; } = workspace.Arena.Vector(workspace.N);

    private ref State S => ref state.Value;

    public bool IsLoose(int direction) => roles[direction] <= Role.Weak;

    /// <summary>Starts on the engine's point, with the active set of its last direction.</summary>
    /// <param name="freedom">The degrees of freedom of <see cref="Covariance"/>.</param>
    public void Begin(double freedom)
    {
        S = new State { Threshold = Significant * (1 + (5 / Math.Max(freedom, 2))) };
        Directions.Clear();
        Duals.Clear();
        roles.Span.Clear();
        for (int j = 0; j < N; j++)
        {
            Directions[j, j] = sizes[j] = Region.Size(j, engine.Point.X[j]);
            Duals[j, j] = 1 / sizes[j];
        }

        Workspace.Work.Charge(N * N / 4);
        Enter(Phase.Eliminate);
    }

    protected override Phase Advance(Phase current) => current == Phase.Eliminate ? EliminateNext() : ReleaseNext();

    /// <summary>Equalities go first, so that a dependent inequality never opens a direction that one of them forbids.</summary>
    private Phase EliminateNext()
    {
        int index = S.Cursor % (N + M);
        Role role = S.Cursor < N + M ? Role.Equality : Role.Inequality;
        bool equality = index < N ? Region.IsFixed(index) : Region.IsEquality(index - N);
        double multiplier = index < N ? engine.Direction.BoundMultipliers[index] : engine.Direction.RowMultipliers[index - N];
        if (role == Role.Equality ? equality : !equality && multiplier != 0)
        {
            Eliminate(index, role);
        }

        S.Cursor = (S.Cursor + 1) % (2 * (N + M));
        return S.Cursor == 0 ? Phase.Release : Phase.Eliminate;
    }

    private void Eliminate(int index, Role role)
    {
        if (index < N)
        {
            normal.Clear();
            normal[index] = 1;
            for (int k = 0; k < N; k++)
            {
                rates[k] = Directions[k, index];
            }
        }
        else
        {
            normal.Set(engine.Point.Jacobian[index - N]);
            Kernels.Multiply(Directions, normal, rates);
            Workspace.Work.Charge(N * N);
        }

        int pivot = ChoosePivot();
        if (pivot < 0)
        {
            return;
        }

        roles[pivot] = role;
        Kernels.Scale(1 / rates[pivot], normal);
        normal.Span.CopyTo(Duals[pivot]);
        for (int k = 0; k < N; k++)
        {
            if (k != pivot && rates[k] != 0)
            {
                // What cancels must be exactly 0, or a direction would seem to cross the bounds that it runs along.
                Kernels.SubtractOrCancel(rates[k] / rates[pivot], Directions[pivot], Directions[k], 1e-14);
                Workspace.Work.Charge(N);
            }
        }
    }

    /// <summary>The variable that follows the others should have room to move both ways.</summary>
    private int ChoosePivot()
    {
        double least = 1e-7 * Kernels.AbsoluteDot(normal, sizes), best = 0;
        int pivot = -1;
        for (int k = 0; k < N; k++)
        {
            double x = engine.Point.X[k], room = Math.Min(x - Region.Lower[k], Region.Upper[k] - x);
            double merit = Math.Abs(rates[k]) * (room > 1e-3 * sizes[k] ? 1 : 1e-4);
            if (roles[k] == Role.Tangent && Math.Abs(rates[k]) > least && merit > best)
            {
                (pivot, best) = (k, merit);
            }
        }

        return pivot;
    }

    private Phase ReleaseNext()
    {
        int j = S.Cursor++;
        if (roles[j] == Role.Inequality)
        {
            double slope = Kernels.Dot(Directions[j], engine.Gradient);
            roles[j] = slope * slope < S.Threshold * S.Threshold * Sparse.QuadraticForm(Covariance, Directions[j], Workspace.Work) ? Role.Weak : Role.Inequality;
        }

        if (IsLoose(j))
        {
            loose[S.LooseCount++] = j;
            engine.Direction.Curvature.Multiply(Directions[j], rates);
            Stiffness[j] = Kernels.Dot(Directions[j], rates);
        }

        return S.Cursor == N ? Phase.Done : Phase.Release;
    }

    private struct State
    {
        public double Threshold;
        public int Cursor;
        public int LooseCount;
    }
}
