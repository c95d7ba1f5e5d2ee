using Spectre.Console;

namespace NoisySqp.Cli.Reports;

/// <summary>The result for a terminal.</summary>
internal static class TextReport
{
    public static string Render(Report report)
    {
        var summary = new Summary(report);
        string[] parts = [$"{summary.Title}\n{report.Message}\n{summary.Cost}", .. summary.Tables.Select(Align)];
        return Messages.Printable(string.Join("\n\n", parts) + "\n");
    }

    /// <summary>Aligns the rows by their width on a terminal.</summary>
    private static string Align(Table table)
    {
        string[][] rows = [table.Headings, .. table.Rows];
        int[] widths = [.. table.Headings.Select((_, column) => rows.Max(row => row[column].GetCellWidth()))];
        return string.Join('\n', rows.Select(row => string.Join("  ", row.Zip(widths, (cell, width) => cell + new string(' ', width - cell.GetCellWidth()))).TrimEnd()));
    }
}
