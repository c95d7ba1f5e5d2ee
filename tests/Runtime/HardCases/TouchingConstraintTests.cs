using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sqp;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>Constraints whose normals become dependent, so that the multipliers blow up: on the way, or at the solution.</summary>
[Parallelizable(ParallelScope.All)]
public class TouchingConstraintTests
{
    private const double Inf = double.PositiveInfinity;

    // Where constraints touch at the solution, a violation of 1e-8 allows its square root in x, or at a cusp its cube root.
    private const double Contact = 2e-4, CuspContact = 3e-3;
    private static readonly Row Circle = new("x^2 + y^2", "==", 1);

    private static HardCase[] Walls =>
    [
        new("CircleInItsBox", new("x", [0.6, 0.8]) { Lower = [-1, -1], Upper = [1, 1], Rows = [Circle] }, -1, 0) { ExactTolerance = Contact },
        new("CircleFromBelow", new("x", [0.28, -0.96]) { Lower = [-1, -1], Upper = [1, 1], Rows = [Circle] }, -1, 0) { ExactTolerance = Contact },
        new("SolutionJustPastTheWall", new("0.28*x - 0.96*y", [0.8, 0.6]) { Lower = [-1, -1], Upper = [1, 1], Rows = [Circle] }, -0.28, 0.96),
        new("TwoWallsOnTheWay", new("0.6*x + 0.8*y", [0.28, 0.96]) { Lower = [-1, -1], Upper = [1, 1], Rows = [Circle] }, -0.6, -0.8),
        new("CircleUnderARow", new("x", [0.6, 0.8]) { Rows = [Circle, new("y", "<=", 1)] }, -1, 0),
        new("ParabolaOnItsBound", new("(x + 1)^2 + (y - 1)^2", [0.1, 0.01]) { Lower = [-Inf, 0], Rows = [new("y - x^2", "==", 0)] }, -1, 1),
        new("SphereInItsBox", new("x", [0.48, 0.6, 0.64]) { Lower = [-1, -1, -1], Upper = [1, 1, 1], Rows = [new("x^2 + y^2 + z^2", "==", 1)] }, -1, 0, 0) { ExactTolerance = Contact },
        new(
            "EllipseInOtherUnits",
            new("1e4 * x", [6e-4, 80]) { Lower = [-1e-3, -100], Upper = [1e-3, 100], Rows = [new("(1e3*x)^2 + (y/100)^2", "==", 1)], Units = [1e-3, 100] },
            -1e-3,
            0) { ExactTolerance = Contact },
    ];

    // No multipliers exist at these solutions.
    private static HardCase[] Cusps =>
    [
        new("Cusp", new("(x - 2)^2 + y^2", [0.2, 0.2]) { Lower = [0, 0], Rows = [new("(1 - x)^3 - y", ">=", 0)] }, 1, 0) { ExactTolerance = CuspContact },
        new("DiscsThatTouch", new("y", [0.3, 0.5]) { Rows = [new("(x - 1)^2 + y^2", "<=", 1), new("(x + 1)^2 + y^2", "<=", 1)] }, 0, 0) { ExactTolerance = Contact },
        new("CircleOutsideABound", new("x", [0.6, 1.5]) { Lower = [-Inf, 1], Rows = [Circle] }, 0, 1) { ExactTolerance = Contact },
        new("Horn", new("x", [1, 0.5]) { Lower = [-Inf, 0], Rows = [new("x^3 - y", ">=", 0)] }, 0, 0) { ExactTolerance = CuspContact },
        new("HornThatFailsBeyond", new("x", [1, 0.5]) { Lower = [-Inf, 0], Rows = [new("x^3 - y", ">=", 0)], FailsAt = x => x[0] < -3e-3 }, 0, 0) { ExactTolerance = CuspContact },
        new("NarrowWedge", new("x", [1, 0]) { Rows = [new("y - 1e-4*x", "<=", 0), new("y + 1e-4*x", ">=", 0)] }, 0, 0) { ExactTolerance = Contact },
    ];

    private static IEnumerable<HardCase> Cases => [.. Walls, .. Cusps];

    [Test]
    public void TheRunEndsOnTheSolution([ValueSource(nameof(Cases))] HardCase hard, [ValueSource(typeof(HostKind), nameof(HostKind.NoiseFree))] HostKind kind, [Values] RowForm form)
    {
        Result result = SolveToWithin(hard.ExactTolerance, hard, kind, form, kind.Options(2000));
        Assert.That(result.Success, result.ToString());
    }

