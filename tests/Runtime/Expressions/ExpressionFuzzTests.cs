using System.Text;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Expressions;

public class ExpressionFuzzTests
{
    private static readonly string[] Pieces =
    [
        "x", "y", "pi", "x[", "x[0]", "]", "(", ")", "(", ")", ",", "+", "-", "*", "/", "^", "**", "<=", ">=", "==", "=", "≤", " ", ".", "e", "E-",
        "0", "2", "1e308", "1e-400", "9999999999999999999999", "max(", "atan2(", "sqrt(", "\0", "\n", "\uD835", "\uDEFC", "𝛼", "\u0301", "٣",
    ];

    [Test]
    [Category("Fuzz")]
    public void AnyTextIsParsedOrRefusedInOneShortLine()
    {
        var strict = new UTF8Encoding(false, throwOnInvalidBytes: true);
        (int parsed, int refused) = (0, 0);
        Fuzz.Run(10_000, random =>
        {
            string text = Damaged(random, $"{RandomFormula.Draw(random, random.Next(5)).Text} <= {RandomFormula.Draw(random, 1).Text}");
            try
            {
                var tape = new Problem(0, 0).SetNames("x", "y").AddExpression(text).Rows[0].Tape!;
                double[] x = [random.AnyDouble(), random.AnyDouble()];
                double[] scratch = new double[tape.ScratchLength];
                Check.That(tape.Evaluate(x, [], scratch, new double[2]).Equals(tape.Evaluate(x, [], scratch, [])), text);
                parsed++;
            }
            catch (SolverException error)
            {
                Check.That(error.Code is ErrorCode.InvalidExpression or ErrorCode.LimitExceeded, text);
                Check.That(error.Message.StartsWith("At column ", StringComparison.Ordinal), error.Message);
                Check.That(strict.GetByteCount(error.Message) < 1000 && !error.Message.Any(char.IsControl), error.Message);
                refused++;
            }
        });
        Assert.That(Math.Min(parsed, refused), Is.GreaterThan((parsed + refused) / 10));
    }

    private static string Damaged(Random random, string text)
    {
        for (int edits = random.Pick(0, 1, 1, 2, 4, 30); edits > 0; edits--)
        {
            int start = random.Next(text.Length + 1);
            int end = Math.Min(text.Length, start + random.Pick(0, 0, 1, 5));
            string piece = random.Next(8) == 0 ? ((char)random.Next(0x10000)).ToString() : random.Pick(Pieces);
            text = text[..start] + string.Concat(Enumerable.Repeat(piece, random.Next(50) == 0 ? 300 : random.Next(2))) + text[end..];
        }

        return text;
    }
}
