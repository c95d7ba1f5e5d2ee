using NoisySqp.Model;

namespace NoisySqp.Tests.Expressions;

public class GrammarTests
{
    private const double Inf = double.PositiveInfinity;

    [TestCase("1 + x * y", 7)]
    [TestCase("(1 + x) * y", 9)]
    [TestCase("10 - x - y", 5)]
    [TestCase("12 / x / y", 2)]
    [TestCase("12 / x * y", 18)]
    [TestCase("-x^2", -4)]
    [TestCase("-2^2", -4)]
    [TestCase("(-x)^2", 4)]
    [TestCase("(-x)^y", -8)]
    [TestCase("x^y^x", 512)]
    [TestCase("x**y**x", 512)]
    [TestCase("x^-x", 0.25)]
    [TestCase("x^-x^x", 0.0625)]
    [TestCase("x^-x*y", 0.75)]
    [TestCase("x^2^3", 256)]
    [TestCase("x^(1 + 1)*y", 12)]
    [TestCase("y*-x", -6)]
    [TestCase("y - -x", 5)]
    [TestCase("+-+x", -2)]
    [TestCase("max(x, y, 1) - min(y, 4, x)", 1)]
    [TestCase("hypot(x, y, 6)", 7)]
    [TestCase("pow(x, y) + abs (-x)", 10)]
    [TestCase("1.5e1 + .5 + 2. + 1E-1*10 + 1e+1", 28.5)]
    [TestCase("cos(pi) + cos(π)", -2)]
    [TestCase("x × y − x·x", 2)]
    [TestCase("\tx\r\n+\u00A0y ", 5)]
    public void AtTwoAndThree(string text, double value) =>
        Assert.That(Expression.Parse(text, "x", "y").Evaluate([2, 3]), Is.EqualTo(value).Within(4).Ulps);

    [TestCase("x1 + x[1] == 1", 4, 0, 0)]
    [TestCase("x1 <= x2^2", -7, -Inf, 0)]
    [TestCase("x1 ≤ x2 - 1", 0, -Inf, 0)]
    [TestCase("1 >= x2 - x1 * gain", 18, 0, Inf)]
    [TestCase("-x1 ≥ -x2", 1, 0, Inf)]
    public void ARowIsItsLeftSideLessItsRight(string text, double value, double lower, double upper)
    {
        ConstraintRow row = new Problem(0, 0).AddParameter("gain", 0).AddExpression(text).Rows[0];
        double actual = row.Tape!.Evaluate([2, 3], [10], new double[row.Tape.ScratchLength], []);
        Assert.That((actual, row.Lower, row.Upper), Is.EqualTo((value, lower, upper)));
    }

    [TestCase("ω₀")]
    [TestCase("усиление")]
    [TestCase("增益")]
    [TestCase("이득")]
    [TestCase("लाभ")]
    [TestCase("بهره\u200Cها")]
    [TestCase("𝛼")]
    [TestCase("re\u0301sistance")]
    [TestCase("_r2")]
    [TestCase("motor.gain")]
    [TestCase("w[12]")]
    [TestCase("e")]
    [TestCase("pi")]
    [TestCase("max")]
    public void AVariableCanBeCalled(string name)
    {
        double[] gradient = [0];
        Assert.That(Expression.Parse($"max({name}^2,1)+2*{name}", name).Evaluate([3], gradient), Is.EqualTo(15));
        Assert.That(gradient[0], Is.EqualTo(8));
    }

    [TestCase("sqrt(-x)")]
    [TestCase("log(-x)^0")]
    [TestCase("1^log(-x)")]
    [TestCase("max(1, log(-x))")]
    [TestCase("min(log(-x), 1)")]
    [TestCase("hypot(1/(x - 2), log(-x))")]
    public void AnUndefinedPartMakesTheWholeUndefined(string text) => Assert.That(Expression.Parse(text, "x").Evaluate([2]), Is.NaN);
}
