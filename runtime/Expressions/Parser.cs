using NoisySqp.Model;

namespace NoisySqp.Expressions;

/// <summary>Turns text into a <see cref="Tape"/> by the shunting-yard algorithm, which needs no recursion.</summary>
internal sealed class Parser
{
    private readonly Lexer lexer;
    private readonly Symbols symbols;
    private readonly TapeBuilder tape = new();
    private readonly Stack<Pending> pending = new();
    private SolverException? doubt;

    private Parser(string text, Symbols symbols)
    {
        Require.AtMost("characters in an expression", text.Length, Limits.ExpressionLength);
        lexer = new Lexer(text);
        this.symbols = symbols;
    }

    // From loosest to tightest. A sign binds more loosely than a power, so -x^2 is -(x^2).
    private enum Binding
    {
        Bracket,
        Sum,
        Product,
        Sign,
        Power,
    }

    public static Tape Expression(string text, Symbols symbols)
    {
        var parser = new Parser(text, symbols);
        Token end = parser.ReadSide();
        return end.Kind == TokenKind.End
            ? parser.tape.Build(parser.doubt)
            : throw parser.Error(end, $"{parser.lexer.Describe(end)} belongs in a constraint, and this is a plain expression.");
    }

    public static (Tape Tape, double Lower, double Upper) Constraint(string text, Symbols symbols)
    {
        var parser = new Parser(text, symbols);
        (double lower, double upper) = parser.ReadConstraint();
        return (parser.tape.Build(parser.doubt), lower, upper);
    }

    private (double Lower, double Upper) ReadConstraint()
    {
        Token relation = ReadSide();
        if (relation.Kind == TokenKind.End)
        {
            throw Error(relation, "a constraint needs ==, <= or >=.");
        }

        Node[] left = tape.Take();
        Token second = ReadSide();
        Node[] right = tape.Take();
        if (second.Kind != TokenKind.End)
        {
            return ReadRange(left, relation, right, second);
        }

        PushDifference(relation, left, right);
        return (relation.Kind == TokenKind.AtMost ? double.NegativeInfinity : 0, relation.Kind == TokenKind.AtLeast ? double.PositiveInfinity : 0);
    }

    /// <summary>Ends that are numbers become the row's bounds. With any others, its value is how far the middle is outside them.</summary>
    private (double Lower, double Upper) ReadRange(Node[] first, Token relation, Node[] middle, Token second)
    {
        if (second.Kind != relation.Kind || relation.Kind == TokenKind.Equal)
        {
            throw Error(second, "a constraint has one comparison, or is a range such as 0 <= x <= 1.");
        }

        if (ReadSide() is { Kind: not TokenKind.End } third)
        {
            throw Error(third, "a range has two comparisons. Write this as two constraints.");
        }

        (Node[] low, Node[] high) = relation.Kind == TokenKind.AtMost ? (first, tape.Take()) : (tape.Take(), first);
        if (low is [{ Operation: Operation.Constant, Constant: var lower }] && high is [{ Operation: Operation.Constant, Constant: var upper }])
        {
            tape.Push(middle);
            return lower <= upper ? (lower, upper) : throw Error(second, "this range is empty, as its low end is above its high end.");
        }

        PushDifference(relation, low, middle);
        PushDifference(second, middle, high);
        Apply(second, Operation.Max);
        return (double.NegativeInfinity, 0);
    }

    private void PushDifference(Token relation, Node[] left, Node[] right)
    {
        tape.Push(left);
        tape.Push(right);
        Apply(relation, Operation.Subtract);
    }

    /// <summary>Reads up to a comparison or the end, and returns that token.</summary>
    private Token ReadSide()
    {
        while (true)
        {
            ReadOperand();
            Token token = lexer.Next();
            for (; token.Kind == TokenKind.Close; token = lexer.Next())
            {
                CloseBracket(token);
            }

            if (token.Kind is TokenKind.End or TokenKind.Equal or TokenKind.AtMost or TokenKind.AtLeast)
            {
                ApplyPending(Binding.Sum);
                return pending.TryPeek(out Pending open) ? throw Error(open.Token, "this bracket is never closed.") : token;
            }

            if (token.Kind == TokenKind.Comma)
            {
                NextArgument(token);
            }
            else
            {
                ReadOperator(token);
            }
        }
    }

    /// <summary>Reads signs and opening brackets, and then one number or name.</summary>
    private void ReadOperand()
    {
        while (true)
        {
            Token token = lexer.Next();
            switch (token.Kind)
            {
                case TokenKind.Number:
                    tape.Push(Node.Number(lexer.Number(token)));
                    return;
                case TokenKind.Name:
                    tape.Push(Leaf(token));
                    return;
                case TokenKind.Plus:
                    break;
                case TokenKind.Minus:
                    Defer(new Pending(token, Binding.Sign, Operation.Negate));
                    break;
                case TokenKind.Open:
                    Defer(new Pending(token, Binding.Bracket, default));
                    break;
                case TokenKind.Call:
                    Defer(new Pending(token, Binding.Bracket, Function(token)));
                    break;
                default:
                    throw Error(token, $"expected a number, a name or '(', but found {lexer.Describe(token)}.");
            }
        }
    }

