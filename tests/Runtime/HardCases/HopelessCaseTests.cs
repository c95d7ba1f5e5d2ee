using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>Runs that cannot succeed must say why, and still leave a finite point within the bounds.</summary>
[Parallelizable(ParallelScope.All)]
[TestFixtureSource(nameof(Kinds))]
public class HopelessCaseTests(HostKind kind)
{
    private static HostKind[] Kinds => [.. HostKind.NoiseFree, .. HostKind.Noisy];

    [Test]
    public void InfeasibleEndsAtTheLeastViolationAndNamesBothRows([Values] RowForm form)
    {
        var plant = new Plant("x^2 + y^2", [1, 2]) { Lower = [0, 0], Rows = [new("x + y", "==", 1, "total"), new("x", ">=", 2, "floor")] };
        foreach (Result result in Fail(plant, Status.Infeasible, form))
        {
            Assert.That(result.X, Is.EqualTo((double[])[1.5, 0]).Within(0.01));
            Assert.That(result.Message, Does.Contain("total").And.Contain("floor"));
        }
    }

    [Test]
    public void InfeasibleAtTheStart([Values] RowForm form) =>
        Fail(new("x^2 + y^2", [0, 0]) { Rows = [new("x", ">=", 1), new("x", "<=", -1)] }, Status.Infeasible, form);

    [Test]
    public void InfeasibleBetweenTwoDiscs([Values] RowForm form) =>
        Fail(new("x + y", [1, 2]) { Rows = [new("x^2 + y^2", "<=", 1), new("(x - 4)^2 + y^2", "<=", 1)] }, Status.Infeasible, form);

    [Test]
    public void InfeasibleWithEveryVariableFixed([Values] RowForm form) =>
        Fail(new("x", [1]) { Lower = [1], Upper = [1], Rows = [new("x", ">=", 2)] }, Status.Infeasible, form);

    [Test]
    public void UnboundedAlongALine([Values] RowForm form) =>
        Fail(new("-x - y", [0, 0]) { Lower = [0, 0], Rows = [new("x - y", "<=", 1)] }, Status.Unbounded, form);

    [Test]
    public void UnboundedDownAParabola() => Fail(new("y^2 - x^2", [0.5, 1]), Status.Unbounded);

    [Test]
    public void NaNEverywhereEndsPromptly()
    {
        foreach (Result result in Fail(new("x", [1]) { FailureRate = 1 }, Status.EvaluationFailed))
        {
            Assert.That(result.Progress.Samples, Is.InRange(1, 100).And.EqualTo(result.Progress.FailedSamples));
            Assert.That(result.Cost, Is.NaN);
        }
    }

    [Test]
    public void ARowThatIsNaNEverywhere([Values] RowForm form) =>
        Fail(new("x^2", [1]) { Rows = [new("sqrt(-1 - x^2)", "<=", 1)] }, Status.EvaluationFailed, form);

    [Test]
    public void ABudgetTooSmallForOneStep([Values(1, 2, 3)] int budget) =>
        Fail(new("100*(y - x^2)^2 + (1 - x)^2 + z^2", [-1.2, 1, 3]), Status.BudgetSpent, budget: budget);

    private List<Result> Fail(Plant plant, Status status, RowForm form = RowForm.Text, int budget = 2000)
    {
        var results = new List<Result>();
        for (ulong seed = 0; seed < (kind.Noise == NoiseKind.None ? 1u : 3u); seed++)
        {
            using var solver = new Solver(plant.ToProblem(kind.HasGradient, form), kind.Options(budget, seed));
            var simulator = new Simulator(plant, kind);
            Result result = simulator.Finish(solver);
            string run = $"Seed {seed}: {result}";
            Assert.That((result.Status, result.Success), Is.EqualTo((status, false)), run);
            Assert.That(plant.WithinBounds([.. result.X]), run);
            Assert.That(simulator.Samples, Is.AtMost(budget), run);
            results.Add(result);
        }

        return results;
    }
}
