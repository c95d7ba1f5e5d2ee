using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Expressions;

public class SizeTests
{
    [TestCase("(", ")")]
    [TestCase("abs(", ")")]
    [TestCase("-", "")]
    [TestCase("x^", "")]
    public void NestingStopsAtItsLimit(string open, string close)
    {
        string Nested(int depth) => $"{string.Concat(Enumerable.Repeat(open, depth))}x{string.Concat(Enumerable.Repeat(close, depth))}";
        Assert.That(Expression.Parse(Nested(Limits.ExpressionDepth), "x").Evaluate([1]), Is.EqualTo(1));
        Check.Refused(ErrorCode.LimitExceeded, () => Expression.Parse(Nested(Limits.ExpressionDepth + 1), "x"), $"{Limits.ExpressionDepth}");
    }

    [Test]
    public void TheLongestExpressionRunsOnASmallStack()
    {
        int terms = Limits.ExpressionLength / 2;
        string text = string.Join('+', Enumerable.Repeat('x', terms)) + " ";
        double[] gradient = [0];
        var thread = new Thread(() => Expression.Parse(text, "x").Evaluate([1], gradient), maxStackSize: 128 * 1024);
        thread.Start();
        thread.Join();
        Assert.That(gradient[0], Is.EqualTo(terms));
        Check.Refused(ErrorCode.LimitExceeded, () => Expression.Parse(text + " ", "x"), $"{Limits.ExpressionLength}");
    }

    [Test]
    public void AllExpressionsTogetherStopAtTheirLimit()
    {
        string text = "x1 <= 1".PadRight(Limits.ExpressionLength);
        var problem = new Problem(0);
        for (int i = 0; i < Limits.TotalExpressionLength / text.Length; i++)
        {
            problem.AddExpression(text);
        }

        Check.Refused(ErrorCode.LimitExceeded, () => problem.AddExpression("x1 <= 1"), $"{Limits.TotalExpressionLength}");
    }

    [Test]
    public void ANameStopsAtItsLimit()
    {
        string name = new('a', Limits.NameLength);
        Assert.That(Expression.Parse(name, name).Evaluate([4]), Is.EqualTo(4));
        Check.Refused(ErrorCode.LimitExceeded, () => Expression.Parse(name + "a", name));
        Check.Refused(ErrorCode.LimitExceeded, () => Expression.Parse("1", name + "a"));
    }

    [Test]
    public void TenTimesTheParametersAndRowsAllocateAboutTenTimesAsMuch()
    {
        static long Allocated(int count)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            var problem = new Problem(new double[count]);
            for (int i = 0; i < count; i++)
            {
                problem.AddParameter($"p{i}", i).AddExpression($"x[{i}]^2 <= p{i}");
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.That(Allocated(1000), Is.LessThan(15 * Allocated(100)));
    }
}
