using System.Text.RegularExpressions;
using NoisySqp.Cli.Outputs;

namespace NoisySqp.Cli.Tables;

/// <summary>
/// The numbers of one table, with a decimal point or comma, and perhaps with grouped thousands. A cell such as 1,234
/// can be read in two ways, so the table's other cells decide, or else its separator.
/// </summary>
internal sealed partial class CellNumbers(string text, char separator, int firstRow)
{
    private const int LongestCell = 400;
    private char? mark;

    [GeneratedRegex(@"^[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}\z")]
    private static partial Regex Doubtful { get; }

    [GeneratedRegex(@"^[-+\u2212]?[1-9][0-9]{0,2}(?<group>[., '\u2019\u00A0\u202F])[0-9]{3}(?:\k<group>[0-9]{3})*(?:(?!\k<group>)[.,][0-9]*)?\z")]
    private static partial Regex Grouped { get; }

    public static bool IsDoubtful(ReadOnlySpan<char> cell) => Doubtful.IsMatch(cell);

    /// <summary>Null if the cell is no number. A doubtful one is read as a decimal.</summary>
    public static double? ParseAlone(ReadOnlySpan<char> cell)
    {
        if (NumberText.Parse(cell) is { } plain)
        {
            return plain;
        }

        if (cell.Length > LongestCell || !cell.ContainsAnyInRange('0', '9'))
        {
            return null;
        }

        string written = cell.ToString();
        return NumberText.Parse(written.Replace(',', '.'))
            ?? (Grouped.Match(written) is { Success: true } match ? NumberText.Parse(written.Replace(match.Groups["group"].Value, "").Replace(',', '.')) : null);
    }

    /// <summary>Null if the cell is no number.</summary>
    /// <exception cref="InvalidDataException">Nothing shows which way it is to be read.</exception>
    public double? Parse(RowReader row, int column)
    {
        ReadOnlySpan<char> cell = row[column];
        if (!IsDoubtful(cell) || (cell[^4] == '.' && separator is ',' or ' '))
        {
            return ParseAlone(cell);
        }

        mark ??= FindMark();
        bool usual = cell[^4] == '.' ? separator != ';' : separator is ';' or ' ';
        return mark == cell[^4] || (mark == '?' && usual) ? ParseAlone(cell)
            : mark != '?' ? ParseAlone(string.Concat(cell[..^4], cell[^3..]))
            : throw new InvalidDataException(
                $"has '{cell}', which may be a decimal or grouped thousands, on line {PrintedText.LineNumber(text, row.Start)}. Write the numbers with no grouping, and with more or fewer than three decimals");
    }

    /// <summary>The decimal mark of the first cell that can have only one, or '?' if there is none.</summary>
    private char FindMark()
    {
        for (var row = new RowReader(text, separator, firstRow); row.MoveNext();)
        {
            for (int column = 0; column < row.Count; column++)
            {
                ReadOnlySpan<char> cell = row[column];
                if (cell.LastIndexOfAny('.', ',') is >= 0 and int last && !IsDoubtful(cell) && ParseAlone(cell) is not null)
                {
                    // A mark that comes twice groups thousands.
                    return (cell[last] == '.') == (cell.Count(cell[last]) == 1) ? '.' : ',';
                }
            }
        }

        return '?';
    }
}
