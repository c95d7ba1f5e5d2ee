using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The paper's Algorithm 1 on an <see cref="IObjective"/>: direction, penalty update, line search. The deterministic
/// method runs it on the host's cost, and the adaptive method on its models of that cost.
/// </summary>
internal sealed class SqpEngine : Routine<SqpEngine.Phase>
{
    private const double FirstRadius = 10, FirstLength = 0.5;
    private const int MostStartAttempts = 8, MostRestorations = 6, MostResets = 4;

    private readonly IObjective objective;
    private readonly Cell<State> state;
    private readonly Cell<StoppingRule> rule;
    private readonly Merit merit;
    private readonly LineSearch search;
    private readonly Restoration restoration;
    private readonly QuasiNewton quasiNewton;
    private readonly Vec start, scratch;

    public SqpEngine(Workspace workspace, IObjective objective)
        : base(workspace)
    {
        this.objective = objective;
        state = workspace.Arena.Cell<State>();
        rule = workspace.Arena.Cell<StoppingRule>();
        (start, scratch, Gradient) = (workspace.Arena.Vector(N), workspace.Arena.Vector(N), workspace.Arena.Vector(N));
        Point = new Iterate(workspace);
        Direction = new Direction(workspace);
        merit = new Merit(workspace, Direction);
        search = new LineSearch(workspace, objective, Point, Direction, merit);
        restoration = new Restoration(workspace, Point, Direction, merit, search);
        quasiNewton = new QuasiNewton(workspace, Direction.Curvature);
    }

    internal enum Phase
    {
        Done,
        Rows,
        Value,
        Gradient,
        Direct,
        Direction,
        Search,
        TrialJacobian,
        TrialGradient,
        Restore,
        ProjectRows,
        Project,
    }

    public Iterate Point { get; }

    /// <summary>The last direction, with its multipliers, and the box that the caller sets.</summary>
    public Direction Direction { get; }

    /// <summary>The objective at <see cref="Point"/>, or NaN.</summary>
    public ref double Cost => ref S.Cost;

    public Vec Gradient { get; }

    public Status Status => S.Status;

    /// <summary>d'Hd of the last direction.</summary>
    public double Decrement => S.Decrement;

    /// <summary>Whether <see cref="Direction"/> was found at <see cref="Point"/>.</summary>
    public bool HasDirection => S.HasDirection;

    /// <summary>Whether each accepted point goes to the host's answer, and counts as an iteration.</summary>
    public bool Publishes { get; init; }

    private ref State S => ref state.Value;

    private ref StoppingRule Rule => ref rule.Value;

    /// <param name="x">The start, within <see cref="Direction"/>'s box.</param>
    /// <param name="stopping">When to stop.</param>
    /// <param name="warm">Whether to keep the curvature and the penalty of the last run.</param>
    public void Begin(ReadOnlySpan<double> x, StoppingRule stopping, bool warm)
    {
        Restart(stopping, warm && S.Initialized);
        start.Set(x);
        S.Cost = double.NaN;
        Enter(Evaluate(start));
    }

    /// <summary>Goes on from <see cref="Point"/>, after the caller has set the cost and gradient of a changed objective.</summary>
    public void BeginAgain(StoppingRule stopping)
    {
        Restart(stopping, warm: true);
        Enter(Phase.Direct);
    }

    /// <summary>Moves from x onto the constraints with no sample. The status is then Converged, Infeasible or EvaluationFailed.</summary>
    public void BeginProjection(ReadOnlySpan<double> x)
    {
        start.Set(x);
        Point.X.Set(x);
        Point.BeginAll();
        (S.Attempts, S.HasDirection) = (0, false);
        Enter(Phase.ProjectRows);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Rows => Point.Run() ? SampleValue() : current,
        Phase.Value => objective.Run() ? SampleGradient() : current,
        Phase.Gradient => objective.Run() ? Evaluated() : current,
        Phase.Direct => Direct(),
        Phase.Direction => Direction.Run() ? Judge() : current,
        Phase.Search => search.Run() ? AfterSearch() : current,
        Phase.TrialJacobian => search.Trial.Run() ? SampleTrialGradient() : current,
        Phase.TrialGradient => objective.Run() ? Accept() : current,
        Phase.Restore => restoration.Run() ? Restored() : current,
        Phase.ProjectRows => Point.Run() ? Project() : current,
        _ => restoration.Run() ? End(Point.Valid && Point.IsFeasible() ? Status.Converged : Status.Infeasible) : current,
    };

