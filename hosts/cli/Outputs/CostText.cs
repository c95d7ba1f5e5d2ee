using System.Text.RegularExpressions;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Outputs;

/// <summary>Reads the cost from the last non-empty line of a simulator's output. It never picks one number out of several.</summary>
internal static partial class CostText
{
    private const int LongestLine = 2000;

    // Any other label, such as "error: 3" or "elapsed = 1.2", could be something other than the cost.
    [GeneratedRegex(@"^cost\s*[=:]\s*", RegexOptions.IgnoreCase)]
    private static partial Regex Label { get; }

    [GeneratedRegex(@"^[ \t]*(cost[ \t]*[=:][ \t]*(\S{1,100}))[ \t]*$", RegexOptions.IgnoreCase | RegexOptions.Multiline)]
    private static partial Regex LabelledLine { get; }

    [GeneratedRegex(@"(?<![\w.])([^\W\d]\w*)[""']?\s*[=:]\s*[+-]?\.?[0-9]")]
    private static partial Regex AnyLabel { get; }

    public static Outcome Parse(string output)
    {
        string line = LastLine(PrintedText.Clean(output));
        if (line.Length is 0 or > LongestLine)
        {
            return Outcome.Failure(line == "" ? "printed nothing" : $"printed a last line of over {LongestLine} characters");
        }

        string text = Label.Replace(line, "");
        double? cost = NumberText.Parse(text);
        if (cost is { } value && double.IsFinite(value))
        {
            return new Outcome([value]);
        }

        string? label = text != line ? null : LabelledLine.IsMatch(PrintedText.Clean(output)) ? "cost" : AnyLabel.Match(line) is { Success: true } match ? match.Groups[1].Value : null;
        string advice = cost is not null || (text.Contains(',') && label is null) ? ""
            : label is null ? " (the last line must hold the cost alone)"
            : $". To read {label} by name, {Addition(label)}";
        return Outcome.Failure($"printed {Messages.Quote(line)}, which {NumberText.Fault(text)}{advice}");
    }

    /// <summary>A warning if the cost was read from a bare last line, though an earlier line gives another by name.</summary>
    public static string? Doubt(string output)
    {
        string text = PrintedText.Clean(output), line = LastLine(text);
        return NumberText.Parse(line) is { } cost && LabelledLine.Matches(text) is [.., { Groups: var named }] && NumberText.Parse(named[2].ValueSpan) is { } other && other != cost
            ? $"The cost is read from the last line, {Messages.Quote(line)}, though an earlier line is {Messages.Quote(named[1].Value)}. To read that one, {Addition("cost")}"
            : null;
    }

    private static string Addition(string name) => $"add this to the problem file:\n    [outputs]\n    {name} = {{}}";

    private static string LastLine(string text)
    {
        ReadOnlySpan<char> visible = text.AsSpan().TrimEnd();
        return visible[(visible.LastIndexOf('\n') + 1)..].TrimStart().ToString();
    }
}
