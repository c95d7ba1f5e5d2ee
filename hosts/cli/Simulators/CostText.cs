using System.Globalization;
using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Simulators;

/// <summary>Reads the cost from the last non-empty line of a simulator's output. It never picks one number out of several.</summary>
internal static partial class CostText
{
    private const int LongestLine = 2000;

    [GeneratedRegex(@"\e\[[0-9;?]{0,40}[A-Za-z]|[\uFEFF\0]")]
    private static partial Regex Invisible { get; }

    // Any other label, such as "error: 3" or "elapsed = 1.2", could be something other than the cost.
    [GeneratedRegex(@"^cost\s*[=:]\s*", RegexOptions.IgnoreCase)]
    private static partial Regex Label { get; }

    // Fortran writes D for double precision, and drops the letter from an exponent of three digits.
    [GeneratedRegex(@"^(?:(?<digits>[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[ED](?<power>[+-]?[0-9]+))?|(?<digits>[+-]?[0-9]?\.[0-9]+)(?<power>[+-][1-3][0-9]{2}))$", RegexOptions.IgnoreCase)]
    private static partial Regex Number { get; }

    [GeneratedRegex(@"^[+-]?(?:nan(?:\([a-z]*\))?|inf(?:inity)?|∞)$", RegexOptions.IgnoreCase)]
    private static partial Regex NotFinite { get; }

    [GeneratedRegex(@"^[+-]?[0-9.][0-9ED+.,;'_\s-]*$", RegexOptions.IgnoreCase)]
    private static partial Regex Digits { get; }

    public static Outcome Parse(string output)
    {
        ReadOnlySpan<char> visible = Invisible.Replace(output, "").AsSpan().TrimEnd();
        string line = visible[(visible.LastIndexOfAny('\n', '\r') + 1)..].TrimStart().ToString();
        if (line.Length is 0 or > LongestLine)
        {
            return Outcome.Failure(line == "" ? "printed nothing" : $"printed a last line of over {LongestLine} characters");
        }

        string text = Label.Replace(line, "").Replace('\u2212', '-');
        Match number = Number.Match(text);
        if (number.Success)
        {
            Group power = number.Groups["power"];
            double cost = double.Parse($"{number.Groups["digits"]}e{(power.Success ? power.Value : "0")}", CultureInfo.InvariantCulture);
            if (double.IsFinite(cost))
            {
                return new Outcome([cost]);
            }
        }

        string fault =
            number.Success || NotFinite.IsMatch(text) ? "is not finite"
            : !Digits.IsMatch(text) ? "is not a number (the last line must hold the cost alone)"
            : text.Contains(',') ? "is ambiguous: a comma can mark decimals, thousands or a list (print one number, with a decimal point)"
            : "is ambiguous: it can be read as several numbers (print the cost alone)";
        return Outcome.Failure($"printed {Messages.Quote(line)}, which {fault}");
    }
}
