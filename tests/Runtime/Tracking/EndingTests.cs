using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Tracking;

[Parallelizable(ParallelScope.All)]
[TestFixtureSource(typeof(HostKind), nameof(HostKind.Tracking))]
public class EndingTests(HostKind kind)
{
    [Test]
    public void ASpentBudgetAtTheSolutionIsASuccess()
    {
        Result result = Run(Scenario.Standard, 2000);
        Assert.That((result.Status, result.Success, result.Progress.Samples), Is.EqualTo((Status.BudgetSpent, true, 2000)), result.ToString());
        Assert.That(result.X, Is.EqualTo(Scenario.Standard.QuietPoint).Within(0.05));
        Assert.That(result.Cost, Is.EqualTo(7).Within(0.1));
        Assert.That(result.Multipliers, Is.EqualTo((double[])[1, 4]).Within(0.3));
    }

    [Test]
    public void ABudgetSpentOnTheWayIsNoSuccess([Values(1, 10, 100)] int budget)
    {
        Result result = Run(new Plant("(x - 50)^2", [1]) { MoveLimits = [0.1] }, budget);
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.BudgetSpent, false)), result.ToString());
    }

    [Test]
    public void ContradictoryRowsEndAsInfeasible() =>
        Assert.That(Run(new Plant("x^2 + y^2", [0, 0]) { Rows = [new("x", ">=", 1), new("x", "<=", -1)] }, 200).Status, Is.EqualTo(Status.Infeasible));

    [Test]
    public void AMaximumOfTheViolationIsLeft()
    {
        Result result = Run(new Plant("x^2 + 2 * y^2", [0, 0]) { Rows = [new("x^2 + y^2", "==", 1)], Shape = NoiseShape.Additive }, 3000);
        Assert.That(result.X.Select(Math.Abs), Is.EqualTo((double[])[1, 0]).Within(0.1), result.ToString());
    }

    [Test]
    public void ACostWithNoFloorIsUnbounded() =>
        Assert.That(Run(new Plant("-x + y^2", [1, 1]) { Shape = NoiseShape.Additive }, 20_000).Status, Is.EqualTo(Status.Unbounded));

    [Test]
    public void AHostThatHasNeverRunEndsPromptly()
    {
        Result result = Run(new Plant("x^2", [1]) { FailureRate = 1 }, 10_000);
        Assert.That((result.Status, result.Progress.Samples), Is.EqualTo((Status.EvaluationFailed, 30)));
    }

    [Test]
    public void WithEveryVariableFixedItSamplesTheOnePoint()
    {
        Result result = Run(new Plant("x^3 + y^2", [1, 2]) { Lower = [5, 5], Upper = [5, 5], Shape = NoiseShape.Additive }, 300);
        Assert.That((result.X[0], result.X[1], result.Success), Is.EqualTo((5.0, 5.0, true)));
        Assert.That(result.Cost, Is.EqualTo(150).Within(0.1));
    }

    private Result Run(Plant plant, long budget)
    {
        using var solver = new Solver(plant.ToProblem(kind.HasGradient, RowForm.Text), kind.Options(budget));
        return new Simulator(plant, kind).Finish(solver);
    }
}
