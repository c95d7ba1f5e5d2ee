using System.Text.RegularExpressions;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Outputs;

/// <summary>Reads an output by its name: from <c>iae = 1.5</c> or <c>iae: 1.5</c>, or from a JSON object that is the text or a line of it.</summary>
internal static partial class NamedText
{
    // What stands between a name and its value: perhaps a quote or a unit in brackets, and then the sign.
    [GeneratedRegex(@"^[""']?[ \t]*(?:(?<=[ \t])[\[(][^\])\n]{1,20}[\])][ \t]*)?[=:](?!=)[ \t]*[""']?")]
    private static partial Regex Sign { get; }

    // A comma or a blank between digits is kept, so that 1,5 and 1 500 are refused and not read as 1.
    [GeneratedRegex(@"^(?:[+-]?[0-9]{1,3}(?:[ \u00A0\u202F][0-9]{3})+(?![0-9]))?(?:[^\s,;)\]}""']|(?<=[0-9])[,'](?=[0-9])){0,200}")]
    private static partial Regex Value { get; }

    public static bool HasLabel(string name, string text) => LastLabel(name, text, StringComparison.OrdinalIgnoreCase) >= 0;

    /// <summary>The last value under the name. Case counts only if some label has the name's own.</summary>
    public static Reading? Find(string name, Reduction? reduction, string text)
    {
        if (JsonText.TryFind(name, reduction, text.AsMemory(), out Reading? whole))
        {
            return whole;
        }

        // A line of JSON is read as JSON alone, so that a key of an inner object is not taken for a label.
        string key = $"\"{name.Split('.', '[')[0]}";
        foreach (StringComparison comparison in (StringComparison[])[StringComparison.Ordinal, StringComparison.OrdinalIgnoreCase])
        {
            for (int end = text.Length, start; end > 0; end = start - 1)
            {
                start = text.AsSpan(0, end).LastIndexOf('\n') + 1;
                ReadOnlyMemory<char> line = text.AsMemory(start..end);
                if (line.Span.Contains(key, comparison) && JsonText.TryFind(name, reduction, line, out Reading? reading))
                {
                    if (reading is { } found)
                    {
                        return found with { Origin = $"line {PrintedText.LineNumber(text, start)}, {found.Origin}" };
                    }
                }
                else if (reduction is null && LastLabel(name, line.Span, comparison) is >= 0 and int value)
                {
                    return Read(text, start + value);
                }
            }
        }

        return null;
    }

    /// <summary>Where the value of the last such label starts, or -1.</summary>
    private static int LastLabel(string name, ReadOnlySpan<char> text, StringComparison comparison)
    {
        for (int at = text.Length; (at = text[..at].LastIndexOf(name, comparison)) >= 0;)
        {
            bool partOfAnother = at > 0 && (char.IsLetterOrDigit(text[at - 1]) || (text[at - 1] is '_' or '.' or '-' or '/' && at > 1 && char.IsLetterOrDigit(text[at - 2])) || text[at - 1] == '_');
            if (!partOfAnother && LengthOf(Sign, text[(at + name.Length)..]) is > 0 and int sign)
            {
                return at + name.Length + sign;
            }
        }

        return -1;
    }

    private static Reading Read(string text, int start)
    {
        string value = text.Substring(start, LengthOf(Value, text.AsSpan(start)));
        return (NumberText.Parse(value) ?? NumberText.Parse(value.EndsWith('.') ? value.AsSpan(..^1) : "")) is { } number && double.IsFinite(number)
            ? new Reading(number, PrintedText.Cite(text, start))
            : throw NumberText.Refusal(value, text, start);
    }

    private static int LengthOf(Regex start, ReadOnlySpan<char> text)
    {
        const int Longest = 400;
        Regex.ValueMatchEnumerator matches = start.EnumerateMatches(text[..Math.Min(text.Length, Longest)]);
        return matches.MoveNext() ? matches.Current.Length : 0;
    }
}
