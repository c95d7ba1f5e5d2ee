using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Paper;

[Parallelizable(ParallelScope.All)]
public class EndingTests
{
    private static HostKind[] Kinds => HostKind.Paper;

    [Test]
    public void ASpentBudgetEndsFeasibleNearTheSolution(
        [ValueSource(nameof(Kinds))] HostKind kind, [Values(Hessian.Auto, Hessian.Bfgs)] Hessian hessian, [Values(null, 20)] int? batch, [Values(0, 0.1)] double failures)
    {
        Result result = Run(Scenario.Standard with { FailureRate = failures }, kind, kind.Options(20_000) with { Hessian = hessian, BatchSize = batch });
        Assert.That(result.X, Is.EqualTo(Scenario.Standard.QuietPoint).Within(0.1), result.ToString());
        Assert.That(result.Status, Is.EqualTo(Status.BudgetSpent), result.ToString());
        Assert.That(result.Progress.MaxViolation, Is.AtMost(1e-9));
        Assert.That(result.Cost, Is.EqualTo(7).Within(0.02 + (4 * result.Progress.CostStandardError)));
        Assert.That(result.Multipliers, Is.EqualTo((double[])[1, 4]).Within(0.5));
    }

    [TestCaseSource(nameof(Kinds))]
    public void APointWithinTheNoiseIsASuccess(HostKind kind)
    {
        var plant = new Plant("(x - 2)^2 + (y - 2)^2", [3, -1]) { Rows = [new("x + y", "<=", 2)], QuietPoint = [1, 1] };
        Result result = Run(plant, kind, kind.Options(20_000) with { Tau = 4 });
        Assert.That(result.X, Is.EqualTo(plant.QuietPoint).Within(0.05));
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.BudgetSpent, true)), result.ToString());
    }

    [Test]
    public void WithNoNoiseItConverges([Values] bool hasGradient, [Values(Hessian.Auto, Hessian.Bfgs)] Hessian hessian)
    {
        var kind = new HostKind(Method.Paper, hasGradient, NoiseKind.None);
        Result result = Run(Scenario.Standard, kind, kind.Options(100_000) with { Hessian = hessian });
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.Converged, true)), result.ToString());
        Assert.That(result.X, Is.EqualTo(Scenario.Standard.QuietPoint).Within(1e-4));
    }

    [Test]
    public void ShortStepsOnAFlatCostAreNoSuccess([Values(NoiseKind.None, NoiseKind.Seeded)] NoiseKind noise, [Values] bool hasGradient)
    {
        var kind = new HostKind(Method.Paper, hasGradient, noise);
        Result result = Run(new Plant("1e-10 * (x - 2)^2", [1]) { CostUnit = 1e-10 }, kind, kind.Options(2000));
        Assert.That(result.X[0], Is.EqualTo(1).Within(0.01));
        Assert.That(result.Success, Is.False, result.ToString());
    }

    [TestCaseSource(nameof(Kinds))]
    public void ContradictoryRowsAreInfeasible(HostKind kind)
    {
        Result result = Run(new Plant("x^2 + y^2", [0, 0]) { Rows = [new("x", ">=", 1), new("x", "<=", -1)] }, kind, kind.Options(100_000));
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.Infeasible, false)));
        Assert.That(result.Progress.Iterations, Is.LessThan(10));
    }

    [TestCaseSource(nameof(Kinds))]
    public void AMaximumOfTheViolationIsNotInfeasible(HostKind kind)
    {
        var plant = new Plant("x^2 + 2 * y^2", [0, 0]) { Rows = [new("x^2 + y^2", "==", 1)], Shape = NoiseShape.Additive };
        Result result = Run(plant, kind, kind.Options(30_000));
        Assert.That(result.X.Select(Math.Abs), Is.EqualTo((double[])[1, 0]).Within(0.1), result.ToString());
    }

    [TestCaseSource(nameof(Kinds))]
    public void AHostThatAlwaysFailsEndsPromptly(HostKind kind)
    {
        Result result = Run(new Plant("x^2", [1]) { FailureRate = 1 }, kind, kind.Options(100_000));
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.EvaluationFailed, false)));
        Assert.That(result.Progress.Samples, Is.LessThan(200));
    }

    [TestCaseSource(nameof(Kinds))]
    public void ARegionWhereTheHostFailsIsAvoided(HostKind kind)
    {
        Result result = Run(new Plant("3 * (x - 1)^2", [4]) { QuietPoint = [1], FailsAt = x => x[0] < 0 || x[0] == 4 }, kind, kind.Options(20_000));
        Assert.That(result.X[0], Is.EqualTo(1).Within(0.05), result.ToString());
    }

    [Test]
    public void ATinyBudgetIsKept([ValueSource(nameof(Kinds))] HostKind kind, [Values(1, 5, 13, 40)] int budget)
    {
        Result result = Run(Scenario.Standard, kind, kind.Options(budget));
        Assert.That(result.Status, Is.EqualTo(Status.BudgetSpent));
        Assert.That(result.Progress.Samples, Is.AtMost(budget));
        Assert.That(result.Progress.MaxViolation, Is.AtMost(1e-9));
    }

    [Test]
    public void AToleranceOnXEndsTheRunEarly()
    {
        HostKind kind = Kinds[0];
        Result result = Run(Scenario.Standard, kind, kind.Options(10_000_000) with { XTolerance = 0.02, BatchSize = 400, Tau = 4 });
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.Converged, true)), result.ToString());
        Assert.That(result.X, Is.EqualTo(Scenario.Standard.QuietPoint).Within(0.02));
    }

    private static Result Run(Plant plant, HostKind kind, SolverOptions options)
    {
        using var solver = new Solver(plant.ToProblem(kind.HasGradient, RowForm.Text), options);
        return new Simulator(plant, kind).Finish(solver);
    }
}
