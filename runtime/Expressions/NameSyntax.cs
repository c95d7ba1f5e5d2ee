using System.Globalization;
using System.Text;

namespace NoisySqp.Expressions;

/// <summary>What a name looks like: <c>kp</c>, <c>ω₀</c>, <c>motor.gain</c> or <c>w[3]</c>, in any script.</summary>
internal static class NameSyntax
{
    private const int LongestQuote = 80;

    /// <summary>The length of the name that <paramref name="text"/> starts with, or 0.</summary>
    public static int Length(ReadOnlySpan<char> text)
    {
        if (!Starts(First(text)))
        {
            return 0;
        }

        int length = 0;
        for (Rune next = First(text); Continues(next) || (next.Value == '.' && Starts(First(text[(length + 1)..]))); next = First(text[length..]))
        {
            length += next.Utf16SequenceLength;
        }

        if (text[length..] is ['[', >= '0' and <= '9', ..])
        {
            int end = SkipDigits(text, length + 1);
            return text[end..] is [']', ..] ? end + 1 : length;
        }

        return length;
    }

    public static int SkipDigits(ReadOnlySpan<char> text, int start) =>
        text[start..].IndexOfAnyExceptInRange('0', '9') is >= 0 and int count ? start + count : text.Length;

    /// <summary>A user's text for a message: short, on one line, valid UTF-16, and with no control characters.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        var quoted = new StringBuilder("'");
        foreach (Rune rune in text[..Math.Min(text.Length, LongestQuote)].EnumerateRunes())
        {
            quoted.Append(Rune.IsWhiteSpace(rune) ? " " : Rune.IsControl(rune) ? "?" : rune.ToString());
        }

        return quoted.Append(text.Length > LongestQuote ? "...'" : "'").ToString();
    }

    // Empty or broken text gives U+FFFD, which is in no name.
    private static Rune First(ReadOnlySpan<char> text)
    {
        _ = Rune.DecodeFromUtf16(text, out Rune first, out _);
        return first;
    }

    private static bool Starts(Rune rune) =>
        rune.Value == '_' || Rune.IsLetter(rune) || Rune.GetUnicodeCategory(rune) == UnicodeCategory.LetterNumber;

    // Persian and Indic words need the joiners U+200C and U+200D.
    private static bool Continues(Rune rune) =>
        Starts(rune) || rune.Value is 0x200C or 0x200D or (>= '₀' and <= '₉') || Rune.GetUnicodeCategory(rune) is
            UnicodeCategory.DecimalDigitNumber or UnicodeCategory.NonSpacingMark or
            UnicodeCategory.SpacingCombiningMark or UnicodeCategory.ConnectorPunctuation;
}
