using System.Text.RegularExpressions;

namespace NoisySqp.Dag.Csv;

/// <summary>Tells the columns that label the rows from those that measure something.</summary>
internal static partial class Labels
{
    private const int ShortestCounter = 5;

    /// <summary>What kind of label the column is, or null for a variable.</summary>
    public static string? Kind(string name, string[] cells, bool first)
    {
        if (cells.Count(cell => Date().IsMatch(cell) && !Numbers.IsNumber(cell)) > cells.Length / 2)
        {
            return "dates or times";
        }

        bool index = (first && name.Length == 0) || IndexName().IsMatch(name) || (cells.Length >= ShortestCounter && IsCounter(cells));
        return index ? "an index" : ClockName().IsMatch(name) && Ascends(cells) ? "dates or times" : null;
    }

    public static bool IsCounter(string[] cells) =>
        cells.Length > 0 && Numbers.Whole(cells[0]) is { } first && cells.Index().All(cell => Numbers.Whole(cell.Item) == first + cell.Index);

    /// <summary>Whether a label marks a row that sums up the others.</summary>
    public static bool IsSummary(string label) => Summary().IsMatch(label);

    private static bool Ascends(string[] cells)
    {
        double?[] values = [.. cells.Select(cell => Numbers.Parse(cell, DecimalMark.Point) ?? Numbers.Parse(cell, DecimalMark.Comma))];
        return values.Zip(values.Skip(1)).All(pair => pair.First <= pair.Second);
    }

    [GeneratedRegex(@"^(\p{L}{2,9},? )?(\d{1,4}[-/.\u5E74] ?\d{1,2}[-/.\u6708] ?\d{1,4}|\d{4}[-/](\d\d|Q\d|W\d\d)$|\d{1,2}\.?[- ]\p{L}{3,9}\.?[- ]\d{2,4}|\p{L}{3,9}\.?[- ]\d{1,2}, ?\d{4}|\d{1,2}:\d\d|\d{8}T\d)")]
    private static partial Regex Date();

    [GeneratedRegex(@"^(index|idx|id|row|rowid|#|no\.|nr\.?|unnamed: \d+)$", RegexOptions.IgnoreCase)]
    private static partial Regex IndexName();

    [GeneratedRegex("^(t|time|timestamp|date|datetime|day|year)($|[ _(\\[])", RegexOptions.IgnoreCase)]
    private static partial Regex ClockName();

    [GeneratedRegex("^((grand |sub)?totals?|sum|summe|mean|average):?$", RegexOptions.IgnoreCase)]
    private static partial Regex Summary();
}
