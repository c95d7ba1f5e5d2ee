using System.Globalization;
using System.Text;

namespace NoisySqp.Expressions;

/// <summary>Cuts expression text into tokens, and words the errors that point into it.</summary>
internal sealed class Lexer(string text)
{
    private const int ContextLength = 30;
    private int position;

    public Token Next()
    {
        SkipSpace();
        int start = position;
        ReadOnlySpan<char> rest = text.AsSpan(start);
        if (rest is [>= '0' and <= '9', ..] or ['.', >= '0' and <= '9', ..])
        {
            return Take(TokenKind.Number, NumberLength(rest));
        }

        if (NameSyntax.Length(rest) is > 0 and int length)
        {
            Token name = Take(TokenKind.Name, length);
            SkipSpace();
            bool isCall = position < text.Length && text[position] == '(';
            position += isCall ? 1 : 0;
            return isCall ? name with { Kind = TokenKind.Call } : name;
        }

        return rest switch
        {
            [] => Take(TokenKind.End, 0),
            ['*', '*', ..] => Take(TokenKind.Power, 2),
            ['=', '=', ..] => Take(TokenKind.Equal, 2),
            ['<', '=', ..] => Take(TokenKind.AtMost, 2),
            ['>', '=', ..] => Take(TokenKind.AtLeast, 2),
            ['≤', ..] => Take(TokenKind.AtMost, 1),
            ['≥', ..] => Take(TokenKind.AtLeast, 1),
            ['(', ..] => Take(TokenKind.Open, 1),
            [')', ..] => Take(TokenKind.Close, 1),
            [',', ..] => Take(TokenKind.Comma, 1),
            ['+', ..] => Take(TokenKind.Plus, 1),
            ['-' or '−', ..] => Take(TokenKind.Minus, 1),
            ['*' or '×' or '·' or '⋅', ..] => Take(TokenKind.Times, 1),
            ['/', ..] => Take(TokenKind.Divide, 1),
            ['^', ..] => Take(TokenKind.Power, 1),
            _ => throw Error(start, StrayCharacter(rest)),
        };
    }

    public ReadOnlySpan<char> Text(Token token) => text.AsSpan(token.Start, token.Length);

    public string Describe(Token token) => token.Kind == TokenKind.End ? "the end" : NameSyntax.Quote(Text(token));

    /// <summary>Whether a comma could group thousands, as in 1,500.</summary>
    public bool MayGroupThousands(Token comma)
    {
        ReadOnlySpan<char> before = text.AsSpan(0, comma.Start), rest = before.TrimEnd("0123456789");
        return before.Length - rest.Length is >= 1 and <= 3 && before[rest.Length] != '0'
            && !(rest is [.., char last] && (last is '.' or '_' || char.IsLetter(last)))
            && NameSyntax.SkipDigits(text, comma.Start + 1) == comma.Start + 4;
    }

    /// <summary>What to write for a token that stands where an operator should.</summary>
    public string AdviseOperator(Token token)
    {
        int power = token.Start > 0 && char.IsAsciiDigit(text[token.Start - 1]) ? PowerOfPrefix(Text(token)) : 0;
        return Text(token) switch
        {
            "and" or "AND" => "Write each comparison as a constraint of its own.",
            "or" or "OR" => "A constraint cannot offer a choice; min(a, b) <= 0 comes nearest.",
            _ when power != 0 => $"Write 2e{power} for 2{Text(token)}, as a number takes no unit. Write * to multiply.",
            _ => "Write * to multiply.",
        };
    }

    public double Number(Token token)
    {
        double value = double.Parse(Text(token), NumberStyles.Float, CultureInfo.InvariantCulture);
        return double.IsFinite(value) ? value : throw Error(token.Start, $"the number {Describe(token)} is too large.");
    }

    /// <summary>An error at <paramref name="offset"/>. Columns count Unicode characters, from 1.</summary>
    public SolverException Error(int offset, string cause, ErrorCode code = ErrorCode.InvalidExpression)
    {
        int column = 1;
        foreach (Rune _ in text.AsSpan(0, offset).EnumerateRunes())
        {
            column++;
        }

        int first = Math.Max(0, offset - ContextLength);
        int end = Math.Min(text.Length, first + (2 * ContextLength));
        string excerpt = $"{(first > 0 ? "..." : "")}{text[first..end]}{(end < text.Length ? "..." : "")}";
        return SolverException.Of(code, $"At column {column} of {NameSyntax.Quote(excerpt)}: {cause}");
    }

    private static string StrayCharacter(ReadOnlySpan<char> rest)
    {
        string advice = rest switch
        {
            ['=', '<', ..] or ['<', ..] => " Write <=; an inequality always includes its bound.",
            ['=', '>', ..] or ['>', ..] => " Write >=; an inequality always includes its bound.",
            ['=', ..] => " Write == for an equality.",
            ['²' or '³', ..] => " Write a power with ^.",
            ['[' or ']' or '{' or '}', ..] => " Group with round brackets; an index is a whole number, as in x[0].",
            ['&', ..] => " Write each comparison as a constraint of its own.",
            ['\u2010' or '\u2011' or '\u2012' or '\u2013' or '\u2014', ..] => " It is a dash; write - for a minus.",
            ['%', ..] => " Write 4% as 0.04.",
            ['|', '|', ..] => " A constraint cannot offer a choice; min(a, b) <= 0 comes nearest.",
            ['|', ..] => " Write abs(x) for a magnitude.",
            _ => "",
        };
        _ = Rune.DecodeFromUtf16(rest, out Rune stray, out int length);
        string codePoint = stray.Value is > ' ' and <= '~' ? "" : $" (U+{(length == 1 ? rest[0] : stray.Value):X4})";
        return $"{NameSyntax.Quote(rest[..length])}{codePoint} has no meaning here.{advice}";
    }

    private static int PowerOfPrefix(ReadOnlySpan<char> prefix) => prefix switch
    {
        "p" => -12,
        "n" => -9,
        "u" or "\u00B5" or "\u03BC" => -6,
        "m" => -3,
        "k" or "K" => 3,
        "M" or "meg" or "Meg" => 6,
        "G" => 9,
        _ => 0,
    };

    private static int NumberLength(ReadOnlySpan<char> rest)
    {
        int length = NameSyntax.SkipDigits(rest, 0);
        if (rest[length..] is ['.', ..])
        {
            length = NameSyntax.SkipDigits(rest, length + 1);
        }

        return rest[length..] switch
        {
            ['e' or 'E', >= '0' and <= '9', ..] => NameSyntax.SkipDigits(rest, length + 1),
            ['e' or 'E', '+' or '-', >= '0' and <= '9', ..] => NameSyntax.SkipDigits(rest, length + 2),
            _ => length,
        };
    }

    private Token Take(TokenKind kind, int length)
    {
        position += length;
        return new Token(kind, position - length, length);
    }

    private void SkipSpace()
    {
        while (position < text.Length && char.IsWhiteSpace(text[position]))
        {
            position++;
        }
    }
}
