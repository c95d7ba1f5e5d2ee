using System.Text;

namespace NoisySqp.ProblemFiles;

/// <summary>Refuses a table whose header comes twice, which the parser's events cannot tell from a dotted key.</summary>
internal sealed class TomlHeaders(string path)
{
    private const int MostHeaders = 200_000;
    private readonly Dictionary<string, int> lines = [];
    private StringBuilder? header;
    private bool lineHasText;
    private int depth;
    private int line = 1;

    /// <summary>Takes the next comment, string, word or other character.</summary>
    public void Take(ReadOnlySpan<char> token)
    {
        switch (token)
        {
            case "[" or "{":
                header = token is "[" && depth == 0 && !lineHasText ? new StringBuilder() : null;
                depth++;
                break;
            case "]" or "}":
                End();
                depth--;
                break;
            case not ['#', ..] when !token.IsWhiteSpace():
                header?.Append(token is "." ? "\n" : token.Trim("\"'"));
                break;
        }

        lineHasText = token is not "\n" && (lineHasText || !token.IsWhiteSpace());
        line += token.Count('\n');
    }

    private void End()
    {
        // A file with more headers is refused for its count of values.
        if (header?.ToString() is { } name && lines.Count < MostHeaders && !lines.TryAdd(name, line))
        {
            string shown = name[..Math.Min(name.Length, Limits.NameLength)].Replace('\n', '.');
            throw new ProblemFileException(path, line, $"[{shown}] is already given on line {lines[name]}. Put all its lines under one header.");
        }

        header = null;
    }
}
