using MathNet.Numerics.Statistics;
using static NoisySqp.Benchmarks.Simulation.OutputHost;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary>The figures of some runs: the upper quartile of each job's excess, and shares of all the runs.</summary>
internal sealed class JobScore(IReadOnlyList<JobRun> runs, bool safe)
{
    public double Ratio => OverJobs(run => run.Limit);

    public double GapLeft => OverJobs(run => run.StartExcess);

    public double Near => runs.Average(run => run.IsNear ? 1.0 : 0);

    public double FalseSuccess => runs.Average(run => run.IsFalseSuccess ? 1.0 : 0);

    public double Holds => runs.SelectMany(run => run.Holds).Average(held => held ? 1.0 : 0);

    private string Beyond => safe ? $"  beyond {100.0 * runs.Sum(run => run.Beyond) / runs.Sum(run => run.Spent),5:F1}%" : "";

    private string Honesty => $"outputs in 2 se {All(run => run.Honest)}  interval {All(run => run.Narrow)} covers {All(run => run.Covers)}";

    public string RowLine() =>
        $"{runs[0].Row.Name,-13} ratio {Ratio,7:F2}  gap left {100 * GapLeft,6:F2}%  near {Share(runs, run => run.IsNear)}"
        + $"  false success {Share(runs, run => run.IsFalseSuccess)}  broke a rule {runs.Count(run => run.BrokeRule)}  limits hold {All(run => run.Holds)}"
        + $"  claimed {Share(runs.Where(run => run.IsNear), run => run.Result.Success)}  {Honesty}{Beyond}";

    /// <summary>Ends with each run's excess over the limit, starred where it claimed success.</summary>
    public string JobLine() =>
        $"  {runs[0].Job.Name,-11} ratio {Ratio,7:F1}  near {runs.Count(run => run.IsNear)}/{runs.Count}  hold {All(run => run.Holds)}  {Honesty}{Beyond} |"
        + string.Concat(runs.Select(run => $" {run.True.Excess / run.Limit:F1}{(run.Result.Success ? "*" : "")}"));

    private string All(Func<JobRun, IEnumerable<bool>> tests) => Share(runs.SelectMany(tests), passed => passed);

    private double OverJobs(Func<JobRun, double> unit) => runs.GroupBy(run => run.Job).Select(own =>
    {
        double quartile = own.Select(run => Math.Min(run.True.Excess, 10 * run.StartExcess)).QuantileCustom(0.75, QuantileDefinition.R7);
        return Math.Max(own.First().Limit, quartile) / unit(own.First());
    }).GeometricMean();
}
