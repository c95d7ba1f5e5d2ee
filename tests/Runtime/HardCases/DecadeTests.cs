using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>A resistance x and a capacitance y, whose bounds span decades. The host must see nothing of the logarithms.</summary>
[Parallelizable(ParallelScope.All)]
public class DecadeTests
{
    /// <summary>The valley x y = 1e-4 is a hyperbola, and falls gently towards (1e3, 1e-7).</summary>
    private static readonly Plant Valley = new("100 * log(x * y / 1e-4)^2 + log(x / 1e3)^2", [1e5, 1e-9])
    {
        Lower = [200, 1e-10],
        Upper = [1e6, 1e-6],
        Shape = NoiseShape.Additive,
    };

    /// <summary>The least is at (3e3, 5e-8), where the gradient (4e-3, 2e7) is 1.2 times the row's plus 1.4e8 times the bound's.</summary>
    private static readonly Plant Held = new("(x / 1e3 - 1)^2 + y / 1e-8 / 5", [2e4, 3e-7])
    {
        Lower = [100, 5e-8],
        Upper = [1e5, 1e-5],
        Rows = [new("x^2 / 9e5 / 2 - y / 1e-8", ">=", 0)],
    };

    private static HostKind[] Quiet => [.. HostKind.NoiseFree.Where(kind => kind.Method == Method.Adaptive)];

    private static HostKind[] Noisy => HostKind.Noisy;

    [TestCaseSource(nameof(Noisy))]
    public void ACurvedValleyIsFollowedOnASmallBudget(HostKind kind)
    {
        Result result = Run(Valley, kind, RowForm.Text, budget: 400);
        Assert.That(result.X, Is.EqualTo((double[])[1e3, 1e-7]).Within(20).Percent, result.ToString());
    }

    /// <summary>Tolerances on the parts make the slope noisy across the valley only, and the valley turns in the host's units with every step.</summary>
    [Test]
    public void NoiseAcrossAValleyDoesNotWithholdSuccessAlongIt()
    {
        static double Cost(ReadOnlySpan<double> parts, ulong seed)
        {
            var draws = new Draws(seed);
            (double x, double y, double z) = (Math.Log(parts[0] / 1e3), Math.Log(parts[1] / 1e-7), Math.Log(parts[2] / 1e3));
            return (100 * Math.Pow(x + y + (0.05 * draws.Gaussian()), 2)) + (0.1 * Math.Pow(x + (0.5 * draws.Gaussian()), 2)) + Math.Pow(z - x, 2);
        }

        Problem problem = new Problem(1e5, 1e-9, 1e4).SetBounds([200, 1e-10, 200], [1e6, 1e-6, 1e6]);
        Result[] results = [.. Enumerable.Range(0, 40).Select(run => Solver.Minimize(Cost, problem, new SolverOptions { Budget = 300, Seed = (ulong)run }))];
        Assert.That(results.Count(result => result.Success), Is.AtLeast(38));
    }

    /// <summary>The budget ends with 4 of the cost still to gain along the valley, where one run's noise is under 1.</summary>
    [Test]
    public void APlainSlopeAlongAValleyWithholdsSuccess()
    {
        static double Cost(ReadOnlySpan<double> parts, double tolerance)
        {
            (double x, double y, double z) = (Math.Log(parts[0] / 1e3), Math.Log(parts[1] / 1e-7), Math.Log(parts[2] / 1e3));
            return (100 * Math.Pow(x + y + (0.03 * x * x) + tolerance, 2)) + (x * x) + Math.Pow(z - x, 2);
        }

        Problem problem = new Problem(1e5, 1e-9, 1e4).SetBounds([200, 1e-10, 200], [1e6, 1e-6, 1e6]);
        IEnumerable<Result> results = Enumerable.Range(0, 40).Select(run =>
            Solver.Minimize((parts, seed) => Cost(parts, 0.05 * new Draws(seed).Gaussian()), problem, new SolverOptions { Budget = 150, Seed = (ulong)run }));
        Assert.That(results.Count(result => result.Success && Cost([.. result.X], 0) > 3), Is.AtMost(6));
    }

    [Test]
    public void TheAnswerIsInTheHostsUnits([ValueSource(nameof(Quiet))] HostKind kind, [Values] RowForm form)
    {
        Result result = Run(Held, kind, form, budget: 400);
        Assert.That((result.Progress.Status, result.X[1]), Is.EqualTo((Status.Converged, 5e-8)));
        Assert.That(result.X[0], Is.EqualTo(3e3).Within(1e-5));
        Assert.That(result.X[0], Is.InRange(result.IntervalLower[0], result.IntervalUpper[0]));
        Assert.That(result.IntervalUpper[0] - result.IntervalLower[0], Is.LessThan(0.1));
        Assert.That(result.Multipliers[0], Is.EqualTo(-1.2).Within(0.01).Percent);
        Assert.That(result.BoundMultipliers[1], Is.EqualTo(-1.4e8).Within(0.01).Percent);
    }

    [Test]
    public void TheToleranceIsInTheHostsUnits()
    {
        var plant = new Plant("(x / 1e5 - 1)^2", [1e3]) { Lower = [100], Upper = [1e6], Units = [1e5], QuietPoint = [1e5] };
        var kind = new HostKind(Method.Adaptive, true, NoiseKind.Seeded);
        using var solver = new Solver(plant.ToProblem(true, RowForm.Text), kind.Options(100_000) with { XTolerance = 500 });
        Result result = new Simulator(plant, kind).Finish(solver);
        Assert.That(result.Progress.Status, Is.EqualTo(Status.Converged));
        Assert.That(result.IntervalUpper[0] - result.X[0], Is.InRange(100, 500));
    }

    [TestCaseSource(nameof(Quiet))]
    public void BoundsCanLaterMovePastZero(HostKind kind)
    {
        var plant = new Plant("(x + 2)^2", [10]) { Lower = [0.1], Upper = [100] };
        using var solver = new Solver(plant.ToProblem(kind.HasGradient, RowForm.Text), kind.Options(1000));
        Assert.That(new Simulator(plant, kind).Finish(solver).X[0], Is.EqualTo(0.1));
        solver.SetBounds([-5], [100]);
        Assert.That(new Simulator(plant with { Lower = [-5] }, kind).Finish(solver).X[0], Is.EqualTo(-2).Within(1e-5));
    }

    [Test]
    public void AnotherReleaseTakesOverInTheHostsUnits([Values(20, 1_000_000)] int requests)
    {
        var kind = new HostKind(Method.Adaptive, false, NoiseKind.Seeded);
        var simulator = new Simulator(Valley, kind);
        using var old = new Solver(Valley.ToProblem(false, RowForm.Text), kind.Options(400));
        simulator.Drive(old, requests);
        byte[] checkpoint = new byte[old.CheckpointLength];
        Checkpoint.Write(old, checkpoint, Checkpoint.NoImage);
        using Solver solver = Solver.Restore(checkpoint);
        Assert.That(solver.X.ToArray(), Is.EqualTo(old.X.ToArray()).Within(1e-10).Percent);
        Assert.That(simulator.Finish(solver).X, Is.EqualTo((double[])[1e3, 1e-7]).Within(1).Percent);
    }

    private static Result Run(Plant plant, HostKind kind, RowForm form, int budget)
    {
        using var solver = new Solver(plant.ToProblem(kind.HasGradient, form), kind.Options(budget));
        return new Simulator(plant, kind).Finish(solver);
    }
}
