using System.Text.RegularExpressions;
using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tables;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Outputs;

/// <summary>Reads an output from the one group of a pattern: its last match, or all of them reduced.</summary>
internal static class PatternText
{
    public static Reading? Find(Regex pattern, Reduction? reduction, string text)
    {
        (Reducer reducer, int last) = (default, -1);
        bool onlyLast = reduction is null or Reduction.Final;
        foreach (ValueMatch match in pattern.EnumerateMatches(text))
        {
            last = match.Index;
            if (!onlyLast)
            {
                reducer.Add(double.NaN, ValueAt(pattern, text, last));
            }
        }

        return last < 0 ? null
            : onlyLast ? new Reading(ValueAt(pattern, text, last), PrintedText.Cite(text, last))
            : new Reading(reducer.Result(reduction!.Value), $"the {reduction.Value.Word()} of {reducer.Count} matches");
    }

    /// <summary>The user has said where the number ends, so a comma in it cannot be a list's.</summary>
    private static double ValueAt(Regex pattern, string text, int start)
    {
        string value = pattern.Match(text, start).Groups.Values.Last().Value.Trim();
        double? number = NumberText.Parse(value) ?? NumberText.Parse(value.AsSpan().TrimEnd(".,;")) ?? (CellNumbers.IsDoubtful(value) ? null : CellNumbers.ParseAlone(value));
        return number is { } found && double.IsFinite(found) ? found : throw NumberText.Refusal(value, text, start);
    }
}
