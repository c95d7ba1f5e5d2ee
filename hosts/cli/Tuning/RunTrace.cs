using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>A CSV row for each run. Only the failure needs quotes: a variable's name has no comma and starts no formula.</summary>
internal sealed class RunTrace : IRunObserver
{
    private static readonly string[] Leading = ["run", "seed"];
    private static readonly string[] Trailing = ["cost", "best_cost", "failure"];
    private readonly OutputFile file;
    private long runs;

    public RunTrace(OutputFile file, IEnumerable<string> variables)
    {
        this.file = file;
        IEnumerable<string> columns = variables.Select(name => Leading.Contains(name) || Trailing.Contains(name) ? $"{name} (variable)" : name);
        WriteRow([.. Leading, .. columns, .. Trailing]);
    }

    public void Observe(Run run, Outcome outcome, Solver solver)
    {
        string failure = outcome.Cause is { } cause ? $"\"It {Messages.Printable(cause).Replace("\"", "\"\"")}\"" : "";
        WriteRow([$"{++runs}", $"{run.Seed}", .. run.X.Select(Cell), Cell(outcome.Cost), Cell(solver.Progress.Cost), failure]);
    }

    private static string Cell(double value) => double.IsFinite(value) ? Numbers.Exact(value) : "";

    private void WriteRow(string[] cells) => file.Write(string.Join(',', cells) + "\n");
}
