using System.Text;
using System.Text.RegularExpressions;

namespace NoisySqp.ProblemFiles;

/// <summary>Stands between TOML and what people type: forgives what has one meaning, and explains the rest.</summary>
internal static partial class TomlText
{
    private const int LongestQuote = 100;

    // Strings and comments are matched so as to be passed over. Every alternative ends without looking back.
    [GeneratedRegex(
        """"
        \#[^\n]*
        | """(?>[^"\\]+|\\[\s\S]|"(?!""))*"{0,5}
        | '''(?>[^']+|'(?!''))*'{0,5}
        | "(?>[^"\\\n]+|\\.)*"?
        | '[^'\n]*'?
        | (?<space>[\p{Zs}\u200B\uFEFF-[\x20]])
        | (?<word>[\w\p{Mc}\p{Nl}\p{Cs}₀-₉\u200C\u200D-]+)(?<key>(?=[\p{Zs}\t]*[=.\]]))?
        """",
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Token { get; }

    [GeneratedRegex(@"^\(\d+,\d+\) : error : |\n[\s\S]*")]
    private static partial Regex Decoration { get; }

    [GeneratedRegex(@"=\s*[+-]?(?:\.[0-9]|[0-9]+\.(?![0-9])|[0-9]+,[0-9]|[0-9][0-9.]*\s?[\p{L}%-[eE]]|\u2212)")]
    private static partial Regex OddNumber { get; }

    [GeneratedRegex(@"^[^={""']*=[^{""']*$")]
    private static partial Regex BareValue { get; }

    /// <summary>Quotes the bare keys that are not ASCII, and makes pasted spaces plain. Lines keep their numbers.</summary>
    public static string Forgive(string text) => Ascii.IsValid(text) ? text : Token.Replace(text, match =>
        match.Groups["space"].Success ? " "
        : match.Groups["key"].Success && !Ascii.IsValid(match.ValueSpan) ? $"\"{match.Value}\""
        : match.Value);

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
        string advice =
            source.AsSpan().ContainsAny("“”„‘’") ? " Use straight quotes."
            : BareValue.IsMatch(source) && (source.AsSpan().ContainsAny("<>^*(") || !OddNumber.IsMatch(source)) ? " Text and formulas go in quotes."
            : OddNumber.IsMatch(source) ? " Write numbers as 0.5, 10000 or 4.7e-9: with a digit on each side of the point, and no comma or unit."
            : "";
        return new ProblemFileException(path, line, $"{Shorten(Decoration.Replace(complaint, "")).TrimEnd('.')}.{advice}\n    {source}");
    }

    private static string Shorten(string text) => text.Length > LongestQuote ? text[..LongestQuote] + "..." : text;
}
