using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>A CSV row for each run. Only the failure needs quotes: a name in a problem file has no comma and starts no formula.</summary>
internal sealed class RunTrace : IRunObserver
{
    private static readonly string[] Leading = ["run", "seed"];
    private static readonly string[] Trailing = ["cost", "best_cost", "failure"];
    private readonly OutputFile file;
    private readonly int outputs;

    public RunTrace(OutputFile file, ProblemFile problem)
    {
        (this.file, outputs) = (file, problem.HasFormulasOfOutputs ? problem.Outputs.Count : 0);
        WriteRow(
        [
            .. Leading,
            .. problem.Variables.Select(variable => Heading(variable.Name, "variable")),
            .. problem.Outputs.Take(outputs).Select(output => Heading(output.Name, "output")),
            .. Trailing,
        ]);
    }

    /// <summary>A name that the trace has a column of its own for is followed by its kind.</summary>
    public static string Heading(string name, string kind) => Leading.Contains(name) || Trailing.Contains(name) ? $"{name} ({kind})" : name;

    public void Observe(FinishedRun finished, Solver solver)
    {
        string failure = finished.Outcome.Cause is { } cause ? $"\"It {Messages.Printable(cause).Replace('\n', ' ').Replace("\"", "\"\"")}\"" : "";
        WriteRow(
        [
            $"{finished.Number}",
            finished.Run.Seed == 0 ? "" : $"{finished.Run.Seed}",
            .. finished.Run.X.Select(Cell),
            .. finished.Outcome.Row(outputs).Take(outputs).Select(Cell),
            Cell(finished.Cost),
            Cell(finished.BestCost),
            failure,
        ]);
    }

    private static string Cell(double value) => double.IsFinite(value) ? Numbers.Exact(value) : "";

    private void WriteRow(string[] cells) => file.Write(string.Join(',', cells) + "\n");
}
