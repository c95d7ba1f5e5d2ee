using NoisySqp.Cli.Reports.Charts;
using NoisySqp.Cli.Tuning;

namespace NoisySqp.Cli.Reports.Page;

/// <summary>The latest failed runs: what was sent, why each failed, and the end of its standard error.</summary>
internal static class FailureSection
{
    private const int MostRuns = 20, MostVariables = 12, LongestText = 1000;

    public static string Render(Report report)
    {
        FinishedRun[] shown = [.. report.Runs.Where(run => run.Outcome.Failed).TakeLast(MostRuns)];
        (long runs, long failed) = report.Evaluations;
        if (shown.Length == 0)
        {
            return Markup.Element("p", failed == 0 ? "No run failed." : $"{failed} of {runs} runs failed.");
        }

        return Markup.Element("p", $"{failed} of {Messages.Count(runs, "run")} failed.{(shown.Length < failed ? $" These are the last {shown.Length}." : "")}")
            + $"<table>\n<tr><th>run</th><th>seed</th><th>at</th><th>cause</th></tr>\n{string.Concat(shown.Select(run => Row(report, run)))}</table>\n";
    }

    private static string Row(Report report, FinishedRun run)
    {
        IEnumerable<string> values = report.File.Variables.Zip(run.Run.X, (variable, x) => $"{variable.Name} = {Numbers.Rounded(x, 6)}");
        string point = string.Join(", ", values.Take(MostVariables)) + (run.Run.X.Length > MostVariables ? ", ..." : "");
        string error = run.Outcome.StandardError;
        return $"<tr><td>{run.Number}</td><td>{(run.Run.Seed == 0 ? "" : run.Run.Seed)}</td>{Markup.Element("td", point)}"
            + $"<td>{Markup.Escape(Table.Shorten($"It {run.Outcome.Cause}.", LongestText))}"
            + $"{(error == "" ? "" : Markup.Element("pre", error.Length > LongestText ? "..." + error[^LongestText..] : error))}</td></tr>\n";
    }
}