    [Test]
    public void LooseTolerancesDoNotStopAtAWall([ValueSource(nameof(Walls))] HardCase hard, [Values] bool hasGradient)
    {
        var options = new SolverOptions { Method = Method.Deterministic, XTolerance = 0.05 * hard.Plant.Units.Min(), ConstraintTolerance = 1e-3 };
        SolveToWithin(0.05, hard, new HostKind(Method.Deterministic, hasGradient, NoiseKind.None), RowForm.Text, options);
    }

    /// <summary>The rules under which a model is minimised stop long before the multipliers are huge.</summary>
    [Test]
    public void ARoughRuleDoesNotStopAtAWall([ValueSource(nameof(Walls))] HardCase hard, [Values] bool needsFeasible, [Values(1e-3, 1e-6)] double decrement)
    {
        var kind = new HostKind(Method.Deterministic, HasGradient: true, NoiseKind.None);
        using var solver = new Solver(hard.Plant.ToProblem(hasGradient: true, RowForm.Text), kind.Options(2000));
        using var arena = new Arena(1 << 20);
        Workspace own = solver.Workspace;
        var workspace = new Workspace(arena, own.Problem, own.Options, own.Region, own.Rows, own.Host);
        var engine = new SqpEngine(workspace, new Formula(Expression.Parse(hard.Plant.Cost, hard.Plant.Names), workspace.N));
        engine.Direction.UseBounds();
        engine.Begin(hard.Plant.Start, new StoppingRule { MostSteps = 200, Decrement = decrement, NeedsFeasible = needsFeasible }, warm: false);

        Assert.That(engine.Run());
        Assert.That(engine.Status, Is.EqualTo(Status.Converged));
        Assert.That(hard.Distance(engine.Point.X.Span.ToArray()), Is.AtMost(0.1));
    }

    /// <summary>A linear cost has one minimum on a sphere, and a path to it may meet a wall at each face of the box.</summary>
    [Test]
    public void AnyLinearCostOnASphereInItsBox([Values(2, 3, 5, 8)] int n, [Values] bool hasGradient)
    {
        var draws = new Draws((ulong)n);
        var options = new SolverOptions { Method = Method.Deterministic };
        string[] names = [.. Enumerable.Range(1, n).Select(i => $"x{i}")];
        for (int run = 0; run < 100; run++)
        {
            double[] slopes = Direction(n, ref draws), start = Direction(n, ref draws);
            Problem problem = new Problem(start).SetBounds([.. start.Select(_ => -1.0)], [.. start.Select(_ => 1.0)])
                .AddExpression($"{string.Join(" + ", names.Select(name => $"{name}^2"))} == 1");
            Expression cost = Expression.Parse(string.Join(" + ", slopes.Zip(names, (slope, name) => $"({slope:R}) * {name}")), names);
            Result result = hasGradient
                ? Solver.Minimize((x, _, gradient) => cost.Evaluate(x, gradient), problem, options)
                : Solver.Minimize((x, _) => cost.Evaluate(x), problem, options);
            Assert.That(result.Cost, Is.EqualTo(-1).Within(1e-6), $"Run {run}: {result}");
            Assert.That(result.Success, $"Run {run}: {result}");
        }
    }

    private static double[] Direction(int n, ref Draws draws)
    {
        double[] vector = new double[n];
        foreach (ref double entry in vector.AsSpan())
        {
            entry = draws.Gaussian();
        }

        double norm = Kernels.Norm(vector);
        return [.. vector.Select(entry => entry / norm)];
    }

    private static Result SolveToWithin(double tolerance, HardCase hard, HostKind kind, RowForm form, SolverOptions options)
    {
        using var solver = new Solver(hard.Plant.ToProblem(kind.HasGradient, form), options);
        Result result = new Simulator(hard.Plant, kind).Finish(solver);
        Assert.That(hard.Distance(result.X), Is.AtMost(tolerance), result.ToString());
        Assert.That(hard.Plant.Violation(result.X), Is.AtMost(options.ConstraintTolerance), result.ToString());
        return result;
    }

    private sealed class Formula(Expression cost, int n) : IObjective
    {
        private readonly double[] gradient = new double[n];

        public double Value { get; private set; }

        public double Resolution => 4 * Stencil.Epsilon * Math.Abs(Value);

        public ReadOnlySpan<double> Gradient => gradient;

        public bool CanAffordValue => true;

        public bool CanAffordGradient => true;

        public void BeginValue(ReadOnlySpan<double> x) => Value = cost.Evaluate(x, gradient);

        public void BeginGradient()
        {
        }

        public bool Run() => true;

        public bool Sharpen() => false;
    }
}
