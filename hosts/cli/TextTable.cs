using System.Text;
using Spectre.Console;

namespace NoisySqp.Cli;

/// <summary>A table for a terminal.</summary>
internal static class TextTable
{
    private const int LongestText = 60;

    /// <summary>A formula, short enough for a cell.</summary>
    public static string OneLine(string text)
    {
        string line = string.Join(' ', text.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries));
        return line.Length > LongestText ? line[..LongestText] + "..." : line;
    }

    /// <summary>Aligns the rows by their width on a terminal, and leaves out the columns that are empty.</summary>
    public static string Render(string[] headings, IEnumerable<string[]> content)
    {
        string[][] rows = [.. content];
        int[] used = [.. Enumerable.Range(0, headings.Length).Where(column => rows.Any(row => row[column] != ""))];
        int[] widths = [.. used.Select(column => rows.Append(headings).Max(row => row[column].GetCellWidth()))];
        var table = new StringBuilder();
        foreach (string[] row in rows.Prepend(headings))
        {
            IEnumerable<string> cells = used.Zip(widths, (column, width) => row[column] + new string(' ', width - row[column].GetCellWidth()));
            table.Append('\n').Append(string.Join("  ", cells).TrimEnd());
        }

        return rows.Length > 0 ? table.Append('\n').ToString() : "";
    }
}
