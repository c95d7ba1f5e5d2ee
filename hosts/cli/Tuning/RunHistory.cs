using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>A run as the trace and the reports see it. Its costs are values of the file's objective, so with <c>maximize</c> more is better.</summary>
/// <param name="Number">From 1, earlier runs included.</param>
/// <param name="Run">What was sent.</param>
/// <param name="Outcome">What came back.</param>
/// <param name="Cost">The objective of this run's own outputs, or NaN.</param>
/// <param name="BestCost">The solver's estimate at its best point just then, or NaN.</param>
internal sealed record FinishedRun(long Number, Run Run, Outcome Outcome, double Cost, double BestCost);

/// <summary>Sees the runs of a tuning, in the order that the solver asked for them.</summary>
internal interface IRunObserver
{
    void Observe(FinishedRun finished, Solver solver);
}

/// <summary>Numbers the runs, shows each to the observers, and keeps them for the report.</summary>
internal sealed class RunHistory(ProblemFile file, IReadOnlyList<IRunObserver> observers)
{
    private const int MostNumbers = 10_000_000;
    private const int NumbersInOverhead = 30;
    private readonly int mostRuns = MostNumbers / (file.Variables.Count + file.Outputs.Count + NumbersInOverhead);
    private readonly Expression? objective = !file.HasFormulasOfOutputs ? null : Expression.Parse(
        file.MeasuredObjective.Text, [.. file.Variables.Select(entry => entry.Name), .. file.Parameters.Select(entry => entry.Name), .. file.Outputs.Select(entry => entry.Name)]);

    private readonly List<FinishedRun> runs = [];
    private long count;
    private long stride = 1;

    /// <summary>Every run, or once they would take about 80 MB, an even selection.</summary>
    public IReadOnlyList<FinishedRun> Runs => runs;

    public void Add(Run run, Outcome outcome, Solver solver)
    {
        double cost = outcome.Failed ? double.NaN
            : objective?.Evaluate([.. run.X, .. file.Parameters.Select(entry => entry.Value), .. outcome.Values]) ?? outcome.Values[0];
        var finished = new FinishedRun(++count, run, outcome with { Origins = [] }, cost, file.Sign * solver.Progress.Cost);
        foreach (IRunObserver observer in observers)
        {
            observer.Observe(finished, solver);
        }

        if ((count - 1) % stride == 0)
        {
            runs.Add(finished);
        }

        if (runs.Count > mostRuns)
        {
            stride *= 2;
            runs.RemoveAll(kept => (kept.Number - 1) % stride != 0);
        }
    }
}
