using MathNet.Numerics.Differentiation;
using NoisySqp.Expressions;

namespace NoisySqp.Tests.Expressions;

public class DerivativeTests
{
    private enum Outcome
    {
        Agrees,

        /// <summary>The formula is undefined at the point, or too rough for differences.</summary>
        NoOracle,

        /// <summary>A part has no slope though the whole is smooth, as in <c>acosh(y/y)</c>.</summary>
        Singular,
    }

    [Test]
    public void EveryFunctionHasAnOracle() => Assert.That(
        RandomFormula.Unary.Select(each => each.Name).Concat(RandomFormula.Binary.Select(each => each.Name)),
        Is.EquivalentTo(Functions.ByName.Keys));

    [Test]
    public void EveryFunctionMatchesDifferences()
    {
        double[][] points = [[0.3, 0.7], [-0.6, 2], [1.4, -0.8], [2.5, 1.5]];
        RandomFormula[] calls =
        [
            .. RandomFormula.Unary.Select(f => new RandomFormula($"{f.Name}(x)", 0, p => f.Value(p[0]))),
            .. RandomFormula.Binary.Select(f => new RandomFormula($"{f.Name}(x, y)", 0, p => f.Value(p[0], p[1]))),
        ];
        foreach (RandomFormula call in calls)
        {
            Assert.That(points.Count(point => Compare(call, point) == Outcome.Agrees), Is.AtLeast(2), call.Text);
        }
    }

    [Test]
    public void RandomFormulasMatchDifferences()
    {
        const int Formulas = 5000;
        var random = new Random(1);
        ILookup<Outcome, int> outcomes = Enumerable.Range(0, Formulas).ToLookup(
            _ => Compare(RandomFormula.Draw(random, random.Next(1, 5)), [(4 * random.NextDouble()) - 1, 2 * random.NextDouble()]));
        Assert.That(outcomes[Outcome.Agrees].Count(), Is.GreaterThan(Formulas / 2));
        Assert.That(outcomes[Outcome.Singular].Count(), Is.LessThan(Formulas / 100));
    }

    [TestCase("x * sqrt(x)", 0)]
    [TestCase("sqrt(x^2)", 0)]
    [TestCase("abs(x)", 0)]
    [TestCase("hypot(x, x)", 0)]
    [TestCase("x^0", 0)]
    [TestCase("x^1", 1)]
    [TestCase("x^3", 0)]
    [TestCase("(x - 2)^3", 12)]
    [TestCase("0^(x + 1)", 0)]
    [TestCase("max(x, 2*x)", 1)]
    [TestCase("min(-1, sqrt(x))", 0)]
    [TestCase("tanh(1000 + x)", 0)]
    [TestCase("sqrt(x)", double.PositiveInfinity)]
    public void TheSlopeAtASingularPointIsNotNaN(string text, double slope)
    {
        double[] gradient = [double.NaN];
        Expression.Parse(text, "x").Evaluate([0], gradient);
        Assert.That(gradient[0], Is.EqualTo(slope));
    }

    /// <summary>Asserts agreement at the point, where there is something to compare.</summary>
    private static Outcome Compare(RandomFormula formula, double[] point)
    {
        double expected = formula.Value(point);
        double[] slopes = Differences(formula, point, 1e-4);
        double size = 1 + Math.Abs(expected) + slopes.Sum(Math.Abs);
        if (!(slopes.Zip(Differences(formula, point, 3e-4), (a, b) => Math.Abs(a - b)).Sum() < 1e-9 * size && size < 1e6))
        {
            return Outcome.NoOracle;
        }

        Expression parsed;
        try
        {
            parsed = Expression.Parse(formula.Text, "x", "y");
        }
        catch (SolverException error) when (error.Message.Contains("no finite result", StringComparison.Ordinal))
        {
            return Outcome.NoOracle;
        }

        double[] gradient = new double[2];
        double value = parsed.Evaluate(point, gradient);
        if (double.IsNaN(value + gradient.Sum()))
        {
            return Outcome.Singular;
        }

        string where = $"{formula.Text} at ({point[0]}, {point[1]})";
        Assert.That(value, Is.EqualTo(expected).Within(1e-11 * size), where);
        Assert.That(gradient, Is.EqualTo(slopes).Within(1e-7 * size), where);
        return Outcome.Agrees;
    }

    private static double[] Differences(RandomFormula formula, double[] point, double step)
    {
        var stencil = new NumericalDerivative(5, 2) { StepType = StepType.Absolute, StepSize = step };
        return [stencil.EvaluatePartialDerivative(formula.Value, [.. point], 0, 1), stencil.EvaluatePartialDerivative(formula.Value, [.. point], 1, 1)];
    }
}
