using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation;

/// <summary>
/// Measures Z'HZ, the Lagrangian's curvature along the loose directions at the engine's point. BFGS only knows the
/// directions that it happened to step in, which is not enough for an interval. It takes differences of gradients
/// where those come with the model's values, and otherwise second differences of values.
/// </summary>
internal sealed class ReducedHessian(Workspace workspace, SqpEngine engine, IObjective model, TangentBasis basis, Mat matrix)
    : Routine<ReducedHessian.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Ratios ratios = engine.Direction.Ratios;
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
    }

    public bool Succeeded => !S.Failed;

    private ref State S => ref state.Value;

    private int Size => basis.LooseCount;

    /// <summary>The values of the model that it takes.</summary>
    public long Cost(bool givesGradient) => givesGradient ? Size : (long)Size * (Size + 3) / 2;

    /// <param name="givesGradient">Whether the model's gradient comes with its value.</param>
    /// <param name="lengths">The step along each loose direction.</param>
    public void Begin(bool givesGradient, ReadOnlySpan<double> lengths)
    {
        S = new State { Column = -1, GivesGradient = givesGradient };
        for (int k = 0; k < Size; k++)
        {
            double ahead = Region.Room(engine.Point.X, Direction(k), 1, 2 * lengths[k]);
            double behind = Region.Room(engine.Point.X, Direction(k), -1, 2 * lengths[k]);
            steps[k] = (ahead >= behind ? ahead : -behind) / 2;
            S.Failed |= !(Math.Abs(steps[k]) > lengths[k] / 100);
        }

        Workspace.Work.Charge(2 * N * Size);
        probe.Precise = engine.Point.Precise;
        Enter(S.Failed || Size == 0 ? Phase.Done : Phase.Move);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Move => Move(),
        Phase.Rows => probe.Run() ? Sample() : current,
        _ => model.Run() ? Read() : current,
    };

    private ReadOnlySpan<double> Direction(int index) => basis.Directions[basis.Loose[index]];

    /// <summary>Column -1 is the step along the row's direction alone.</summary>
    private Phase Move()
    {
        for (int j = 0; j < N; j++)
        {
            double step = (steps[S.Row] * Direction(S.Row)[j]) + (S.Column < 0 ? 0 : steps[S.Column] * Direction(S.Column)[j]);
            probe.X[j] = ratios.Follow(j, engine.Point.X[j], step);
        }

        // Rows with no multiplier add no curvature, so the host is not asked for them.
        S.UsesRows = Kernels.MaxNorm(engine.Direction.RowMultipliers) > 0;
        if (!S.UsesRows)
        {
            Region.Clamp(probe.X);
            return Sample();
        }

        if (S.GivesGradient)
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
        S.Failed = (S.UsesRows && !probe.Valid) || !model.CanAffordValue;
        if (S.Failed)
        {
            return Phase.Done;
        }

        model.BeginValue(probe.X);
        return Phase.Value;
    }

    private Phase Read()
    {
        S.Failed = double.IsNaN(model.Value);
        if (S.Failed)
        {
            return Phase.Done;
        }

        if (S.GivesGradient)
        {
            ReadGradient();
        }
        else
        {
            ReadValue();
        }

        (S.Row, S.Column) = S.GivesGradient || S.Column == S.Row ? (S.Row + 1, -1) : (S.Row, S.Column + 1);
        return S.Row < Size ? Phase.Move : Phase.Done;
    }

    private void ReadGradient()
    {
        change.Set(model.Gradient);
        for (int i = 0; i < M && S.UsesRows; i++)
        {
            Kernels.Axpy(engine.Direction.RowMultipliers[i], probe.Jacobian[i], change);
        }

        for (int j = 0; j < N; j++)
        {
            change[j] = (change[j] * ratios.Carry(j, probe.X[j], engine.Point.X[j])) - engine.Gradient[j];
        }

        for (int i = 0; i < M && S.UsesRows; i++)
        {
            Kernels.Axpy(-engine.Direction.RowMultipliers[i], engine.Point.Jacobian[i], change);
        }

        // Each entry off the diagonal is measured from both sides, and gets the mean.
        for (int k = 0; k < Size; k++)
        {
            double entry = Kernels.Dot(Direction(k), change) / steps[S.Row];
            matrix[k, S.Row] = matrix[S.Row, k] = k < S.Row ? (matrix[S.Row, k] + entry) / 2 : entry;
        }

        Workspace.Work.Charge(N * ((2L * M) + Size));
    }

    private void ReadValue()
    {
        double rise = model.Value - engine.Cost;
        for (int i = 0; i < M && S.UsesRows; i++)
        {
            rise += engine.Direction.RowMultipliers[i] * (probe.Rows[i] - engine.Point.Rows[i]);
        }

        if (S.Column < 0)
        {
            singles[S.Row] = rise;
        }
        else
        {
            matrix[S.Column, S.Row] = matrix[S.Row, S.Column] = (rise - singles[S.Row] - singles[S.Column]) / (steps[S.Row] * steps[S.Column]);
        }
    }

    private struct State
    {
        public int Row;
        public int Column;
        public bool GivesGradient;
        public bool UsesRows;
        public bool Failed;
    }
}
