using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Tracking;

[Parallelizable(ParallelScope.All)]
[TestFixtureSource(typeof(HostKind), nameof(HostKind.Tracking))]
public class FollowingTests(HostKind kind)
{
    private const string Bowl = "x^2 + x * y + 2 * y^2";

    /// <summary>Values tell less, and fresh ones least.</summary>
    private double Tolerance => kind.HasGradient ? 0.03 : 0.08;

    [Test]
    public void ItFollowsADriftWhateverTheUnits([Values(1, 1e-6, 1e6)] double unit, [Values(1, 1e-12, 1e12)] double costUnit)
    {
        var plant = new MovingPlant(Bowl, kind, Circle) { Units = [unit, 1 / unit], CostUnit = costUnit };
        using Solver solver = Start(0.5 * unit, 2 / unit);
        Assert.That(plant.Run(solver, 3000), Is.LessThan(Tolerance));
        Assert.That(solver.Progress.Cost / costUnit, Is.EqualTo(0).Within(0.05));
    }

    [Test]
    public void AStartThatSaysNothingOfTheScaleIsLeftBehind([Values(0, 1e-4, 300)] double start, [Values(1, 100)] double unit)
    {
        using Solver solver = Start(start, start);
        Assert.That(new MovingPlant(Bowl, kind, Circle) { Units = [unit, unit] }.Run(solver, 6000), Is.LessThan(Tolerance));
    }

    [TestCase("exp(x) - x + exp(-2 * y) + 2 * y")]
    [TestCase("sqrt(1 + 4 * x^2) + sqrt(1 + 4 * (x - y)^2)")]
    [TestCase("x^4 + x^2 + 10 * (y - x^2 / 2)^2")]
    [TestCase("3 - 3 * exp(-(x^2 + y^2) / 3)")]
    public void ItRecoversFromJumpsOfACostThatIsNoQuadratic(string cost)
    {
        var plant = new MovingPlant(cost, kind, tick => tick / 1500 % 2 == 0 ? [1, 1] : [2.5, 0]);
        using Solver solver = Start(0, 0);
        double[] errors = [.. Enumerable.Range(0, 4).Select(_ => plant.Run(solver, 1500))];
        Assert.That(errors, Has.All.LessThan(2 * Tolerance));
    }

    [Test]
    public void ItRemembersMoreOnceTheOptimumRests()
    {
        var plant = new MovingPlant(Bowl, kind, tick => Circle(10 * Math.Min(tick, 2000)));
        using Solver solver = Start(0, 0);
        Assert.That(plant.Run(solver, 2000), Is.GreaterThan(3 * plant.Run(solver, 10_000)));
    }

    [Test]
    public void WithNoNoiseItFindsTheOptimumItself()
    {
        using Solver solver = Start(0, 0);
        Assert.That(new MovingPlant(Bowl + " + x^4", kind, _ => [1, 2]) { Noise = 0 }.Run(solver, 1000), Is.LessThan(1e-5));
        Assert.That((solver.Progress.Status, solver.Progress.Success), Is.EqualTo((Status.Running, true)));
    }

    [Test]
    public void OutliersAreNotTakenForJumps()
    {
        using Solver solver = Start(0, 0);
        Assert.That(new MovingPlant(Bowl, kind, Circle) { Shape = NoiseShape.HeavyTailed }.Run(solver, 6000), Is.LessThan(Tolerance));
    }

    [Test]
    public void ItOutlastsAnOutage()
    {
        var plant = new MovingPlant(Bowl, kind, Circle) { Fails = (tick, _) => tick is >= 1000 and < 1500 };
        using Solver solver = Start(0, 0);
        plant.Run(solver, 1400);
        Assert.That((solver.Progress.Status, solver.Progress.Success), Is.EqualTo((Status.Running, false)));
        Assert.That(plant.Run(solver, 2000), Is.LessThan(Tolerance));
    }

    [Test]
    public void ItStaysOutOfARegionWhereTheHostFails([Range(0, 7)] int seed)
    {
        var plant = new MovingPlant("sqrt(1 + 4 * x^2) + y^2", kind, _ => [1, 1]) { Fails = (_, x) => x[0] < 0.8 || x[0] == 5 };
        using var solver = new Solver(new Problem(5, 3) { HasGradient = kind.HasGradient }, new() { Track = true, Seed = (ulong)seed });
        Assert.That(plant.Run(solver, 3000), Is.LessThan(Tolerance));
    }

    [Test]
    public void ALinearCostIsFollowedRoundACurvedRow()
    {
        var plant = new MovingPlant("x + 2 * y + 2 * z", kind, _ => [0, 0, 0]);
        using var solver = new Solver(new Problem(1, 1, 1) { HasGradient = kind.HasGradient }.AddExpression("x1^2 + x2^2 + x3^2 == 9"), new() { Track = true });
        Assert.That(plant.Run(solver, 3000, _ => [-1, -2, -2]), Is.LessThan(Tolerance));
        Assert.That(solver.Progress.MaxViolation, Is.AtMost(1e-9));
    }

    // The cost at any one point then rises by far more than its noise from one sample to the next.
    [Test]
    public void AnOptimumThatRunsAwayBehindARowIsFollowedAsClosely()
    {
        var plant = new MovingPlant("x^2 + y^2", kind, tick => [0.03 * tick, 0.04 * tick]) { Noise = 1e-3 };
        using var solver = new Solver(new Problem(0, 0) { HasGradient = kind.HasGradient }.AddExpression("x1^2 + x2^2 <= 1"), new() { Track = true });
        Assert.That(plant.Run(solver, 4000, _ => [0.6, 0.8]), Is.LessThan(1e-3));
    }

    private static double[] Circle(long tick) => [1 + Math.Cos(tick * 1e-3), 1 + Math.Sin(tick * 1e-3)];

    private Solver Start(params double[] start) => new(new Problem(start) { HasGradient = kind.HasGradient }, new() { Track = true });
}
