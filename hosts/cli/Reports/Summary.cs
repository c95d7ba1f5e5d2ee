using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Reports;

/// <summary>The result in words and tables, as the terminal and the page both show it.</summary>
internal sealed class Summary(Report report)
{
    private const int LongestRule = 60;

    /// <summary>A model is never surer than this.</summary>
    private const double Surest = 0.999;
    private readonly ProblemFile file = report.File;
    private readonly Result result = report.Result;

    public string Title => $"{Table.OneLine(file.Name)}: {(report.Success ? "success" : "no success")} ({report.Status.Name()})";

    public string Cost
    {
        get
        {
            Progress progress = report.Progress;
            string cost = double.IsFinite(progress.Cost)
                ? $"{(file.Maximizes ? "Objective" : "Cost")} {Estimate(progress.Cost, progress.CostStandardError)}"
                : $"No estimate of the {report.CostName}";
            string start = double.IsFinite(progress.StartCost) ? $" At the start it was {Estimate(progress.StartCost, progress.StartCostStandardError)}." : "";
            string failed = report.Evaluations.Failed > 0 ? $", of which {report.Evaluations.Failed} failed" : "";
            return $"{cost} after {Messages.Count(report.Evaluations.Runs, "evaluation")}{failed}.{start}";
        }
    }

    public IEnumerable<Table> Tables => new Table[]
    {
        new(["variable", "before", "after", "95% interval", "bound"], file.Variables.Select(VariableRow)),
        new(["output", "before", "after"], OutputRows()),
        new(["constraint", "holds", "margin", "multiplier", "rule"], file.Constraints.Select(ConstraintRow)),
    }.Where(table => table.Rows.Length > 0);

    public static string Rule(Constraint constraint) => Table.Shorten(Table.OneLine(constraint.Text), LongestRule);

    private static string Estimate(double value, double error) =>
        error > 0 ? $"{Numbers.Rounded(value, 6)} ± {Numbers.Rounded(error, 2)}" : Numbers.Rounded(value, 10);

    /// <summary>Rounded down, so that a limit never seems to have the confidence that it just misses.</summary>
    private static string Chance(double probability) =>
        probability > Surest ? $"over {Numbers.Rounded(100 * Surest, 3)}% sure"
        : probability >= 0 ? $"{Numbers.Rounded(Math.Floor((1000 * probability) + 1e-6) / 10, 3)}% sure"
        : "-";

    private string[] VariableRow(Variable variable, int i)
    {
        (double x, double low, double high) = (result.X[i], result.IntervalLower[i], result.IntervalUpper[i]);
        return
        [
            variable.Name,
            Numbers.Rounded(variable.Start, 6),
            Numbers.Rounded(x, 10),
            high >= low && result.Progress.CostStandardError != 0 ? $"{Numbers.Rounded(low, 5)} to {Numbers.Rounded(high, 5)}" : "",
            variable.Min == variable.Max ? "fixed" : x == variable.Min ? "at min" : x == variable.Max ? "at max" : "",
        ];
    }

    private IEnumerable<string[]> OutputRows()
    {
        var start = new StartRuns(report.Runs, report.Start);
        foreach ((int k, double after) in result.Outputs.Index())
        {
            (double before, double error) = start.Of(k);
            yield return [file.Outputs[k].Name, Estimate(before, error), Estimate(after, result.OutputStandardErrors[k])];
        }
    }

    private string[] ConstraintRow(Constraint constraint, int i)
    {
        double probability = result.ConstraintProbabilities[i];
        bool isMeasured = file.HasFormulasOfOutputs && ProblemFile.NamesIn(constraint.Text).Intersect(file.Outputs.Select(output => output.Name)).Any();
        return
        [
            constraint.Name,
            isMeasured || double.IsNaN(probability) ? Chance(probability) : probability > 0 ? "yes" : "no",
            Numbers.Rounded(result.ConstraintMargins[i], 4),
            Numbers.Rounded(result.Multipliers[i], 4),
            Rule(constraint),
        ];
    }
}
