using System.Text.RegularExpressions;
using NoisySqp.Cli.Outputs;

namespace NoisySqp.Cli.Tables;

/// <summary>The row that names a table's columns. It starts at <paramref name="Start"/> in its text, and the rows under it at <paramref name="End"/>.</summary>
internal sealed partial record Header(string[] Names, char Separator, int Start, int End)
{
    /// <summary>The lines that may stand between a header and its numbers: units, rules and blanks.</summary>
    private const int MostLinesBeforeNumbers = 8;

    /// <summary>The lines with a column's name in them that are tried as its header. A long one counts for several.</summary>
    private const int MostCandidates = 1000, UsualLength = 1000;

    [GeneratedRegex(@"^(?:\[[^\]]*\]|\([^)]*\))\z")]
    private static partial Regex Unit { get; }

    // With no blank before it, only a square bracket holds a unit: v(out) and x[1] are names.
    [GeneratedRegex(@"^(?:\s+(?:\[[^\]]*\]|\([^)]*\)|/\s*\S+)|\[[^\]0-9][^\]]*\])\z")]
    private static partial Regex UnitAfterName { get; }

    /// <summary>The first header that has this column and numbers under it, whatever stands above it.</summary>
    public static Header? Find(string name, string text)
    {
        int tried = 0;
        for (int at = 0; at < text.Length && tried < MostCandidates && (at = text.IndexOf(name, at, StringComparison.OrdinalIgnoreCase)) >= 0;)
        {
            (int start, int end) = PrintedText.LineAround(text, at);
            (at, tried) = (end + 1, tried + 1 + ((end - start) / UsualLength));
            if (RowReader.Separators.Select(separator => Read(text, separator, start)).FirstOrDefault(header => header.Heads(name, text)) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    /// <summary>A row as a header. A comment mark before it is dropped, and a unit that blanks have cut from its name is joined to it again.</summary>
    public static Header Read(string text, char separator, int start)
    {
        var row = new RowReader(text, separator, start + (start < text.Length && text[start] is '#' or '%' ? 1 : 0));
        row.MoveNext();
        List<string> names = [];
        foreach (string cell in row.ToArray())
        {
            if (separator == ' ' && names.Count > 0 && Unit.IsMatch(cell))
            {
                names[^1] += $" {cell}";
            }
            else
            {
                names.Add(cell);
            }
        }

        return new Header([.. names], separator, start, row.End);
    }

    /// <summary>The columns with this name: as it is, or else in any case, or else with a unit after it.</summary>
    public int[] ColumnsOf(string name) =>
        Where(cell => cell == name) is [_, ..] exact ? exact
        : Where(cell => cell.Equals(name, StringComparison.OrdinalIgnoreCase)) is [_, ..] anyCase ? anyCase
        : Where(cell => cell.StartsWith(name, StringComparison.OrdinalIgnoreCase) && UnitAfterName.IsMatch(cell.AsSpan(name.Length)));

    /// <summary>The column with this name, or -1.</summary>
    /// <exception cref="InvalidDataException">There are several.</exception>
    public int ColumnOf(string name) => ColumnsOf(name) switch
    {
        [] => -1,
        [int only] => only,
        var several => throw new InvalidDataException($"has {Messages.Quote(name)} in columns {several[0] + 1} and {several[1] + 1}, so it is not clear which is meant"),
    };

    private int[] Where(Func<string, bool> matches) => [.. Enumerable.Range(0, Names.Length).Where(column => matches(Names[column]))];

    /// <summary>Whether a later row is more likely the header. A row of units may have V under a column v.</summary>
    private bool YieldsTo(Header next, string name) =>
        next.ColumnsOf(name) is [_, ..] && (next.Separator != Separator || next.Names.Length != Names.Length)
        && (Separator == ' ' || next.Names.Contains(name) || next.Names.Length > Names.Length);

    /// <summary>A title may hold the name too, but the real header then comes before any numbers do.</summary>
    private bool Heads(string name, string text)
    {
        if (ColumnsOf(name) is not [int column, ..] || (Names.Length == 1 && Separator != '\t' && !text.AsSpan(Start..End).Contains(Separator)))
        {
            return false;
        }

        var row = new RowReader(text, Separator, End);
        for (int lines = 0; lines <= MostLinesBeforeNumbers && row.MoveNext(); lines++)
        {
            if (Enumerable.Range(0, row.Count).Any(cell => CellNumbers.ParseAlone(row[cell]) is not null) && (row.Count > 1 || Names.Length == 1))
            {
                return Separator != ' ' || row.Count == Names.Length || (row.Count > column && CellNumbers.ParseAlone(row[0]) is not null);
            }

            if (text.AsSpan(row.Start..row.End).Contains(name, StringComparison.OrdinalIgnoreCase)
                && RowReader.Separators.Any(separator => YieldsTo(Read(text, separator, row.Start), name)))
            {
                return false;
            }
        }

        return false;
    }
}
