using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The paper's Algorithm 1 on an <see cref="IObjective"/>: direction, penalty update, line search. The deterministic
/// method runs it on the host's cost, and the adaptive method on its models of that cost.
/// </summary>
internal sealed class SqpEngine : Routine<SqpEngine.Phase>
{
    private const double FirstRadius = 10, FirstLength = 0.5;
    private const int MostRestorations = 6;

    private readonly IObjective objective;
    private readonly Cell<State> state;
    private readonly Cell<StoppingRule> rule;
    private readonly Evaluation evaluation;
    private readonly Merit merit;
    private readonly LineSearch search;
    private readonly Restoration restoration;
    private readonly QuasiNewton quasiNewton;
    private readonly KktTest stationarity;
    private readonly Halting halting;
    private readonly Vec reach;

    public SqpEngine(Workspace workspace, IObjective objective)
        : base(workspace)
    {
        this.objective = objective;
        state = workspace.Arena.Cell<State>();
        rule = workspace.Arena.Cell<StoppingRule>();
        reach = workspace.Arena.Vector(N);
        Direction = new Direction(workspace);
        evaluation = new Evaluation(workspace, objective, Direction);
        merit = new Merit(workspace, Direction);
        search = new LineSearch(workspace, objective, Point, Direction, merit);
        restoration = new Restoration(workspace, Point, Direction, merit, search);
        quasiNewton = new QuasiNewton(workspace, Direction.Curvature);
        stationarity = new KktTest(workspace, evaluation, Direction);
        halting = new Halting(workspace, objective, evaluation, stationarity, search.Trial);
    }

    internal enum Phase
    {
        Done,
        Evaluate,
        Direct,
        Direction,
        Search,
        TrialJacobian,
        TrialGradient,
        Restore,
        ProjectRows,
        Project,
    }

    public Iterate Point => evaluation.Point;

    /// <summary>The last direction, with its multipliers, and the box that the caller sets.</summary>
    public Direction Direction { get; }

    /// <summary>The objective at <see cref="Point"/>, or NaN.</summary>
    public ref double Cost => ref evaluation.Cost;

    public Vec Gradient => evaluation.Gradient;

    public Status Status => S.Status;

    /// <summary>d'Hd of the last direction.</summary>
    public double Decrement => S.Decrement;

    /// <summary>Whether <see cref="Direction"/> was found at <see cref="Point"/>.</summary>
    public bool HasDirection => S.HasDirection;

    /// <summary>Whether each accepted point goes to the host's answer, and counts as an iteration. It lives in the arena, so no constructor may set it.</summary>
    public bool Publishes
    {
        get => evaluation.Publishes;
        set => evaluation.Publishes = value;
    }

    private ref State S => ref state.Value;

    private ref StoppingRule Rule => ref rule.Value;

    /// <param name="x">The start, within <see cref="Direction"/>'s box.</param>
    /// <param name="stopping">When to stop.</param>
    /// <param name="warm">Whether to keep the curvature and the penalty of the last run.</param>
    public void Begin(ReadOnlySpan<double> x, StoppingRule stopping, bool warm)
    {
        Restart(stopping, warm && S.Initialized);
        Cost = double.NaN;
        Enter(Evaluate(x));
    }

    /// <summary>Goes on from <see cref="Point"/>, after the caller has set the cost and gradient of a changed objective.</summary>
    public void BeginAgain(StoppingRule stopping)
    {
        Restart(stopping, warm: true);
        halting.NoteStart();
        Enter(Phase.Direct);
    }

    /// <summary>Moves from x onto the constraints with no sample. The status is then Converged, Infeasible or EvaluationFailed.</summary>
    public void BeginProjection(ReadOnlySpan<double> x)
    {
        evaluation.BeginRows(x);
        S.HasDirection = false;
        Enter(Phase.ProjectRows);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Evaluate => evaluation.Run() ? Evaluated() : current,
        Phase.Direct => Direct(),
        Phase.Direction => Direction.Run() ? Judge() : current,
        Phase.Search => search.Run() ? AfterSearch() : current,
        Phase.TrialJacobian => search.Trial.Run() ? SampleTrialGradient() : current,
        Phase.TrialGradient => objective.Run() ? Accept() : current,
        Phase.Restore => restoration.Run() ? Restored() : current,
        Phase.ProjectRows => evaluation.Run() ? Project() : current,
        _ => restoration.Run() ? End(Point.Valid && Point.IsFeasible() ? Status.Converged : Status.Infeasible) : current,
    };

