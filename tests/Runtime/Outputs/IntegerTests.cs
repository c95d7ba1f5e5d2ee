using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

[Parallelizable(ParallelScope.All)]
public class IntegerTests
{
    private static readonly string[] Two = ["x", "y"];

    private static Problem Grid => new Problem(1.3, 1).SetBounds([-0.5, 0], [20, 20.7]).SetNames(Two).SetIntegers(true, true);

    /// <summary>The valley's floor passes (7.4, 6.6), which rounds to a point high on its wall. No move of one variable leads along it.</summary>
    [Test]
    public void TheAnswerIsTheEnumeratedOneAndNoFractionIsSampled([Values(0, 0.05)] double noise, [Values] bool gradients)
    {
        List<double[]> points = [];
        var rig = new Rig(Two, noise, "8 * (x - y - 0.8)^2 + 0.2 * (x + y - 14.6)^2") { OnSample = points.Add };
        Problem problem = Grid;
        problem.HasGradient = gradients;
        Result result = rig.Run(problem, new() { Budget = 150 });
        double[] best = Enumerable.Range(0, 21 * 21).Select(k => new double[] { k / 21, k % 21 }).MinBy(x => rig.Mean(0, x))!;
        Assert.That(result.X, Is.EqualTo(best), result.ToString());
        Assert.That(result.Success, result.ToString());
        Assert.That(points.SelectMany(x => x).Where(value => !double.IsInteger(value) || double.IsNegative(value)), Is.Empty);
    }

    [Test]
    public void AContinuousVariableMakesUpForAWholeOne()
    {
        Problem problem = new Problem(8, 5).SetBounds([1, 0.1], [12, 6]).SetNames("staff", "speed").SetIntegers(true, false)
            .SetOutputs("wait").SetObjective("3 * staff + speed^2").AddExpression("wait <= 1");
        Result result = new Rig(["staff", "speed"], 0.01, "10 / (staff * speed)").Run(problem, new() { Budget = 200 });
        Assert.That(result.X, Is.EqualTo([4, 2.5]).Within(0.02), result.ToString());
        Assert.That((result.Success, result.IntervalLower[0], result.IntervalUpper[0]), Is.EqualTo((true, 4, 4)));
    }

    [Test]
    public void ANeighbourIsFoundThoughItNeedsALongContinuousMove([Range(0, 3)] int seed)
    {
        Problem problem = new Problem(0, 0).SetIntegers(false, true).SetOutputs("effort", "level").AddExpression("level >= 3");
        Result result = new Rig(Two, 0.01, "x^2 + y^2", "x + 2 * y").Run(problem, new() { Budget = 200, Seed = (ulong)seed });
        Assert.That(result.X, Is.EqualTo([1.0, 1]).Within(0.01), result.ToString());
        Assert.That(result.Success, result.ToString());
    }

    [Test]
    public void TheLeastStaffThatMeetsAMeasuredLimit([Range(0, 4)] int seed)
    {
        Problem problem = new Problem(2).SetBounds([1], [30]).SetIntegers(true).SetOutputs("wait").SetObjective("x1").AddExpression("wait <= 1.9");
        Result result = new Rig(["staff"], 0.05, "20 / staff").Run(problem, new() { Budget = 100, Seed = (ulong)seed });
        Assert.That(result.X, Is.EqualTo([11.0]), result.ToString());
        Assert.That(result.Success, result.ToString());
    }

    [Test]
    public void AnExactEqualityIsMetInWholeNumbers()
    {
        Result result = new Rig(Two, 0.05, "(x - 6)^2 + (y - 3)^2").Run(Grid.AddExpression("2 * x + 3 * y == 25"), new() { Budget = 150 });
        Assert.That(result.X, Is.EqualTo([8.0, 3]), result.ToString());
    }

    [Test]
    public void RowsThatOnlyFractionsMeetAreInfeasible()
    {
        Result result = new Rig(Two, 0.05, "x + y").Run(Grid.AddExpression("2 * x + 2 * y == 7"), new() { Budget = 150 });
        Assert.That(result.Status, Is.EqualTo(Status.Infeasible));
        Assert.That(result.X.All(double.IsInteger));
    }

    [Test]
    public void SwitchesOfTwoValuesAreSet()
    {
        Problem problem = new Problem(0, 0, 1).SetBounds([0, 0, 0], [1, 1, 1]).SetIntegers(true, true, true);
        Result result = new Rig(["a", "b", "c"], 0.1, "c - a - b + 0.5 * a * b").Run(problem, new() { Budget = 100 });
        Assert.That(result.X, Is.EqualTo([1.0, 1, 0]), result.ToString());
    }

    [Test]
    public void GuardsHoldInWholeNumbers()
    {
        List<double[]> points = [];
        var rig = new Rig(Two, 0.05, "(x - 12)^2 + (y - 9)^2") { OnSample = points.Add };
        Result result = rig.Run(Grid.SetMoveLimits(2, 4).AddExpression("x + y <= 15", safe: true), new() { Budget = 200 });
        Assert.That(result.X, Is.EqualTo([9.0, 6]), result.ToString());
        Assert.That(points.Where(x => !x.All(double.IsInteger) || x[0] + x[1] > 15), Is.Empty);
        Assert.That(points.Zip(points.Skip(1), (a, b) => Math.Abs(a[0] - b[0])), Is.All.AtMost(2));
    }
}
