using NoisySqp.Cli.Tuning;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Reports;

/// <summary>The runs at the start, which say what each output was before.</summary>
internal sealed class StartRuns(IReadOnlyList<FinishedRun> runs, double[] start)
{
    private readonly FinishedRun[] made = [.. runs.Where(run => !run.Outcome.Failed && run.Run.X.AsSpan().SequenceEqual(start))];

    /// <summary>The file's start, within the bounds and whole where it must be.</summary>
    public static double[] Point(ProblemFile file) =>
    [
        .. file.Variables.Select(entry => entry.IsInteger
            ? Math.Clamp(Math.Round(entry.Start), Math.Ceiling(entry.Min), Math.Floor(entry.Max))
            : Math.Clamp(entry.Start, entry.Min, entry.Max)),
    ];

    /// <summary>An output's mean and its standard error. NaN if there are too few runs to tell.</summary>
    public (double Mean, double Error) Of(int output)
    {
        // A seed that is run again, and gives the same, is no new sample.
        double[] values =
        [
            .. made.Select(run => (Seed: run.Run.Seed == 0 ? -run.Number : run.Run.Seed, Value: run.Outcome.Values[output]))
                .Distinct().Select(run => run.Value).Where(double.IsFinite),
        ];
        double mean = values.Length > 0 ? values[0] + values.Average(value => value - values[0]) : double.NaN;
        return (mean, values.Length > 1 ? Math.Sqrt(values.Average(value => Math.Pow(value - mean, 2)) / (values.Length - 1)) : double.NaN);
    }
}
