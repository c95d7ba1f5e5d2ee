using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive;

/// <summary>
/// Measures Z'HZ, the Lagrangian's curvature along the loose directions, and factors it. BFGS only knows the directions
/// that it happened to step in, which is not enough for an interval. It takes differences of gradients where those
/// come with the value, and otherwise second differences of values.
/// </summary>
internal sealed class ReducedHessian(Workspace workspace, SqpEngine engine, IObjective objective, TangentBasis basis, bool hasGradient)
    : Routine<ReducedHessian.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Iterate probe = new(workspace);
    private readonly Vec steps = workspace.Arena.Vector(workspace.N);
    private readonly Vec singles = workspace.Arena.Vector(workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Move,
        Rows,
        Value,
        Factor,
    }

    public Cholesky Factors { get; } = new(workspace.Arena, workspace.Work, workspace.N);

    /// <summary>Whether it was measured, and is positive definite.</summary>
    public bool Succeeded => !S.Failed && Factors.Succeeded;

    private ref State S => ref state.Value;

    private int Size => basis.LooseCount;

    /// <summary>The values of the objective that it takes.</summary>
    public long Cost => hasGradient ? Size : (long)Size * (Size + 3) / 2;

    /// <param name="relativeError">The objective's rounding error against its value.</param>
    public void Begin(double relativeError)
    {
        double step = Math.Min(10 * Math.Cbrt(Math.Max(Stencil.Epsilon, relativeError)), 0.03);
        S = new State { Column = -1 };
        for (int k = 0; k < Size; k++)
        {
            double ahead = Region.Room(engine.Point.X, Direction(k), 1, 2 * step), behind = Region.Room(engine.Point.X, Direction(k), -1, 2 * step);
            steps[k] = (ahead >= behind ? ahead : -behind) / 2;
            S.Failed |= Math.Abs(steps[k]) < step / 10;
        }

        Workspace.Work.Charge(2 * N * Size);
        probe.Precise = engine.Point.Precise;
        Enter(S.Failed ? Phase.Done : Size == 0 ? StartFactoring() : Phase.Move);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Move => Move(),
        Phase.Rows => probe.Run() ? Sample() : current,
        Phase.Value => objective.Run() ? Read() : current,
        _ => Factors.Run() ? Phase.Done : current,
    };

    private ReadOnlySpan<double> Direction(int index) => basis.Directions[basis.Loose[index]];

    /// <summary>Column -1 is the step along the row's direction alone.</summary>
    private Phase Move()
    {
        Kernels.Combine(engine.Point.X, steps[S.Row], Direction(S.Row), probe.X);
        if (S.Column >= 0)
        {
            Kernels.Axpy(steps[S.Column], Direction(S.Column), probe.X);
        }

        if (hasGradient)
        {
            probe.BeginAll();
        }
        else
        {
            probe.BeginRows();
        }

        return Phase.Rows;
    }

    private Phase Sample()
    {
        S.Failed = !probe.Valid || !objective.CanAffordValue;
        if (S.Failed)
        {
            return Phase.Done;
        }

        objective.BeginValue(probe.X);
        return Phase.Value;
    }

    private Phase Read()
    {
        S.Failed = double.IsNaN(objective.Value);
        if (S.Failed)
        {
            return Phase.Done;
        }

        if (hasGradient)
        {
            ReadGradient();
        }
        else
        {
            ReadValue();
        }

        (S.Row, S.Column) = hasGradient || S.Column == S.Row ? (S.Row + 1, -1) : (S.Row, S.Column + 1);
        return S.Row < Size ? Phase.Move : StartFactoring();
    }

    private void ReadGradient()
    {
        Kernels.Subtract(objective.Gradient, engine.Gradient, change);
        for (int i = 0; i < M; i++)
        {
            Kernels.Axpy(engine.Direction.RowMultipliers[i], probe.Jacobian[i], change);
            Kernels.Axpy(-engine.Direction.RowMultipliers[i], engine.Point.Jacobian[i], change);
        }

        // Each entry off the diagonal is measured from both sides, and gets the mean.
        for (int k = 0; k < Size; k++)
        {
            double entry = Kernels.Dot(Direction(k), change) / steps[S.Row];
            ref double place = ref Factors.Matrix[Math.Max(k, S.Row), Math.Min(k, S.Row)];
            place = k < S.Row ? (place + entry) / 2 : entry;
        }

        Workspace.Work.Charge(N * ((2L * M) + Size));
    }

    private void ReadValue()
    {
        double rise = objective.Value - engine.Cost;
        for (int i = 0; i < M; i++)
        {
            rise += engine.Direction.RowMultipliers[i] * (probe.Rows[i] - engine.Point.Rows[i]);
        }

        if (S.Column < 0)
        {
            singles[S.Row] = rise;
        }
        else
        {
            Factors.Matrix[S.Row, S.Column] = (rise - singles[S.Row] - singles[S.Column]) / (steps[S.Row] * steps[S.Column]);
        }
    }

    private Phase StartFactoring()
    {
        Factors.Begin(Size);
        return Phase.Factor;
    }

    private struct State
    {
        public int Row;
        public int Column;
        public bool Failed;
    }
}
