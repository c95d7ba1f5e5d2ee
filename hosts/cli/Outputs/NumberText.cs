using System.Globalization;
using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Outputs;

/// <summary>One number as programs print it, with a decimal point.</summary>
internal static partial class NumberText
{
    private const int Longest = 2000;

    // Fortran writes D for double precision, and drops the letter from an exponent of three digits.
    [GeneratedRegex(@"^(?:(?<digits>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[ED](?<power>[+-]?[0-9]+))?|(?<digits>[+-]?[0-9]?\.[0-9]+)(?<power>[+-][1-3][0-9]{2}))$", RegexOptions.IgnoreCase)]
    private static partial Regex Number { get; }

    [GeneratedRegex(@"^[+-]?(?:nan(?:\([a-z]*\))?|inf(?:inity)?|∞)$", RegexOptions.IgnoreCase)]
    private static partial Regex NotFinite { get; }

    [GeneratedRegex(@"^[+-]?[0-9.][0-9ED+.,;'_\s-]*$", RegexOptions.IgnoreCase)]
    private static partial Regex Digits { get; }

    /// <summary>Null if the text is no number. NaN and infinity count as numbers.</summary>
    public static double? Parse(ReadOnlySpan<char> text)
    {
        if (text.Length > Longest)
        {
            return null;
        }

        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double plain))
        {
            return plain;
        }

        string odd = string.Concat(text.ToString().Select(Plain));
        return Number.Match(odd) is { Success: true, Groups: var parts }
            ? double.Parse($"{parts["digits"]}e{(parts["power"].Success ? parts["power"].Value : "0")}", CultureInfo.InvariantCulture)
            : NotFinite.IsMatch(odd) ? double.NaN : null;
    }

    /// <summary>Why the text is no finite number, as a phrase that follows "which".</summary>
    public static string Fault(string text) =>
        Parse(text) is not null ? "is not finite"
        : text.Length > Longest || !Digits.IsMatch(text.Replace('\u2212', '-')) ? "is not a number"
        : text.Contains(',') ? "is ambiguous: a comma can mark decimals, thousands or a list (print one number, with a decimal point)"
        : "is ambiguous: it can be read as several numbers";

    /// <summary>The refusal of a value that stands at this offset of a text.</summary>
    public static InvalidDataException Refusal(string value, string text, int offset) =>
        new($"has {Messages.Quote(value)}, which {Fault(value)}, on {PrintedText.Cite(text, offset)}");

    /// <summary>ASCII for a typeset minus, and for the full-width characters of East Asian text.</summary>
    private static char Plain(char symbol) => symbol switch { '\u2212' => '-', >= '\uFF01' and <= '\uFF5E' => (char)(symbol - '\uFF01' + '!'), _ => symbol };
}
