using System.Globalization;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>The deterministic method on values that are less exact than a double.</summary>
public class RoughCostTests
{
    private static readonly SolverOptions Options = new() { Method = Method.Deterministic };
    private static readonly Scenario Standard = Scenario.Of(new(Method.Deterministic, false, NoiseKind.None));
    private static readonly Expression Cost = Expression.Parse(Standard.Plant.Cost, Standard.Plant.Names);

    [Test]
    public void APrintedCostIsSolvedToItsDigits([Range(4, 14)] int digits) => AssertSolved(
        (x, _) => double.Parse(Cost.Evaluate(x).ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture),
        Math.Pow(10, 1 - digits));

    [Test]
    public void ASinglePrecisionCostIsSolvedToItsDigits() => AssertSolved((x, _) => (float)Cost.Evaluate(x), 1e-6);

    [Test]
    public void NoiseIsNotTakenForConvergence([Values(1, 1e-2, 1e-4)] double noise, [Range(0, 4)] int seed)
    {
        var random = new Random(seed);
        Result result = Solver.Minimize((x, _) => Cost.Evaluate(x) + (noise * random.NextDouble()), Standard.Problem, Options);
        Assert.That(result.Success, Is.False, result.ToString());
    }

    private static void AssertSolved(Sample sample, double lastDigit)
    {
        Result result = Solver.Minimize(sample, Standard.Problem, Options);
        Assert.That(Cost.Evaluate([.. result.X]), Is.EqualTo(7).Within(Math.Max(1e-9, 3 * lastDigit)), result.ToString());
        Assert.That(result.Success, result.ToString());
    }
}
