using System.Globalization;
using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Templates;

/// <summary>What follows the colon in <c>{kp:.4g}</c>. It means what it does in C's printf and in Python.</summary>
internal sealed partial record NumberFormat(bool Plus, bool Zeros, int Width, int Places, char Style)
{
    private const int DefaultPlaces = 6;

    /// <summary>What is left of a number that is written this way.</summary>
    public Precision Precision => Style switch
    {
        'e' or 'E' => Precision.Full with { Digits = Places + 1 },
        'g' or 'G' => Precision.Full with { Digits = Math.Max(Places, 1) },
        _ => Precision.Full with { Decimals = Places },
    };

    [GeneratedRegex(@"^(\+?)(0?)([0-9]{0,2})(?:(?:\.([0-9]{1,2}))?[eEfgG]|d)\z")]
    private static partial Regex Syntax { get; }

    public static NumberFormat? Parse(string text) => Syntax.Match(text) is { Success: true, Groups: var parts }
        ? new NumberFormat(parts[1].Length > 0, parts[2].Length > 0, Whole(parts[3].Value, 0), Whole(parts[4].Value, text[^1] == 'd' ? 0 : DefaultPlaces), text[^1])
        : null;

    public string Write(double value)
    {
        string digits = Style switch
        {
            'e' or 'E' => Scientific(Math.Abs(value), Places, trim: false),
            'g' or 'G' => General(Math.Abs(value), Math.Max(Places, 1)),
            _ => Fixed(Math.Abs(value), Places),
        };
        string sign = value < 0 ? "-" : Plus ? "+" : "";
        string text = Zeros ? sign + digits.PadLeft(Math.Max(0, Width - sign.Length), '0') : (sign + digits).PadLeft(Width);
        return char.IsUpper(Style) ? text.ToUpperInvariant() : text;
    }

    private static int Whole(string text, int absent) => text == "" ? absent : int.Parse(text, CultureInfo.InvariantCulture);

    private static string Fixed(double size, int places) => size.ToString($"F{places}", CultureInfo.InvariantCulture);

    private static (string Digits, int Power) Split(double size, int places) =>
        size.ToString($"e{places}", CultureInfo.InvariantCulture).Split('e') is [string digits, string power] ? (digits, Whole(power, 0)) : ("inf", 0);

    private static string Scientific(double size, int places, bool trim)
    {
        (string digits, int power) = Split(size, places);
        return $"{(trim ? Trim(digits) : digits)}e{power:+00;-00}";
    }

    private static string General(double size, int digits) =>
        Split(size, digits - 1).Power is >= -4 and int power && power < digits ? Trim(Fixed(size, digits - 1 - power)) : Scientific(size, digits - 1, trim: true);

    private static string Trim(string digits) => digits.Contains('.') ? digits.TrimEnd('0').TrimEnd('.') : digits;
}
