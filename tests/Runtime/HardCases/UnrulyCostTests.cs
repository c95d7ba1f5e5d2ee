using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>The default method on costs that are not smooth, fail in places, or have noise that is far from normal.</summary>
[Parallelizable(ParallelScope.All)]
public class UnrulyCostTests
{
    private const double Inf = double.PositiveInfinity;
    private const int Seeds = 20, LeastNear = 18, MostFalseSuccesses = 1;
    private static readonly double[] Phases = [.. Enumerable.Range(1, 40).Select(i => 1.5 * Math.Sin(2.4 * i))];

    public delegate double NoisyCost(double[] x, ref Draws draws);

    private static NoisyCase[] NoisyCases =>
    [
        new("PassOrFail", Line(0.2, 0, 1), 4000, Within(0.06, 0.5),
            (x, ref draws) => draws.Uniform() < 0.3 + (1.6 * Square(x[0] - 0.5)) ? 1 : 0),
        new("LoudNoise", Line(1, 0, 10), 1000, Within(0.6, 5),
            (x, ref draws) => (0.11 * Square(x[0] - 5)) + (2 * draws.Gaussian())),
        new("NoiseThatMultiplies", new Problem(0, 0), 5000, x => Math.Abs(x[0] - 1) <= 0.2,
            (x, ref draws) => (Square(1 - x[0]) + (100 * Square(x[1] - Square(x[0])))) * Exponential(ref draws)),
        new("InfiniteOutsideADisc", new Problem(-0.5, -0.5).SetBounds([-3, -3], [3, 3]), 1000, x => Within(0.15, 0.9, 0.3)(x) && Distance(x, 0, 0) <= 1,
            (x, ref draws) => Distance(x, 0, 0) > 1 ? Inf : Square(Distance(x, 0.9, 0.3)) + (0.02 * draws.Gaussian())),
        new("AtTheKinkOfAConstraint", KinkedConstraint(), 1000, Within(0.05, 1, 1),
            (x, ref draws) => Square(Distance(x, 2, 2)) + (0.05 * draws.Gaussian())),
        new("ThreeValues", Line(0.1, 0, 1), 4000, Within(0.06, 0.6),
            (x, ref draws) => Faults(0.2 + (1.6 * Square(x[0] - 0.6)), ref draws)),
        new("RareHugeOutliers", new Problem(-2, 6).SetBounds([-5, -5], [10, 10]), 2000, Within(0.5, 3, 1),
            (x, ref draws) => Square(Distance(x, 3, 1)) + (0.1 * draws.Gaussian()) + (draws.Uniform() < 0.01 ? 100 : 0)),
        new("SkewedNoiseThatGrows", new Problem(-2, 3).SetBounds([-5, -5], [5, 5]), 2000, Within(0.25, 2, -1),
            (x, ref draws) => Square(Distance(x, 2, -1)) + ((0.1 + Distance(x, 2, -1)) * (Exponential(ref draws) - 1))),
        new("FortyPeriodicVariables", Angles(), 1000, x => Misalignment(x) <= 0.1 * Misalignment(new double[Phases.Length]),
            (x, ref draws) => Misalignment(x) + (0.05 * draws.Gaussian())),
        new("AWallWithNoUpperBound", Line(0.5, 0.01, Inf), 500, Within(1.5, 10),
            (x, ref draws) => (100 / x[0]) + x[0] + (0.2 * draws.Gaussian())),
    ];

    [TestCaseSource(nameof(NoisyCases))]
    public void UnderFreshNoise(NoisyCase hard)
    {
        Result[] results = [.. Enumerable.Range(0, Seeds).Select(seed =>
        {
            var draws = new Draws((ulong)seed);
            return Solver.Minimize((x, _) => hard.Cost(x.ToArray(), ref draws), hard.Problem, new SolverOptions { Budget = hard.Budget, Seed = (ulong)seed });
        })];
        Result[] misses = [.. results.Where(result => !hard.IsNear([.. result.X]))];
        using (Assert.EnterMultipleScope())
        {
            Assert.That(Seeds - misses.Length, Is.AtLeast(LeastNear), $"Near runs. One miss: {misses.FirstOrDefault()}");
            Assert.That(misses.Count(result => result.Success), Is.AtMost(MostFalseSuccesses), "False successes");
        }
    }

