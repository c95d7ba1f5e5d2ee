using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>The lines that the scoreboard prints.</summary>
internal static class ScoreText
{
    public static string Row(Row row, Score score) =>
        $"{row.Name,-23} {(row.Shape == NoiseShape.Additive ? $"distance {score.Distance:0.0e+00}" : $"ratio {Figure(score.Ratio, "F2"),7}")}"
        + $"  near {score.Near,6:0.0%}  claimed {score.Claimed,4:0%}  false success {score.FalseSuccess,5:0.0%}"
        + $"  broke a rule {score.BrokenRules,3}  coverage {Figure(score.Coverage, "0%"),4}";

    public static string Problem(ProblemScore score)
    {
        IReadOnlyList<Trial> trials = score.Trials;
        string statuses = string.Join(' ', trials.CountBy(trial => trial.Progress.Status.Name()).Select(pair => $"{pair.Key}:{pair.Value}"));
        string misses = string.Join(' ', trials.Where(trial => !trial.Near).Select(trial => $"{trial.Seed}{(trial.FalseSuccess ? "!" : "")}"));
        double ratio = score.Row.Shape == NoiseShape.Additive ? double.NaN : score.Ratio;
        return $"  {score.Problem.Name,-10} n {score.Problem.VariableCount,2}  ratio {Figure(ratio, "F2"),7}  distance {score.Distance:0.0e+00}"
            + $"  near {trials.Count(trial => trial.Near)}/{trials.Count}  claimed {trials.Count(trial => trial.Near && trial.Progress.Success)}"
            + $"  false {trials.Count(trial => trial.FalseSuccess)}  coverage {Figure(new Score([score]).Coverage, "0%"),4}"
            + $"  iterations {trials.Average(trial => trial.Progress.Iterations),4:F0}  samples {trials.Average(trial => trial.Progress.Samples),6:F0}"
            + $"  constraints {trials.Average(trial => trial.Progress.ConstraintEvaluations),5:F0}  {statuses}"
            + (misses.Length > 0 ? $"  not near: {misses}" : "")
            + (trials.Any(trial => trial.BrokeRule) ? "  BROKE A RULE" : "");
    }

    public static string Iteration(TestProblem problem, ulong seed, Solver solver)
    {
        Progress progress = solver.Progress;
        double[] x = solver.X.ToArray();
        return $"    {problem.Name} seed {seed}  iteration {progress.Iterations,4}  samples {progress.Samples,6}  distance {problem.Distance(x):0.00e+00}"
            + $"  violation {progress.MaxViolation:0.0e+00}  cost {progress.Cost,-12:G6}  x {string.Join(' ', x.Take(6).Select(value => $"{value:G5}"))}";
    }

    private static string Figure(double value, string format) => double.IsNaN(value) ? "-" : value.ToString(format, null);
}
