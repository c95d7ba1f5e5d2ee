using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Expressions;

public class MistakeTests
{
    [TestCase("", 1, "found the end")]
    [TestCase("gain + <= 1", 8, "found '<='")]
    [TestCase("gain + 1", 9, "needs ==, <= or >=")]
    [TestCase("0 <= gain >= 1", 11, "range")]
    [TestCase("gain = 1", 6, "Write ==")]
    [TestCase("gain < 1", 6, "Write <=")]
    [TestCase("gain => 1", 6, "Write >=")]
    [TestCase("2 gain <= 1", 3, "Write * to multiply")]
    [TestCase("gain(1 + gain) <= 1", 1, "Write * to multiply")]
    [TestCase("gain <= 1,5", 10, "decimals with a point")]
    [TestCase("gain <= sqrt(12,000)", 16, "may be a thousands separator")]
    [TestCase("gain <= 2k", 10, "Write 2e3 for 2k")]
    [TestCase("gain \u2013 1 <= 2", 6, "write - for a minus")]
    [TestCase("gain <= 1 and load <= 2", 11, "a constraint of its own")]
    [TestCase("gain <= 4%", 10, "as 0.04")]
    [TestCase("gain <= 1.5.2", 12, "operator is missing")]
    [TestCase("gain <= 1e999", 9, "too large")]
    [TestCase("2 * (gain <= 1", 5, "never closed")]
    [TestCase("gain) <= 1", 5, "never opened")]
    [TestCase("gain² <= 1", 5, "power with ^")]
    [TestCase("|gain| <= 1", 1, "abs(x)")]
    [TestCase("gain\u200B <= 1", 5, "U+200B")]
    [TestCase("gain <= 1/0", 10, "no finite result")]
    [TestCase("sin(gain, 1) <= 1", 1, "one argument, not 2")]
    [TestCase("max(gain) <= 1", 1, "two arguments or more")]
    [TestCase("sin <= 1", 1, "write sin(...)")]
    [TestCase("sqtr(gain) <= 1", 1, "Did you mean 'sqrt'?")]
    [TestCase("1 <= gian", 6, "Did you mean 'gain'?")]
    [TestCase("1 <= GAIN", 6, "Did you mean 'gain'?")]
    [TestCase("1 <= PI", 6, "Did you mean 'pi'?")]
    [TestCase("1 <= lod", 6, "Did you mean 'load'?")]
    [TestCase("e^gain <= 1", 1, "exp(x)")]
    [TestCase("𝛼 + 𝛼 <= zeta", 10, "The variables are 'gain', '𝛼'")]
    [TestCase("\u00B5 <= 1", 1, "this name has U+00B5")]
    public void ABadConstraintGetsItsColumnAndCause(string text, int column, string cause)
    {
        Problem problem = new Problem(0, 0, 0).SetNames("gain", "𝛼", "\u03BC").AddParameter("load", 1);
        Check.Refused(ErrorCode.InvalidExpression, () => problem.AddExpression(text), $"At column {column} ", cause);
        Assert.That(problem.ConstraintCount, Is.Zero);
    }

    [TestCase("min(x + 1,500)", 3)]
    [TestCase("max(x, 1, 500)", 500)]
    [TestCase("max(x,0,500)", 500)]
    [TestCase("max(x,0.1,500)", 500)]
    [TestCase("min(1,500, 1800)", 1, TestName = "ADoubtfulCommaIsLeftToProblemFiles")]
    public void ACommaThatCannotGroupThousandsSeparatesArguments(string text, double value) =>
        Assert.That(Expression.Parse(text, "x").Evaluate([2]), Is.EqualTo(value));

    [Test]
    public void AWrongNumberingIsExplained()
    {
        Check.Refused(ErrorCode.InvalidExpression, () => new Problem(0, 0).AddExpression("x0 <= 1"), "x1 to x2, or x[0] to x[1]");
        Check.Refused(ErrorCode.InvalidExpression, () => new Problem(0, 0).SetNames("x1", "x2").AddExpression("x[0] <= 1"), "write 'x1'");
        Check.Refused(ErrorCode.InvalidExpression, () => new Problem(0, 0).SetNames("kp", "ki").AddExpression("x[2] <= 1"), "are 'kp', 'ki'");
    }

    [Test]
    public void APlainExpressionHasNoComparison() =>
        Check.Refused(ErrorCode.InvalidExpression, () => Expression.Parse("x <= 1", "x"), "belongs in a constraint");

    [Test]
    public void ABadNameIsRefused([Values("", "2x", "a b", "a-b", "a.", "w[i]", null)] string? name) =>
        Check.Refused(ErrorCode.InvalidArgument, () => Expression.Parse("1", [name!]), "not a valid name");

    [Test]
    public void ARefusedParameterTakesNoNumber([Values("a", "x1", "pi", "1")] string name)
    {
        Problem problem = new Problem(0).AddParameter("a", 1);
        Check.Refused(ErrorCode.InvalidArgument, () => problem.AddParameter(name, 2), $"'{name}'");
        var tape = problem.AddParameter("b", 3).AddExpression("b == 0").Rows[0].Tape!;
        Assert.That(tape.Evaluate([0], [.. problem.ParameterValues], new double[tape.ScratchLength], []), Is.EqualTo(3));
    }

    [Test]
    public void AWrongLengthIsRefused()
    {
        var sum = Expression.Parse("x + y", "x", "y");
        Check.Refused(ErrorCode.InvalidArgument, () => sum.Evaluate([1]), "x has length 1");
        Check.Refused(ErrorCode.InvalidArgument, () => sum.Evaluate([1, 2], new double[3]), "gradient has length 3");
    }
}