    [Test]
    public void AMinimumOnTheEdgeOfAFailingRegion()
    {
        Result result = Solver.Minimize((x, _) => x[0] > 0 ? double.NaN : Square(x[0] - 1) + Square(x[1] - 1), new Problem(-1, -1));
        Assert.That(result.X[0], Is.InRange(-0.02, 0), result.ToString());
        Assert.That(result.X[1], Is.EqualTo(1).Within(0.02), result.ToString());
    }

    [Test]
    public void AMinimumAtTheKinkOfAConstraint()
    {
        Result result = Solver.Minimize((x, _) => Square(x[0] - 2) + Square(x[1] - 2), KinkedConstraint());
        Assert.That(result.X, Is.All.EqualTo(1).Within(1e-3), result.ToString());
        Assert.That(result.Progress.MaxViolation, Is.AtMost(1e-8));
    }

    [Test]
    public void TheIntervalAllowsForRoundedOutput()
    {
        Result[] results = [.. Enumerable.Range(0, Seeds).Select(seed =>
            Solver.Minimize((x, _) => Math.Round(1 + (0.01 * Square(x[0] - 7)), 4), Line(1, 0, 10), new SolverOptions { Seed = (ulong)seed }))];

        // The printed cost is flat within 0.07 of 7, and 100 of its last digits higher at 6 and 8.
        Assert.That(
            results.Count(result => result.IntervalLower[0] is > 6 and <= 7 && result.IntervalUpper[0] is >= 7 and < 8),
            Is.AtLeast(LeastNear),
            $"The first interval is from {results[0].IntervalLower[0]} to {results[0].IntervalUpper[0]}");
    }

    [Test]
    public void StairsAreDescendedToTheLowest()
    {
        Result result = Solver.Minimize((x, _) => Square(Math.Floor(x[0] + 0.5) - 7), Line(2, 0, 20));
        Assert.That(result.X[0], Is.AtLeast(6.5).And.LessThan(7.5), result.ToString());
    }

    [Test]
    public void ACostThatIgnoresXIsReportedAsSuch()
    {
        Result result = Solver.Minimize((_, _) => 1, Line(1, 0, 10));
        using (Assert.EnterMultipleScope())
        {
            Assert.That(result.Success, result.ToString());
            Assert.That(result.Progress.HasInterval, Is.False);
            Assert.That(result.Message, Does.Contain("never changed"));
        }
    }

    private static Problem Line(double start, double lower, double upper) => new Problem(start).SetBounds([lower], [upper]);

    private static Problem KinkedConstraint() => new Problem(-1, 0.5).SetBounds([-5, -5], [5, 5]).AddExpression("max(x1 + 2 * x2, 2 * x1 + x2) <= 3");

    private static Problem Angles() => new Problem(new double[Phases.Length]).SetBounds([.. Phases.Select(_ => -Math.PI)], [.. Phases.Select(_ => Math.PI)]);

    private static double Misalignment(double[] x) => x.Zip(Phases, (angle, phase) => 1 - Math.Cos(angle - phase)).Sum();

    /// <summary>How many of two parts fail, each with this chance.</summary>
    private static int Faults(double chance, ref Draws draws) => (draws.Uniform() < chance ? 1 : 0) + (draws.Uniform() < chance ? 1 : 0);

    private static double Exponential(ref Draws draws) => -Math.Log(draws.Uniform());

    private static Func<double[], bool> Within(double tolerance, params double[] solution) => x => Distance(x, solution) <= tolerance;

    private static double Distance(double[] x, params double[] to) => Math.Sqrt(x.Zip(to, (a, b) => Square(a - b)).Sum());

    private static double Square(double value) => value * value;

    public sealed record NoisyCase(string Name, Problem Problem, int Budget, Func<double[], bool> IsNear, NoisyCost Cost)
    {
        public override string ToString() => Name;
    }
}
