namespace NoisySqp.Expressions;

internal enum TokenKind
{
    End,
    Number,
    Name,

    /// <summary>A name and the opening bracket after it.</summary>
    Call,
    Open,
    Close,
    Comma,
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    Equal,
    AtMost,
    AtLeast,
}

/// <summary>A piece of expression text. A call's <paramref name="Length"/> covers its name alone.</summary>
internal readonly record struct Token(TokenKind Kind, int Start, int Length);
