namespace NoisySqp.Cli.Reports;

/// <summary>Rows of plain text on one line each, less the columns that are empty.</summary>
internal sealed class Table
{
    public Table(string[] headings, IEnumerable<string[]> rows)
    {
        string[][] all = [.. rows];
        int[] used = [.. Enumerable.Range(0, headings.Length).Where(column => all.Any(row => row[column] != ""))];
        Headings = [.. used.Select(column => headings[column])];
        Rows = [.. all.Select(row => used.Select(column => OneLine(row[column])).ToArray())];
    }

    public string[] Headings { get; }

    public string[][] Rows { get; }

    public static string OneLine(string text) => Messages.Printable(string.Join(' ', text.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries)));

    public static string Shorten(string text, int longest) => text.Length > longest ? text[..longest] + "..." : text;
}
