using System.Buffers;
using NoisySqp.Expressions;
using NoisySqp.Model;

namespace NoisySqp;

/// <summary>
/// A formula such as <c>(kp - 2)^2 + exp(-ki)</c>, with exact derivatives. It has the grammar of
/// <see cref="Problem.AddExpression"/>, less the comparison. It is immutable, so threads can share it.
/// </summary>
public sealed class Expression
{
    private const int StackScratch = 128;
    private readonly string text;
    private readonly Tape tape;
    private readonly int variableCount;

    private Expression(string text, string[] variables)
    {
        this.text = text;
        variableCount = variables.Length;
        tape = Parser.Expression(text, new Symbols(variables, variableCount, []));
    }

    internal SolverException? Doubt => tape.Doubt;

    /// <summary>Parses <paramref name="text"/> as a function of the named <paramref name="variables"/>.</summary>
    /// <exception cref="SolverException">The text or a name is not valid. The message gives the column and the cause.</exception>
    public static Expression Parse(string text, params IReadOnlyList<string> variables)
    {
        ArgumentNullException.ThrowIfNull(text);
        ArgumentNullException.ThrowIfNull(variables);
        Require.AtMost("variables", variables.Count, Limits.DenseVariables + Limits.Parameters);
        return new Expression(text, [.. variables]);
    }

    /// <summary>The value at <paramref name="x"/>: NaN or infinite where the formula is not defined.</summary>
    /// <param name="x">One value for each variable.</param>
    /// <param name="gradient">Receives one derivative for each variable, unless it is empty.</param>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient = default)
    {
        Require.Length("x", x.Length, variableCount);
        if (!gradient.IsEmpty)
        {
            Require.Length("gradient", gradient.Length, variableCount);
        }

        if (tape.ScratchLength <= StackScratch)
        {
            return tape.Evaluate(x, [], stackalloc double[StackScratch], gradient);
        }

        double[] scratch = ArrayPool<double>.Shared.Rent(tape.ScratchLength);
        double value = tape.Evaluate(x, [], scratch, gradient);
        ArrayPool<double>.Shared.Return(scratch);
        return value;
    }

    /// <summary>The text that was parsed.</summary>
    public override string ToString() => text;
}