    private void Restart(StoppingRule stopping, bool warm)
    {
        Rule = stopping;
        S = new State { Initialized = warm, Radius = FirstRadius };
        halting.Restart(warm);
        if (!warm)
        {
            stationarity.Forget();
        }
    }

    private Phase Evaluate(ReadOnlySpan<double> x)
    {
        evaluation.Begin(x);
        (S.HasDirection, S.IdleSteps) = (false, 0);
        return Phase.Evaluate;
    }

    private Phase Evaluated()
    {
        if (evaluation.Outcome != Status.Running)
        {
            return End(evaluation.Outcome);
        }

        if (Rule.ChecksStart && halting.FoundNoise())
        {
            return End(Status.Stalled);
        }

        if (S.Steps == 0 || !S.Initialized)
        {
            halting.NoteStart();
        }

        if (!S.Initialized)
        {
            S.Initialized = true;
            merit.Reset();
            quasiNewton.Reset(Point.X, Gradient, FirstLength);
        }

        return Phase.Direct;
    }

    private Phase Direct()
    {
        merit.Rescale(Point);
        for (int j = 0; j < N; j++)
        {
            reach[j] = S.Radius * Region.Size(j, Point.X[j]);
        }

        Direction.Begin(Point, Gradient, merit.Units, reach, 0.5, tryUnrelaxed: true);
        return Phase.Direction;
    }

    private Phase Judge()
    {
        stationarity.Measure();
        S.HasDirection = true;
        S.Decrement = Kernels.Dot(Direction.Step, stationarity.Residuals);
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
        if (whole && Rule.IsRoughlyMet(S.Steps, S.Decrement, S.Length, S.Violation, feasible))
        {
            return End(Status.Converged);
        }

        if (feasible && (!Direction.Solved || (whole && (S.Length <= 1e-10 || S.IdleSteps >= 2 || WithinTolerance()))))
        {
            return Halt();
        }

        S.FirstCost = S.Steps == 0 ? Cost : S.FirstCost;
        if (S.Steps >= Rule.MostSteps || (Rule.MostFall > 0 && S.FirstCost - Cost > Rule.MostFall) || (Publishes && Workspace.OutOfIterations))
        {
            return End(Status.IterationLimit);
        }

        return Search(improvement);
    }

    private Phase Search(double improvement)
    {
        double slope = Kernels.Dot(Gradient, Direction.Step);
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

    private double MeritResolution() => evaluation.Resolution + (8 * Stencil.Epsilon * merit.Penalty);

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

    private bool WithinTolerance() =>
        Rule.XTolerance > 0 && S.Steps > 0 && Kernels.MaxNorm(Direction.Step) <= Rule.XTolerance / 10 && stationarity.Holds(1e-3);

    private Phase Halt()
    {
        switch (halting.Decide(Rule, canReset: !quasiNewton.IsFixed))
        {
            case Halting.Verdict.Disturb:
                Direction.Nudge(Point.X, 1e-3, 0);
                return Evaluate(Point.X);
            case Halting.Verdict.Sharpen:
                return Evaluate(Point.X);
            case Halting.Verdict.Rescale:
                return StartAfresh(FirstLength);
            case Halting.Verdict.Reset:
                return StartAfresh(1e-3);
            case Halting.Verdict.Converged:
                return End(Status.Converged);
            default:
                return End(Status.Stalled);
        }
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
        stationarity.NoteStep(search.Trial.X, objective.Gradient);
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
        (Cost, evaluation.Resolution) = (objective.Value, objective.Resolution);
        S.HasDirection = false;
        S.Steps++;
        Workspace.Answer.Iterations += Publishes ? 1 : 0;
        evaluation.Publish();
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
            Cost = double.NaN;
            evaluation.Publish();
            return End(Status.Infeasible);
        }

        (S.SlowSteps, S.Radius) = (0, FirstRadius);
        stationarity.Forget();
        evaluation.BeginCost();
        return Phase.Evaluate;
    }

    private Phase Project()
    {
        if (evaluation.Outcome != Status.Running)
        {
            return End(evaluation.Outcome);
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

    private Phase End(Status status)
    {
        S.Status = status;
        return Phase.Done;
    }

    private struct State
    {
        public Status Status;
        public double FirstCost;
        public double Radius;
        public double Length;
        public double Decrement;
        public double Violation;
        public long Steps;
        public int IdleSteps;
        public int SlowSteps;
        public int Restorations;
        public bool Initialized;
        public bool HasDirection;
    }
}
