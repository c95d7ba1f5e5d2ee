using System.Globalization;
using System.Text.RegularExpressions;

namespace NoisySqp.Dag.Csv;

/// <summary>Numbers as people write them: either decimal mark, digits grouped in threes, any minus sign or exponent letter.</summary>
internal static partial class Numbers
{
    private const string Exponent = "([eEdD][-+\u2212]?[0-9]+)?";
    private static readonly HashSet<string> MissingMarks =
        new(["", "NA", "N/A", "#N/A", "NaN", "null", "none", "?", "-", ".", "\u2013", "\u2014"], StringComparer.OrdinalIgnoreCase);

    public static bool IsMissing(string cell) => MissingMarks.Contains(cell);

    public static bool IsNumber(string cell) => WithPoint().IsMatch(cell) || WithComma().IsMatch(cell);

    public static long? Whole(string cell) => long.TryParse(cell, CultureInfo.InvariantCulture, out long whole) ? whole : null;

    public static double? Parse(string cell, DecimalMark mark)
    {
        if (!(mark == DecimalMark.Point ? WithPoint() : WithComma()).IsMatch(cell))
        {
            return null;
        }

        char decimalMark = mark == DecimalMark.Point ? '.' : ',';
        char[] plain = new char[cell.Length];
        int length = 0;
        foreach (char symbol in cell)
        {
            if (symbol == decimalMark || symbol is '+' or '-' or '\u2212' || char.IsAsciiLetterOrDigit(symbol))
            {
                plain[length++] = symbol switch { ',' => '.', '\u2212' => '-', 'd' or 'D' => 'e', _ => symbol };
            }
        }

        return double.Parse(plain.AsSpan(0, length), CultureInfo.InvariantCulture);
    }

    /// <summary>The one mark of a file. It is refused where the two marks would read the same cells differently.</summary>
    public static DecimalMark FindMark(IEnumerable<(int Line, string Text)> cells, char separator)
    {
        int pointLead = 0;
        bool decisive = false;
        (int Line, string Text)? doubtful = null;
        foreach ((int Line, string Text) cell in cells)
        {
            (bool point, bool comma) = (WithPoint().IsMatch(cell.Text), WithComma().IsMatch(cell.Text));
            pointLead += point.CompareTo(comma);
            decisive |= point != comma;

            // Where commas separate the cells, 1.234 is a decimal in any country.
            if (point && comma && (cell.Text.Contains(',') || (cell.Text.Contains('.') && separator != ',')))
            {
                doubtful ??= cell;
            }
        }

        return !decisive && doubtful is { } example
            ? throw new InputException($"Line {example.Line}: '{example.Text}' may be a decimal or grouped thousands. Give --decimal point or --decimal comma.")
            : pointLead >= 0 ? DecimalMark.Point : DecimalMark.Comma;
    }

    [GeneratedRegex(@"^[-+\u2212]?(([0-9]+|[1-9][0-9]{0,2}([, '\u2019\u00A0\u202F][0-9]{3})+)(\.[0-9]*)?|\.[0-9]+)" + Exponent + "$", RegexOptions.ExplicitCapture)]
    private static partial Regex WithPoint();

    [GeneratedRegex(@"^[-+\u2212]?(([0-9]+|[1-9][0-9]{0,2}([. '\u2019\u00A0\u202F][0-9]{3})+)(,[0-9]*)?|,[0-9]+)" + Exponent + "$", RegexOptions.ExplicitCapture)]
    private static partial Regex WithComma();
}
