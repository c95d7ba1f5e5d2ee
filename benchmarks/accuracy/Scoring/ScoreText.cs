using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>The lines that the scoreboard prints.</summary>
internal static class ScoreText
{
    // Where the constraints fix the solution the limit is 0, and would put every run among the worst.
    private const double SmallestLimit = 5e-5;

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

    /// <summary>The runs that ended the most limits away, each with the flags that repeat it.</summary>
    public static IEnumerable<string> Worst(Score score, int count) =>
        (from problem in score.Problems
         from trial in problem.Trials
         let limits = trial.Distance / Math.Max(problem.Row.Limit(problem.Problem), SmallestLimit)
         orderby limits descending
         select $"  --only {problem.Problem.Name,-10} --first-seed {trial.Seed,-3} --runs 1  limits {limits,8:F1}  distance {trial.Distance:0.0e+00}"
            + $"  violation {trial.Progress.MaxViolation:0.0e+00}  iterations {trial.Progress.Iterations,4}  samples {trial.Progress.Samples,6}"
            + $"  {trial.Progress.Status.Name()}{(trial.FalseSuccess ? "  FALSE SUCCESS" : trial.Progress.Success ? "  success" : "")}").Take(count);

    public static string Iteration(TestProblem problem, ulong seed, Solver solver)
    {
        Progress progress = solver.Progress;
        double[] x = solver.X.ToArray();
        return $"    {problem.Name} seed {seed}  iteration {progress.Iterations,4}  samples {progress.Samples,6}  distance {problem.Distance(x):0.00e+00}"
            + $"  violation {progress.MaxViolation:0.0e+00}  cost {progress.Cost,-12:G6}  x {string.Join(' ', x.Take(6).Select((value, i) => $"{value / (problem.Factors?[i] ?? 1):G5}"))}";
    }

    private static string Figure(double value, string format) => double.IsNaN(value) ? "-" : value.ToString(format, null);
}
