using MathNet.Numerics.Distributions;
using NoisySqp.Evidence;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

[Parallelizable(ParallelScope.All)]
public class DefinitionTests
{
    private static Problem Named => new Problem(1, 1).SetNames("kp", "ki").SetOutputs("iae", "overshoot");

    [Test]
    public void EachMistakeIsNamed()
    {
        Check.Refused(ErrorCode.InvalidExpression, () => Named.AddExpression("overshot <= 1"), "'overshot'", "overshoot");
        Check.Refused(ErrorCode.InvalidExpression, () => Named.SetObjective("effort"), "'effort'", "The outputs are 'iae', 'overshoot'");
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).SetNames("kp").SetOutputs("kp"), "'kp' is used twice");
        Check.Refused(ErrorCode.InvalidArgument, () => Named.SetNames("iae", "b"), "'iae' is used twice");
        Check.Refused(ErrorCode.InvalidState, () => Named.AddExpression("kp <= 1").SetOutputs("a"), "before an expression");
        Check.Refused(ErrorCode.InvalidState, () => new Problem(1).SetObjective("x1"), "outputs");
        Check.Refused(ErrorCode.LimitExceeded, () => Named.SetOutputs([.. Enumerable.Range(0, Limits.Outputs + 1).Select(k => $"y{k}")]), $"{Limits.Outputs}");
        Check.Refused(ErrorCode.InvalidArgument, () => new SolverOptions().With("confidence", 95), "confidence", "0.5");
        Check.Refused(ErrorCode.InvalidArgument, () => Solver.MemoryBytes(Named.AddExpression("iae <= 1"), new() { Method = Method.Paper }), "adaptive");
        Check.Refused(ErrorCode.InvalidArgument, () => Solver.Minimize((_, _) => 0, Named), "2 outputs");
    }

    [Test]
    public void BoundsWithNoIntegerBetweenThemAreRefused()
    {
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).SetBounds([1.2], [1.8]).SetIntegers(true), "Variable 0", "1.2");
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).SetIntegers(true).SetBounds([1.2], [1.8]), "Variable 0");
        using var solver = new Solver(new Problem(1.4).SetIntegers(true).SetBounds([1.2], [5]));
        Check.Refused(ErrorCode.InvalidArgument, () => solver.SetBounds([2.1], [2.9]), "Variable 0");
        Assert.That(solver.X.ToArray(), Is.EqualTo([2.0]));
    }

    [Test]
    public void ATellOfTheWrongLengthLosesNothing()
    {
        using var solver = new Solver(Named);
        solver.Ask(out Request request);
        long ticket = request.Ticket;
        Check.Refused(ErrorCode.InvalidArgument, () => solver.Tell(ticket, 1.0), "2 outputs");
        Check.Refused(ErrorCode.InvalidArgument, () => solver.Observe([0, 0], [1, 2, 3]), "2 outputs");
        solver.Tell(ticket, [1, 2]);
        Assert.That((solver.Progress.Samples, solver.Evidence.Count), Is.EqualTo((1, 0)));
    }

    [TestCase("2 <= x1 + x2 <= 4", 1)]
    [TestCase("4 >= x1 + x2 >= 2", 1)]
    [TestCase("2 * low <= x1 + x2 <= 4 * low", 1)]
    [TestCase("-4 <= -x1 - x2 <= -2 * low", 1)]
    public void ARangeIsOneRowWithBothEnds(string range, double low)
    {
        foreach ((double target, double end) in (ReadOnlySpan<(double, double)>)[(0.2, 1), (5, 2)])
        {
            Problem problem = new Problem(1.5, 1.5).AddParameter("low", low).AddExpression(range);
            Result result = Solver.Minimize((x, _) => Math.Pow(x[0] - target, 2) + Math.Pow(x[1] - target, 2), problem);
            Assert.That(result.X, Is.EqualTo([end, end]).Within(1e-4));
            Assert.That(result.ConstraintProbabilities, Is.EqualTo([1.0]));
        }
    }

    [TestCase("1 <= kp >= 0", "range such as")]
    [TestCase("1 == kp == ki", "range such as")]
    [TestCase("2 <= kp <= 1", "empty")]
    [TestCase("0 <= kp <= ki <= 2", "two constraints")]
    public void AMistakenRangeIsRefused(string text, string phrase) => Check.Refused(ErrorCode.InvalidExpression, () => Named.AddExpression(text), phrase);

    [Test]
    public void TheOddsAreStudents([Values(0.5, 0.8, 0.95, 0.999999)] double probability)
    {
        double quantile = StudentT.InvCDF(0, 1, 6, probability);
        Assert.That(Odds.Quantile(probability), Is.EqualTo(quantile).Within(1e-6));
        Assert.That(Odds.Below(-quantile), Is.EqualTo(1 - probability).Within(1e-9));
    }
}
