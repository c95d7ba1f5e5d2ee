using MathNet.Numerics.Statistics;

namespace NoisySqp.Benchmarks.Trials;

/// <summary>The lines that <c>trials</c> prints. Points are in box units, and costs in gaps.</summary>
internal static class TrialText
{
    public static string Tally(string label, Tally tally) =>
        $"{label,-16} gap left {tally.GapLeft,7:0.00%}  worse {tally.Worse,5:0.0%}  false success {tally.FalseSuccess,5:0.0%}"
        + $"  claimed {tally.Claimed,4:0%}  wrong cost {tally.WrongCost,5:0.0%}  intervals {tally.Intervals,4:0%}"
        + $"  coverage {tally.Coverage,4:0%}  broke a rule {tally.BrokenRules}  trials {tally.Outcomes.Count}";

    public static string Outcome(Outcome outcome) =>
        $"  trial {outcome.Problem.Number,4}  {outcome.Problem,-44}  gap {outcome.Gap,-9:G3} {(outcome.Result.Success ? "success" : "-"),-7}"
        + $" {outcome.Result.Status.Name(),-13} cost error {outcome.CostError / outcome.StandardError,6:F1} se"
        + $"  covered {outcome.Covered.Count(held => held),2}/{outcome.Covered.Count,-2}  iterations {outcome.Result.Progress.Iterations,3}"
        + $"  samples {outcome.Result.Progress.Samples,5}  {outcome.Time.TotalMilliseconds,5:F0} ms"
        + (outcome.Worse ? "  WORSE" : "") + (outcome.FalseSuccess ? "  FALSE SUCCESS" : "") + (outcome.WrongCost ? "  WRONG COST" : "")
        + (outcome.Near && !outcome.Result.Success ? "  UNCLAIMED" : "") + (outcome.BrokeRule ? "  BROKE A RULE" : "");

    public static string Heading(GeneratedProblem problem, int budget) =>
        $"trial {problem.Number}: {problem}, budget {budget}\n  start    {Point(problem.First)}\n  solution {Point(problem.Best)}";

    public static string Request(GeneratedProblem problem, double[] u, ulong firstSeed, double[] values) =>
        $"    ask {values.Length,4} from seed {firstSeed % 0x10000:x4}  mean {InGaps(problem, values.Where(double.IsFinite).Mean()),9:F4}"
        + $"  gap {problem.Gap(u),9:F4}  at {Point(u)}"
        + (values.Count(value => !double.IsFinite(value)) is > 0 and int failed ? $"  {failed} failed" : "");

    public static string Iteration(GeneratedProblem problem, Solver solver)
    {
        double[] u = problem.InBoxUnits(solver.X.ToArray());
        Progress progress = solver.Progress;
        return $"  iteration {progress.Iterations,3}  samples {progress.Samples,5}  gap {problem.Gap(u),-9:G3}"
            + $"  cost {InGaps(problem, progress.Cost):F4} +- {progress.CostStandardError / problem.Scale:F4}  x {Point(u)}";
    }

    public static string Ending(GeneratedProblem problem, Result result) =>
        $"  answer   {Point(problem.InBoxUnits(result.X))}\n  from     {Point(problem.InBoxUnits(result.IntervalLower))}\n"
        + $"  to       {Point(problem.InBoxUnits(result.IntervalUpper))}\n  solution {Point(problem.Best)}\n  {result.Message}";

    private static double InGaps(GeneratedProblem problem, double cost) => (cost - problem.Offset) / problem.Scale;

    private static string Point(double[] u) => string.Join(' ', u.Select(value => $"{value:F4}"));
}
