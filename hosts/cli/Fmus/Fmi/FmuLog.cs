using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Fmus.Fmi;

/// <summary>An FMU's log. It joins what the FMU prints, and is shown if the run fails.</summary>
internal static partial class FmuLog
{
    [GeneratedRegex(@"%(?<size>[-+ #0-9.*]*)(?<length>hh|ll|[hlzjtL])?(?<kind>.?)", RegexOptions.NonBacktracking)]
    private static partial Regex Conversion { get; }

    public static void Write(FmiStatus status, string message) => Messages.Write($"[{status}] {message.TrimEnd()}\n");

    /// <summary>Fills in a printf format, less its widths. From the first conversion that cannot be filled, the rest stays as it is.</summary>
    /// <param name="format">The message.</param>
    /// <param name="reals">The arguments that are floating-point numbers.</param>
    /// <param name="words">Those that are integers or addresses.</param>
    public static string Format(string format, double[] reals, long[] words)
    {
        int real = 0, word = 0;
        bool lost = false;
        return Conversion.Replace(format, match =>
        {
            string? text = lost ? null : Fill(match.Groups["size"].Value, match.Groups["length"].Value, match.Groups["kind"].Value);
            lost = text is null;
            return text ?? match.Value;
        });

        string? Fill(string size, string length, string kind)
        {
            word += size.Count('*');
            bool wide = length is "l" or "ll" or "z" or "j" or "t";
            return kind switch
            {
                "%" => "%",
                "e" or "E" or "f" or "F" or "g" or "G" when length != "L" && real < reals.Length => reals[real++].ToString("g10", CultureInfo.InvariantCulture),
                _ when word >= words.Length => null,
                "d" or "i" => $"{(wide ? words[word++] : (int)words[word++])}",
                "u" => $"{(wide ? (ulong)words[word++] : (uint)words[word++])}",
                "x" or "X" or "p" => $"{(wide || kind == "p" ? words[word++] : (uint)words[word++]):x}",
                "c" => $"{(char)(byte)words[word++]}",

                // With a precision, the text need not end in a zero.
                "s" when length == "" && !size.Contains('.') => Marshal.PtrToStringUTF8((nint)words[word++]) ?? "(null)",
                _ => null,
            };
        }
    }
}
