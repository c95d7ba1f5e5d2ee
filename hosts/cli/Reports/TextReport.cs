using System.Text;
using NoisySqp.ProblemFiles;
using Spectre.Console;

namespace NoisySqp.Cli.Reports;

/// <summary>The result for people: the status, the cost, and tables of the variables and the constraints.</summary>
internal static class TextReport
{
    private const int LongestText = 60;

    public static string Render(Report report)
    {
        Progress progress = report.Progress;
        string cost = double.IsFinite(progress.Cost) ? $"Cost {Estimate(progress.Cost, progress.CostStandardError)}" : "No estimate of the cost";
        string start = double.IsFinite(progress.StartCost) ? $" At the start it was {Estimate(progress.StartCost, progress.StartCostStandardError)}." : "";
        string failed = report.Evaluations.Failed > 0 ? $", of which {report.Evaluations.Failed} failed" : "";
        return Messages.Printable(
            $"{report.File.Name}: {(report.Success ? "success" : "no success")} ({report.Status.Name()})\n{report.Message}\n" +
            $"{cost} after {Messages.Count(report.Evaluations.Runs, "evaluation")}{failed}.{start}\n" +
            Table(["variable", "value", "95% interval", "start", "bound"], report.File.Variables.Select((variable, i) => VariableRow(variable, i, report.Result))) +
            Table(["constraint", "margin", "multiplier", "rule"], report.File.Constraints.Select((constraint, i) => ConstraintRow(constraint, i, report.Result))));
    }

    private static string Estimate(double cost, double error) =>
        error > 0 ? $"{Numbers.Rounded(cost, 6)} ± {Numbers.Rounded(error, 2)}" : Numbers.Rounded(cost, 10);

    private static string[] VariableRow(Variable variable, int i, Result result)
    {
        (double x, double low, double high) = (result.X[i], result.IntervalLower[i], result.IntervalUpper[i]);
        return
        [
            variable.Name,
            Numbers.Rounded(x, 10),
            high >= low && result.Progress.CostStandardError != 0 ? $"{Numbers.Rounded(low, 5)} to {Numbers.Rounded(high, 5)}" : "",
            Numbers.Rounded(variable.Start, 6),
            variable.Min == variable.Max ? "fixed" : x == variable.Min ? "at min" : x == variable.Max ? "at max" : "",
        ];
    }

    private static string[] ConstraintRow(Constraint constraint, int i, Result result)
    {
        string rule = string.Join(' ', constraint.Text.Split(default(char[]), StringSplitOptions.RemoveEmptyEntries));
        return
        [
            constraint.Name,
            Numbers.Rounded(result.ConstraintMargins[i], 4),
            Numbers.Rounded(result.Multipliers[i], 4),
            rule.Length > LongestText ? rule[..LongestText] + "..." : rule,
        ];
    }

    /// <summary>Aligns the rows by their width on a terminal, and leaves out the columns that are empty.</summary>
    private static string Table(string[] headings, IEnumerable<string[]> content)
    {
        string[][] rows = [.. content];
        int[] used = [.. Enumerable.Range(0, headings.Length).Where(column => rows.Any(row => row[column] != ""))];
        int[] widths = [.. used.Select(column => rows.Append(headings).Max(row => row[column].GetCellWidth()))];
        var table = new StringBuilder();
        foreach (string[] row in rows.Prepend(headings))
        {
            IEnumerable<string> cells = used.Zip(widths, (column, width) => row[column] + new string(' ', width - row[column].GetCellWidth()));
            table.Append('\n').Append(string.Join("  ", cells).TrimEnd());
        }

        return rows.Length > 0 ? table.Append('\n').ToString() : "";
    }
}
