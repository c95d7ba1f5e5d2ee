namespace NoisySqp.Tests.Support;

/// <summary>A short run. Together, <see cref="All"/> take every method, kind of host and form of row.</summary>
public sealed record Scenario(string Name, Plant Plant, HostKind Kind, RowForm Form)
{
    public const int Budget = 800;

    /// <summary>An inequality, an equality and a bound are active at the solution, (1, 1, 0, 1), which costs 7.</summary>
    public static Plant Standard { get; } = new("(x - 2)^2 + (y - 2)^2 + (z + 1)^2 + (u - 3)^2", [-0.5, 0.3, 2, 0])
    {
        Lower = [-3, -3, 0, double.NegativeInfinity],
        Upper = [3, double.PositiveInfinity, 4, double.PositiveInfinity],
        Rows = [new("x^2 + y^2", "<=", 2, "disc"), new("z + u", "==", 1, "total")],
        QuietPoint = [1, 1, 0, 1],
    };

    public static Plant Guarded { get; } = Standard with
    {
        Rows = [Standard.Rows[0] with { Safe = true }, Standard.Rows[1]],
        MoveLimits = [0.2, 0.1, 0.5, double.PositiveInfinity],
    };

    /// <summary>The same solution, with bounds that put three of the variables on a logarithmic scale.</summary>
    public static Plant Decades { get; } = Standard with { Start = [0.3, 0.6, 2, 0.5], Lower = [0.01, 0.1, 0, 0.02], Upper = [3, 5, 4, 50] };

    public static IEnumerable<Scenario> All =>
    [
        .. from kind in HostKind.All from form in Enum.GetValues<RowForm>() select new Scenario("Standard", Standard, kind, form),
        .. HostKind.All.Select(kind => new Scenario("Crashing", Standard with { FailureRate = 0.1 }, kind, RowForm.Text)),
        .. HostKind.Noisy.Select((kind, i) => new Scenario("Decades", Decades, kind, (RowForm)(i % 3))),
        .. HostKind.Noisy.Concat(HostKind.Tracking).Select((kind, i) => new Scenario("Guarded", Guarded, kind, (RowForm)(i % 3))),
    ];

    public Problem Problem => Plant.ToProblem(Kind.HasGradient, Form);

    public SolverOptions Options => Kind.Options(Budget, seed: 7);

    public static Scenario Of(HostKind kind, RowForm form = RowForm.Text) => new("Standard", Standard, kind, form);

    public Solver NewSolver() => new(Problem, Options);

    public Simulator NewSimulator() => new(Plant, Kind);

    /// <summary>The bits of the result when each request is answered as it comes, one sample at a time.</summary>
    public string PlainRun()
    {
        using Solver solver = NewSolver();
        return NewSimulator().Finish(solver).Bits();
    }

    public override string ToString() => $"{Name}_{Kind}_{Form}";
}
