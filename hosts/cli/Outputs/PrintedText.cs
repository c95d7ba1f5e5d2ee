using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Outputs;

/// <summary>What a program prints, and the lines of any text that ends them with line feeds.</summary>
internal static partial class PrintedText
{
    [GeneratedRegex(@"\e\[[0-9;?]{0,40}[A-Za-z]|[\uFEFF\0]")]
    private static partial Regex Invisible { get; }

    /// <summary>Drops colours and marks that a terminal would not show, and makes each line end a line feed.</summary>
    public static string Clean(string printed) => Invisible.Replace(printed, "").Replace("\r\n", "\n").Replace('\r', '\n');

    public static int LineNumber(string text, int offset) => 1 + text.AsSpan(0, offset).Count('\n');

    /// <summary>The line that holds this offset, less its line feed.</summary>
    public static (int Start, int End) LineAround(string text, int offset) =>
        (text.AsSpan(0, offset).LastIndexOf('\n') + 1, text.IndexOf('\n', offset) is >= 0 and int end ? end : text.Length);

    /// <summary>The line's number and its text, for a message.</summary>
    public static string Cite(string text, int offset)
    {
        const int Before = 40, Longest = 100;
        (int start, int end) = LineAround(text, offset);
        int from = end - start > Longest ? Math.Max(start, offset - Before) : start;
        string excerpt = string.Join(' ', text[from..Math.Min(end, from + (2 * Longest))].Split(default(char[]), StringSplitOptions.RemoveEmptyEntries));
        return $"line {LineNumber(text, offset)}: {Messages.Quote((from > start ? "..." : "") + excerpt, Longest)}";
    }
}
