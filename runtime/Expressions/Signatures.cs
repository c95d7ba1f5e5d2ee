#pragma warning disable CA1822, IDE0060, CS1591, CS9113
// SIGNATURES ONLY: replace this file.
namespace NoisySqp.Expressions
{
    internal sealed class Symbols(string[]? names, int variables, IReadOnlyList<string> parameters)
    {
        public static void Validate(string[]? names, int variables, IReadOnlyList<string> parameters) => throw new NotImplementedException();
    }

    internal static class Parser
    {
        public static (Tape Tape, double Lower, double Upper) Constraint(string text, Symbols symbols) => throw new NotImplementedException();
    }

    // Immutable. Evaluate allocates nothing and does not recurse; it overwrites gradient (length n) unless that is empty.
    internal sealed class Tape
    {
        public int Length => throw new NotImplementedException();
        public int ScratchLength => throw new NotImplementedException();
        public double Evaluate(ReadOnlySpan<double> x, ReadOnlySpan<double> parameters, Span<double> scratch, Span<double> gradient) => throw new NotImplementedException();
    }
}

namespace NoisySqp
{
    public sealed class Expression
    {
        public static Expression Parse(string text, params IReadOnlyList<string> variables) => throw new NotImplementedException();
        public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient = default) => throw new NotImplementedException();
    }
}
