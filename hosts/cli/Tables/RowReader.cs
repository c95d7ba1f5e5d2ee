using System.Text.RegularExpressions;
using NoisySqp.Cli.Outputs;

namespace NoisySqp.Cli.Tables;

/// <summary>Cuts a text, whose lines end in line feeds, into rows of trimmed cells. A cell in quotes may hold separators and line ends.</summary>
/// <param name="text">The whole text.</param>
/// <param name="separator">A blank stands for any run of blanks and tabs.</param>
/// <param name="position">Where the first row starts.</param>
internal sealed partial class RowReader(string text, char separator, int position)
{
    public const int MostCells = 10_000;
    private const int LongestQuotedCell = 1 << 16;
    private readonly List<(int Start, int End)> cells = [];

    /// <summary>The separators, with those first that are least likely to be anything else.</summary>
    public static IReadOnlyList<char> Separators { get; } = ['\t', ';', '|', ',', ' '];

    /// <summary>Where the row starts in the text.</summary>
    public int Start { get; private set; }

    /// <summary>Where the next row starts.</summary>
    public int End => position;

    public int Count => cells.Count;

    /// <summary>The cells up to the last that is not empty.</summary>
    public int Filled => cells.FindLastIndex(cell => cell.End > cell.Start) + 1;

    /// <summary>Whether the row is a comment, or sums up the others.</summary>
    public bool IsRemark => RemarkLabel.IsMatch(this[0]);

    // A spreadsheet's error, such as #DIV/0!, is no comment.
    [GeneratedRegex(@"^(?:#(?![A-Z/0]+[!?]|N/A).*|(?:(?:grand |sub)?totals?|sum|mean|average|median|min(?:imum)?|max(?:imum)?|st(?:d\.? ?)?dev|std|count):?)\z", RegexOptions.IgnoreCase)]
    private static partial Regex RemarkLabel { get; }

    /// <summary>A cell past the row's end is empty.</summary>
    public ReadOnlySpan<char> this[int column] => column >= 0 && column < cells.Count ? text.AsSpan(cells[column].Start..cells[column].End) : [];

    public string[] ToArray() => [.. Enumerable.Range(0, Filled).Select(column => this[column].ToString())];

    /// <summary>Goes to the next row, which may be blank. False at the end of the text.</summary>
    /// <exception cref="InvalidDataException">The row is past the limit.</exception>
    public bool MoveNext()
    {
        cells.Clear();
        Start = position;
        for (bool more = position < text.Length; more; more = position < text.Length && text[position++] != '\n')
        {
            while (position < text.Length && (text[position] == ' ' || (text[position] == '\t' && separator != '\t')))
            {
                position++;
            }

            (int Start, int End) cell = Quoted() ?? Plain();
            if (separator != ' ' || cell.End > cell.Start)
            {
                cells.Add(cells.Count < MostCells ? cell : throw new InvalidDataException($"has a row past the limit of {MostCells} cells, on line {PrintedText.LineNumber(text, Start)}"));
            }
        }

        return position > Start;
    }

    private (int Start, int End) Plain()
    {
        ReadOnlySpan<char> rest = text.AsSpan(position);
        int start = position, length = rest.IndexOfAny(separator, '\n', separator == ' ' ? '\t' : '\n');
        position = length < 0 ? text.Length : position + length;
        return Trim(start, position);
    }

    /// <summary>Null unless a quote opens here, and closes at the end of a cell.</summary>
    private (int Start, int End)? Quoted()
    {
        if (position == text.Length || text[position] != '"')
        {
            return null;
        }

        int last = Math.Min(text.Length, position + LongestQuotedCell), close = position + 1;
        while ((close = text.IndexOf('"', close, last - close)) >= 0 && close + 1 < last && text[close + 1] == '"')
        {
            close += 2;
        }

        int after = close + 1;
        while (close >= 0 && after < text.Length && text[after] == ' ' && separator != ' ')
        {
            after++;
        }

        if (close < 0 || !(after == text.Length || text[after] == separator || text[after] == '\n' || (separator == ' ' && text[after] == '\t')))
        {
            return null;
        }

        int start = position + 1;
        position = after;
        return Trim(start, close);
    }

    private (int Start, int End) Trim(int start, int end)
    {
        ReadOnlySpan<char> cell = text.AsSpan(start..end).TrimStart();
        return (end - cell.Length, end - cell.Length + cell.TrimEnd().Length);
    }
}
