using System.Text;
using System.Text.RegularExpressions;

namespace NoisySqp.ProblemFiles;

/// <summary>Stands between TOML and what people type: forgives what has one meaning, and explains the rest.</summary>
internal static partial class TomlText
{
    private const int LongestQuote = 100;

    // A comment, one of the four kinds of string, a word, or any other character. None needs to backtrack.
    [GeneratedRegex(
        """"
        \#[^\n]*
        | """(?>[^"\\]+|\\[\s\S]|"(?!""))*"{0,5}
        | '''(?>[^']+|'(?!''))*'{0,5}
        | "(?>[^"\\\n]+|\\.)*"?
        | '[^'\n]*'?
        | [\w\p{Mc}\p{Nl}\p{Cs}₀-₉\u200C\u200D-]+
        | [\s\S]
        """",
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Token { get; }

    [GeneratedRegex(@"^\(\d+,\d+\) : error : |\n[\s\S]*")]
    private static partial Regex Decoration { get; }

    [GeneratedRegex(@"=\s*[+-]?(?:\.[0-9]|[0-9]+\.(?![0-9])|[0-9]+,[0-9]|[0-9][0-9.]*\s?[\p{L}%-[eE]]|\u2212)")]
    private static partial Regex OddNumber { get; }

    [GeneratedRegex(@"^[^={""']*=[^{""']*$")]
    private static partial Regex BareValue { get; }

    [GeneratedRegex(@"\W+")]
    private static partial Regex NotInName { get; }

    [GeneratedRegex(@"^\w[\w.]*[\[(][^=""']*?[\])][\w.]*(?=\s*=)")]
    private static partial Regex IndexedKey { get; }

    /// <summary>Drops comments, quotes the bare words that are not ASCII, and makes pasted spaces plain. Lines keep their numbers.</summary>
    public static string Prepare(string path, string text)
    {
        var prepared = new StringBuilder(text.Length);
        var headers = new TomlHeaders(path);
        int dots = 0;
        foreach (ValueMatch match in Token.EnumerateMatches(text))
        {
            ReadOnlySpan<char> token = text.AsSpan(match.Index, match.Length);

            // The parser holds a whole dotted key in memory before its depth can be seen.
            dots = token switch { "." => dots + 1, "=" or "," or "\n" => 0, _ => dots };
            if (dots > TomlTree.Deepest)
            {
                throw new ProblemFileException(path, 1 + text.AsSpan(0, match.Index).Count('\n'), TomlTree.TooDeep);
            }

            headers.Take(token);
            _ = token[0] switch
            {
                '#' => prepared,
                '"' or '\'' => prepared.Append(token),
                _ when Ascii.IsValid(token) => prepared.Append(token),
                '\u200B' or '\uFEFF' => prepared,
                char first when char.IsWhiteSpace(first) => prepared.Append(' '),
                _ => prepared.Append('"').Append(token).Append('"'),
            };
        }

        return prepared.ToString();
    }

    /// <summary>What to write for a simulator's name that cannot be a key.</summary>
    public static string SourceAdvice(string name) =>
        $"'{name}' cannot be a name here. Choose a plain one, and give the simulator's as its source: " +
        $"{NotInName.Replace(name, "_").Trim('_')} = {{ source = \"{name}\", ... }}.";

    /// <summary>The parser's complaint, with the line that it is about and the likely cure.</summary>
    public static ProblemFileException Explain(string path, string text, int line, string complaint)
    {
        string[] lines = text.TrimEnd().Split('\n');
        line = Math.Min(line, lines.Length);
        string source = line > 0 ? lines[line - 1].Trim() : "";
        if (source.Contains(TextFile.Undecodable))
        {
            return new ProblemFileException(path, line, TextFile.EncodingAdvice);
        }

        source = Shorten(source);
        if (IndexedKey.Match(source) is { Success: true } key)
        {
            return new ProblemFileException(path, line, SourceAdvice(key.Value));
        }

        string advice =
            source.AsSpan().ContainsAny("“”„‘’") ? " Use straight quotes."
            : BareValue.IsMatch(source) && (source.AsSpan().ContainsAny("<>^*(") || !OddNumber.IsMatch(source)) ? " Text and formulas go in quotes."
            : OddNumber.IsMatch(source) ? " Write numbers as 0.5, 10000 or 4.7e-9: with a digit on each side of the point, and no comma or unit."
            : "";
        return new ProblemFileException(path, line, $"{Shorten(Decoration.Replace(complaint, "")).TrimEnd('.')}.{advice}\n    {source}");
    }

    private static string Shorten(string text) => text.Length > LongestQuote ? text[..LongestQuote] + "..." : text;
}
