using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

[Parallelizable(ParallelScope.All)]
public class HonestyTests
{
    private const int Seeds = 60;

    [TestCase(0.5, 0.3, 0.7)]
    [TestCase(0.95, 0.9, 1)]
    public void ALimitHoldsAsOftenAsIsAskedAndAsIsSaid(double confidence, double least, double most)
    {
        Rig rig = Rig.Disc(0.3);
        Result[] results = [.. Enumerable.Range(0, Seeds).Select(seed => rig.Run(Rig.DiscProblem(), new() { Budget = 90, Seed = (ulong)seed, Confidence = confidence }))];
        Result[] claimed = [.. results.Where(result => result.Success)];
        using (Assert.EnterMultipleScope())
        {
            Assert.That(results.Count(result => rig.Mean(1, result.X) <= 5) / (double)Seeds, Is.InRange(least, most));
            Assert.That(results.Select(result => result.ConstraintProbabilities[0]), Is.All.AtLeast(confidence));
            Assert.That(results.Average(result => result.ConstraintProbabilities[0]), Is.AtMost(confidence + 0.02));
            Assert.That(results.Count(result => Math.Abs(result.Outputs[1] - rig.Mean(1, result.X)) <= 2 * result.OutputStandardErrors[1]), Is.AtLeast(0.9 * Seeds));
            Assert.That(claimed, Has.Length.AtLeast(0.8 * Seeds));
            Assert.That(claimed.Count(result => result.IntervalLower[1] <= -2 && result.IntervalUpper[1] >= -2), Is.AtLeast(0.9 * claimed.Length));
        }
    }

    /// <summary>At a corner of two rows the cost has no say, so all of the interval is theirs.</summary>
    [Test]
    public void TheIntervalIsAsWideAsTheRowsNoiseMakesIt()
    {
        const int Runs = 300;
        Problem problem = new Problem(0, 0).SetBounds([-3, -3], [3, 3]).SetOutputs("a", "b").SetObjective("-x1 - x2").AddExpression("a <= 1").AddExpression("b <= 2");
        Result result = new Rig(["x", "y"], 0.1, "x", "2 * y").Run(problem, new() { Budget = Runs });
        double least = 2 * 1.96 * 0.1 / Math.Sqrt(Runs);
        Assert.That(result.IntervalUpper[0] - result.IntervalLower[0], Is.InRange(0.9 * least, 1.6 * least));
        Assert.That(result.IntervalUpper[1] - result.IntervalLower[1], Is.InRange(0.45 * least, 0.8 * least));
    }

    [TestCase("x^2 + y^2 + 1", "level <= 0", null)]
    [TestCase("x + y", "level >= 10", null)]
    [TestCase("3", "level <= 1", null)]
    [TestCase("x + y", "level >= 2", "level <= 1")]
    [TestCase("x + y", "level >= 2", "x + y <= 1")]
    [TestCase("x^2 + 1", "level == 0", null)]
    public void RowsThatNoPointMeetsAreNamed(string level, string row, string? other)
    {
        foreach ((double noise, ulong seed) in (ReadOnlySpan<(double, ulong)>)[(0, 0), (0.05, 1), (0.05, 2), (0.05, 3)])
        {
            Problem problem = new Problem(0.5, 0.5).SetBounds([-4, -4], [4, 4]).SetNames("x", "y").SetOutputs("loss", "level").AddExpression(row, "limit");
            Result result = new Rig(["x", "y"], noise, "(x - 1)^2 + y^2", level).Run(other is null ? problem : problem.AddExpression(other), new() { Budget = 300, Seed = seed });
            Assert.That((result.Status, result.Success), Is.EqualTo((Status.Infeasible, false)), $"Noise {noise}: {result}");
            Assert.That(result.Message, Does.Contain("(limit)"));
            Assert.That(result.ConstraintProbabilities[0], Is.LessThan(0.01));
            Assert.That(other?.StartsWith('x') != true || result.ConstraintMargins[1] >= -1e-9, "An exact row stays exact.");
        }
    }

    [Test]
    public void ALimitThatIsOnlyJustMetIsNotCalledInfeasible()
    {
        Problem problem = new Problem(2).SetBounds([-4], [4]).SetOutputs("level").SetObjective("x1").AddExpression("level <= 0.01");
        Result[] results = [.. Enumerable.Range(0, 30).Select(seed => new Rig(["x"], 0.3, "x^2").Run(problem, new() { Budget = 60, Seed = (ulong)seed, Confidence = 0.99 }))];
        Assert.That(results.Select(result => result.Status), Is.All.EqualTo(Status.BudgetSpent));
        Assert.That(results.Count(result => result.Success), Is.AtMost(2));
        Assert.That(results.Where(result => !result.Success).Select(result => result.Message), Is.All.Contain("Violated").Or.Contain("as surely as"));
    }

    [Test]
    public void ATinyBudgetEndsInBoundsWithNoFalseClaim([Range(1, 8)] int budget, [Values] bool integers)
    {
        Result result = Rig.Disc(0.1).Run(Rig.DiscProblem().SetIntegers(integers, false), new() { Budget = budget });
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.BudgetSpent, false)));
        Assert.That(result.Progress.Samples, Is.AtMost(budget));
        Assert.That(result.X, Is.All.InRange(-4, 4));
    }

    [Test]
    public void AHostThatAlwaysFailsIsSaidTo()
    {
        Result result = new Rig(["x", "y"], 0, "sqrt(-1 - x^2)", "sqrt(-1 - y^2)").Run(Rig.DiscProblem(), new() { Budget = 300 });
        Assert.That((result.Status, result.Cost), Is.EqualTo((Status.EvaluationFailed, double.NaN)));
    }
}
