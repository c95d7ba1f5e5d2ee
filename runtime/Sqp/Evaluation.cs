using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The engine's current point with the cost and its gradient, and the routine that gets them all afresh. A point may
/// sit on a pole, or on the edge of where the host can run, so after a failure it tries again from further and further off.
/// </summary>
internal sealed class Evaluation(Workspace workspace, IObjective objective, Direction direction) : Routine<Evaluation.Phase>(workspace)
{
    public const int MostAttempts = 8;

    /// <summary>The first two attempts move this far, against the variables' sizes, and each later two that many times further.</summary>
    private const double FirstDistance = 1e-3, Widening = 20;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec wanted = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Rows,
        Value,
        Gradient,
    }

    public Iterate Point { get; } = new(workspace);

    public Vec Gradient { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The objective at <see cref="Point"/>, or NaN.</summary>
    public ref double Cost => ref S.Cost;

    /// <summary>The rounding error of <see cref="Cost"/>.</summary>
    public ref double Resolution => ref S.Resolution;

    /// <summary>Running if all was had; otherwise BudgetSpent or EvaluationFailed.</summary>
    public Status Outcome => S.Outcome;

    /// <summary>Whether the point had to be moved from where it was wanted.</summary>
    public bool Displaced => S.Attempts > 0;

    /// <summary>Whether each point goes to the host's answer.</summary>
    public ref bool Publishes => ref S.Publishes;

    private ref State S => ref state.Value;

    /// <summary>How far from a failing point to make an attempt, against the variables' sizes.</summary>
    public static double Distance(int attempt) => Math.Min(1, FirstDistance * Math.Pow(Widening, attempt / 2));

    /// <summary>Starts on everything at x.</summary>
    public void Begin(ReadOnlySpan<double> x) => Enter(Start(x, wantsCost: true));

    /// <summary>Starts on the rows and their Jacobian at x, and draws no sample.</summary>
    public void BeginRows(ReadOnlySpan<double> x) => Enter(Start(x, wantsCost: false));

    /// <summary>Starts on the cost at <see cref="Point"/>, which has its Jacobian.</summary>
    public void BeginCost()
    {
        wanted.Set(Point.X);
        (S.Attempts, S.WantsCost, S.Outcome) = (0, true, Status.Running);
        Enter(Phase.Rows);
    }

    public void Publish()
    {
        if (Publishes)
        {
            Point.Publish(Cost);
        }
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Rows => Point.Run() ? SampleValue() : current,
        Phase.Value => objective.Run() ? SampleGradient() : current,
        _ => objective.Run() ? ReadGradient() : current,
    };

    private Phase Start(ReadOnlySpan<double> x, bool wantsCost)
    {
        wanted.Set(x);
        Point.X.Set(x);
        Point.BeginAll();
        (S.Attempts, S.WantsCost, S.Outcome) = (0, wantsCost, Status.Running);
        return Phase.Rows;
    }

    private Phase SampleValue()
    {
        if (!S.WantsCost)
        {
            return Point.Valid ? Phase.Done : TryElsewhere();
        }

        Cost = double.NaN;
        if (!Point.Valid)
        {
            return TryElsewhere();
        }

        if (!objective.CanAffordValue)
        {
            Publish();
            return End(Status.BudgetSpent);
        }

        objective.BeginValue(Point.X);
        return Phase.Value;
    }

    private Phase SampleGradient()
    {
        (Cost, Resolution) = (objective.Value, objective.Resolution);
        if (double.IsNaN(Cost))
        {
            return TryElsewhere();
        }

        Publish();
        if (!objective.CanAffordGradient)
        {
            return End(Status.BudgetSpent);
        }

        objective.BeginGradient();
        return Phase.Gradient;
    }

    private Phase ReadGradient()
    {
        if (!Kernels.AllFinite(objective.Gradient))
        {
            return TryElsewhere();
        }

        Gradient.Set(objective.Gradient);
        Resolution = objective.Resolution;
        return Phase.Done;
    }

    private Phase TryElsewhere()
    {
        if (S.Attempts >= MostAttempts)
        {
            return End(Status.EvaluationFailed);
        }

        Point.X.Set(wanted);
        direction.Nudge(Point.X, Distance(S.Attempts), S.Attempts++);
        Point.BeginAll();
        return Phase.Rows;
    }

    private Phase End(Status outcome)
    {
        S.Outcome = outcome;
        return Phase.Done;
    }

    private struct State
    {
        public double Cost;
        public double Resolution;
        public Status Outcome;
        public int Attempts;
        public bool WantsCost;
        public bool Publishes;
    }
}