    private void Restart(StoppingRule stopping, bool warm)
    {
        Rule = stopping;
        S = new State { Cost = S.Cost, Resolution = S.Resolution, Initialized = warm, Moved = warm, Radius = FirstRadius };
    }

    private Phase Evaluate(ReadOnlySpan<double> x)
    {
        Point.X.Set(x);
        Point.BeginAll();
        S.HasDirection = false;
        return Phase.Rows;
    }

    private Phase SampleValue()
    {
        S.Cost = double.NaN;
        if (!Point.Valid)
        {
            return StartElsewhere();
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
        (S.Cost, S.Resolution) = (objective.Value, objective.Resolution);
        if (double.IsNaN(Cost))
        {
            return StartElsewhere();
        }

        Publish();
        if (!objective.CanAffordGradient)
        {
            return End(Status.BudgetSpent);
        }

        objective.BeginGradient();
        return Phase.Gradient;
    }

    private Phase Evaluated()
    {
        if (!Kernels.AllFinite(objective.Gradient))
        {
            return StartElsewhere();
        }

        Gradient.Set(objective.Gradient);
        if (!S.Initialized)
        {
            S.Initialized = true;
            merit.Reset();
            quasiNewton.Reset(Point.X, Gradient, FirstLength);
        }

        return Phase.Direct;
    }

    /// <summary>The start may sit on a pole, or on the edge of where the host can run.</summary>
    private Phase StartElsewhere()
    {
        if (S.Attempts >= MostStartAttempts)
        {
            return End(Status.EvaluationFailed);
        }

        scratch.Set(start);
        Nudge(scratch, Math.Min(1, 1e-3 * Math.Pow(20, S.Attempts / 2)), S.Attempts++);
        return Evaluate(scratch);
    }

    private void Nudge(Span<double> x, double share, int attempt)
    {
        Region.Nudge(x, share, attempt);
        for (int j = 0; j < N; j++)
        {
            x[j] = Math.Clamp(x[j], Direction.BoxLower[j], Direction.BoxUpper[j]);
        }
    }

    private Phase Direct()
    {
        merit.Rescale(Point);
        for (int j = 0; j < N; j++)
        {
            scratch[j] = S.Radius * Region.Size(j, Point.X[j]);
        }

        Direction.Begin(Point, Gradient, merit.Units, scratch, 0.5, tryUnrelaxed: true);
        return Phase.Direction;
    }

    private Phase Judge()
    {
        Direction.Curvature.Multiply(Direction.Step, scratch);
        S.HasDirection = true;
        S.Decrement = Kernels.Dot(Direction.Step, scratch);
        S.Residual = Direction.Solved ? Region.RelativeSlope(scratch, Point.X) : double.PositiveInfinity;
        S.Violation = merit.Violation(Point);
        S.Length = Region.RelativeLength(Direction.Step, Point.X);
        if (Publishes && Direction.Relaxation == 0)
        {
            Workspace.Answer.Multipliers.Set(Direction.RowMultipliers);
            Workspace.Answer.BoundMultipliers.Set(Direction.BoundMultipliers);
        }

        bool feasible = Point.IsFeasible();
        double improvement = S.Violation - Direction.Relaxation;
        if (Diverges())
        {
            return feasible || S.Violation < 1e-6 ? End(Status.Unbounded) : Restore();
        }

        if (!feasible && (S.SlowSteps >= 5 || !(improvement > 1e-9 * S.Violation) || S.Length <= 1e-15))
        {
            return Restore();
        }

        bool whole = Direction.Solved && !Direction.Truncated;
        if (whole && Rule.IsRoughlyMet(S.Steps, S.Decrement, S.Length, S.Violation))
        {
            return End(Status.Converged);
        }

        if (feasible && (!Direction.Solved || (whole && (S.Length <= 1e-10 || S.IdleSteps >= 2 || WithinTolerance()))))
        {
            return Halt();
        }

        if (S.Steps >= Rule.MostSteps || (Publishes && Workspace.OutOfIterations))
        {
            return End(Status.IterationLimit);
        }

        double slope = Kernels.Dot(Gradient, Direction.Step);
        Rule.NoteStep(S.Steps, S.Decrement);
        merit.Update(slope, S.Decrement, improvement);
        search.Begin(new LineModel
        {
            Cost = Cost,
            Slope = slope,
            Violation = S.Violation,
            Improvement = improvement,
            Penalty = merit.Penalty,
            Resolution = MeritResolution(),
            Shortest = Math.Min(1e-11, S.Length / 20),
            Corrects = !quasiNewton.IsFixed,
        });
        return Phase.Search;
    }

    private double MeritResolution() => S.Resolution + (8 * Stencil.Epsilon * merit.Penalty);

    private bool Diverges()
    {
        bool diverges = Cost < -Limits.Magnitude;
        for (int j = 0; j < N; j++)
        {
            double size = Math.Abs(Point.X[j]);
            diverges |= size >= Limits.Magnitude || (size > 1e20 * Math.Max(1, Region.Scale[j]) && double.IsInfinity(Region.Range(j)));
        }

        return diverges && S.Steps > 0;
    }

    private bool WithinTolerance() => Rule.XTolerance > 0 && S.Steps > 0 && Kernels.MaxNorm(Direction.Step) <= Rule.XTolerance / 10 && IsStationary(1e-3);

    /// <summary>A short step proves nothing if the QP's matrix is too large, so the residual is held against measured slopes.</summary>
    private bool IsStationary(double tolerance) =>
        S.Residual <= tolerance * Math.Max(Region.RelativeSlope(Gradient, Point.X), quasiNewton.MeasuredStiffness) + (1e3 * S.Resolution);

    /// <summary>No step is left to take from a feasible point. Either it is a solution, or something that was assumed is wrong.</summary>
    private Phase Halt()
    {
        if (!S.Moved && Rule.ChecksStart && Direction.Solved)
        {
            // A start with no slope may as well be a maximum.
            S.Moved = true;
            Nudge(Point.X, 1e-3, 0);
            return Evaluate(Point.X);
        }

        if (Rule.ChecksScale && WidenHiddenVariables())
        {
            return StartAfresh(FirstLength);
        }

        if (!IsStationary(1e-7) || Rule.Sharpens)
        {
            bool sharper = objective.Sharpen() | (Workspace.Rows.NeedsDifferences && !Point.Precise);
            Point.Precise = search.Trial.Precise = true;
            if (sharper && objective.CanAffordValue && objective.CanAffordGradient)
            {
                S.IdleSteps = 0;
                return Evaluate(Point.X);
            }
        }

        if (IsStationary(1e-7))
        {
            return End(Status.Converged);
        }

        bool helped = S.Resets == 0 || Cost < S.CostAtReset - (100 * S.Resolution);
        if (helped && S.Resets < MostResets && !quasiNewton.IsFixed)
        {
            S.Resets++;
            S.WasNearlyStationary = IsStationary(1e-4);
            S.CostAtReset = Cost;
            return StartAfresh(1e-3);
        }

        return End(IsStationary(1e-4) || (!helped && S.WasNearlyStationary) ? Status.Converged : Status.Stalled);
    }

    /// <summary>A variable whose size was guessed far too small never moves, and its slope does not show in the residual.</summary>
    private bool WidenHiddenVariables()
    {
        bool widened = false;
        Direction.Curvature.Multiply(Direction.Step, scratch);
        double reference = Math.Max(Region.RelativeSlope(Gradient, Point.X), quasiNewton.MeasuredStiffness);
        for (int j = 0; j < N; j++)
        {
            double ceiling = Scaling.Ceiling(Region, j), size = Region.Size(j, Point.X[j]);
            if (ceiling > 100 * size && Math.Abs(scratch[j]) * ceiling > 1e-4 * reference && Math.Abs(Point.X[j] - start[j]) < 0.01 * size)
            {
                Region.Scale[j] = Math.Min(ceiling, Math.Max(100 * size, 1e-2 * reference / Math.Abs(scratch[j])));
                widened = true;
            }
        }

        return widened;
    }

    private Phase StartAfresh(double length)
    {
        (S.IdleSteps, S.Radius) = (0, FirstRadius);
        quasiNewton.Reset(Point.X, Gradient, length);
        return Phase.Direct;
    }

    private Phase AfterSearch()
    {
        switch (search.Outcome)
        {
            case LineSearch.Ending.Accepted:
                search.Trial.BeginJacobian();
                return Phase.TrialJacobian;
            case LineSearch.Ending.OutOfBudget:
                return End(Status.BudgetSpent);
            case LineSearch.Ending.AllFailed:
                return End(Status.EvaluationFailed);
            default:
                return Point.IsFeasible() ? Halt() : Restore();
        }
    }

    private Phase SampleTrialGradient()
    {
        if (!search.Trial.Valid)
        {
            return Shorten();
        }

        if (!objective.CanAffordGradient)
        {
            Move();
            return End(Status.BudgetSpent);
        }

        objective.BeginGradient();
        return Phase.TrialGradient;
    }

    private Phase Shorten()
    {
        search.BeginShorter();
        return Phase.Search;
    }

    private Phase Accept()
    {
        if (!Kernels.AllFinite(objective.Gradient))
        {
            return Shorten();
        }

        // The multipliers of a relaxed QP belong to another problem, and can be huge.
        ReadOnlySpan<double> multipliers = Direction.Relaxation > 1e-9 ? default(ReadOnlySpan<double>) : Direction.RowMultipliers;
        quasiNewton.Update(Point, Gradient, search.Trial, objective.Gradient, multipliers);
        Gradient.Set(objective.Gradient);
        double length = search.Length * S.Length;
        S.Radius = Math.Clamp(search.Length == 1 ? Math.Max(S.Radius, 5 * length) : Math.Max(5 * length, S.Radius / 10), 1e-3, 1e3);
        S.IdleSteps = search.Fall > MeritResolution() && length > 1e-12 ? 0 : S.IdleSteps + 1;
        bool struggles = Direction.Relaxation > 0 || search.Length < 0.05 || S.IdleSteps > 0;
        S.SlowSteps = struggles && merit.Violation(search.Trial) > 0.9 * S.Violation ? S.SlowSteps + 1 : 0;
        Move();
        return Phase.Direct;
    }

    private void Move()
    {
        Point.CopyFrom(search.Trial);
        (S.Cost, S.Resolution) = (objective.Value, objective.Resolution);
        (S.Moved, S.HasDirection) = (true, false);
        S.Steps++;
        Workspace.Answer.Iterations += Publishes ? 1 : 0;
        Publish();
    }

    private Phase Restore()
    {
        if (S.Restorations++ >= MostRestorations)
        {
            return End(Status.Stalled);
        }

        // Far from the constraints, nothing that was learnt is worth keeping.
        S.Initialized = S.Violation < 1e-6 && S.Restorations < 3;
        if (!S.Initialized)
        {
            quasiNewton.Reset(Point.X, Gradient, FirstLength);
        }

        S.HasDirection = false;
        restoration.Begin();
        return Phase.Restore;
    }

    private Phase Restored()
    {
        if (!Point.Valid || !Point.IsFeasible())
        {
            S.Cost = double.NaN;
            Publish();
            return End(Status.Infeasible);
        }

        (S.SlowSteps, S.Radius) = (0, FirstRadius);
        start.Set(Point.X);
        return SampleValue();
    }

    private Phase Project()
    {
        if (!Point.Valid)
        {
            return StartElsewhere() == Phase.Done ? Phase.Done : Phase.ProjectRows;
        }

        if (!S.Initialized)
        {
            Gradient.Clear();
            merit.Reset();
            quasiNewton.Reset(Point.X, Gradient, FirstLength);
        }

        restoration.Begin();
        return Phase.Project;
    }

    private void Publish()
    {
        if (Publishes)
        {
            Point.Publish(Cost);
        }
    }

    private Phase End(Status status)
    {
        S.Status = status;
        return Phase.Done;
    }

    private struct State
    {
        public Status Status;
        public double Cost;
        public double Resolution;
        public double CostAtReset;
        public double Radius;
        public double Length;
        public double Decrement;
        public double Residual;
        public double Violation;
        public long Steps;
        public int IdleSteps;
        public int SlowSteps;
        public int Attempts;
        public int Restorations;
        public int Resets;
        public bool Initialized;
        public bool Moved;
        public bool HasDirection;
        public bool WasNearlyStationary;
    }
}