    private void ReadOperator(Token token)
    {
        (Binding binding, Operation operation) = token.Kind switch
        {
            TokenKind.Plus => (Binding.Sum, Operation.Add),
            TokenKind.Minus => (Binding.Sum, Operation.Subtract),
            TokenKind.Times => (Binding.Product, Operation.Multiply),
            TokenKind.Divide => (Binding.Product, Operation.Divide),
            TokenKind.Power => (Binding.Power, Operation.Power),
            _ => throw Error(token, $"an operator is missing before {lexer.Describe(token)}. {lexer.AdviseOperator(token)}"),
        };

        // A power binds to the right, and nothing binds more tightly.
        if (binding != Binding.Power)
        {
            ApplyPending(binding);
        }

        Defer(new Pending(token, binding, operation));
    }

    private void NextArgument(Token comma)
    {
        ApplyPending(Binding.Sum);
        if (!pending.TryPop(out Pending call) || call.Token.Kind != TokenKind.Call)
        {
            throw Error(comma, "a comma only separates the arguments of a function. Write decimals with a point, and thousands with no separator.");
        }

        pending.Push(call with { Commas = call.Commas + 1, DoubtfulComma = call.DoubtfulComma ?? (lexer.MayGroupThousands(comma) ? comma : null) });
    }

    private void CloseBracket(Token close)
    {
        ApplyPending(Binding.Sum);
        if (!pending.TryPop(out Pending open))
        {
            throw Error(close, "this bracket was never opened.");
        }

        if (open.Token.Kind != TokenKind.Call)
        {
            return;
        }

        // Where the call needs the comma, as min(x + 1,500) does, there is no doubt.
        if (open.DoubtfulComma is { } comma && Functions.Takes(open.Operation, open.Commas))
        {
            SolverException refusal = Error(comma, "this comma may be a thousands separator. Take it out, or put a space after it if it separates arguments.");
            doubt ??= Functions.Takes(open.Operation, open.Commas + 1) ? refusal : throw refusal;
        }

        if (!Functions.Takes(open.Operation, open.Commas + 1))
        {
            throw Error(open.Token, $"{lexer.Describe(open.Token)} takes {Functions.Arity(open.Operation)}, not {open.Commas + 1}.");
        }

        for (int i = 0; i < Math.Max(1, open.Commas); i++)
        {
            Apply(open.Token, open.Operation);
        }
    }

    private void Defer(Pending operation)
    {
        if (pending.Count == Limits.ExpressionDepth)
        {
            throw lexer.Error(
                operation.Token.Start, $"the nesting is too deep; the limit is {Limits.ExpressionDepth}.", ErrorCode.LimitExceeded);
        }

        pending.Push(operation);
    }

    private void ApplyPending(Binding loosest)
    {
        while (pending.TryPeek(out Pending top) && top.Binding >= loosest)
        {
            Apply(top.Token, pending.Pop().Operation);
        }
    }

    private void Apply(Token token, Operation operation)
    {
        tape.Apply(operation);
        if (tape.Constant is double value && !double.IsFinite(value))
        {
            throw Error(token, $"{lexer.Describe(token)} has no finite result here, whatever the variables are.");
        }
    }

    private Node Leaf(Token token)
    {
        string name = Name(token);
        return symbols.TryFind(name, out Node leaf)
            ? leaf
            : throw Error(token, $"there is no {symbols.Kinds} {lexer.Describe(token)}.{symbols.Advise(name)}");
    }

    private Operation Function(Token token)
    {
        string name = Name(token);
        if (Functions.ByName.TryGetValue(name, out Operation function))
        {
            return function;
        }

        string advice = symbols.TryFind(name, out _) ? " Write * to multiply." : Spelling.Suggest(name, Functions.ByName.Keys);
        throw Error(token, $"there is no function {lexer.Describe(token)}.{advice}");
    }

    private string Name(Token token) => token.Length <= Limits.NameLength
        ? lexer.Text(token).ToString()
        : throw lexer.Error(token.Start, $"this name is too long; the limit is {Limits.NameLength} characters.", ErrorCode.LimitExceeded);

    private SolverException Error(Token token, string cause) => lexer.Error(token.Start, cause);

    /// <summary>An operator that waits for its right operand, or a bracket or call that waits to be closed.</summary>
    private readonly record struct Pending(Token Token, Binding Binding, Operation Operation, int Commas = 0, Token? DoubtfulComma = null);
}
