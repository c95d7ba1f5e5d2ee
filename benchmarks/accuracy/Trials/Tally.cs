using MathNet.Numerics.Statistics;

namespace NoisySqp.Benchmarks.Trials;

/// <summary>The measures over some trials. A share of no trials is NaN.</summary>
internal sealed record Tally(IReadOnlyList<Outcome> Outcomes)
{
    public IEnumerable<double> LogGaps => Outcomes.Select(outcome => Math.Log(Math.Clamp(outcome.Gap, 1e-4, 10)));

    public double GapLeft => Math.Exp(LogGaps.Mean());

    public double Worse => Share(Outcomes.Select(outcome => outcome.Worse));

    public double FalseSuccess => Share(Outcomes.Select(outcome => outcome.FalseSuccess));

    public double Claimed => Share(Outcomes.Where(outcome => outcome.Near).Select(outcome => outcome.Result.Success));

    public double WrongCost => Share(Outcomes.Select(outcome => outcome.WrongCost));

    public double Intervals => Share(Outcomes.Where(outcome => outcome.Result.Success).Select(outcome => outcome.Covered.Count > 0));

    public double Coverage => Outcomes.Where(outcome => outcome.Covered.Count > 0).Select(outcome => Share(outcome.Covered)).Mean();

    public int BrokenRules => Outcomes.Count(outcome => outcome.BrokeRule);

    /// <summary>Runs each problem once, on all cores.</summary>
    public static Tally Measure(IReadOnlyList<GeneratedProblem> problems, Allowance allowance, TextWriter? trace = null) => new(Cores.Map(problems, problem =>
    {
        try
        {
            return new TrialHost(problem, allowance, trace).Run();
        }
        catch (Exception fault)
        {
            throw new InvalidOperationException($"The run 'trials {allowance.Name} --first {problem.Number} --count 1' failed.", fault);
        }
    }));

    private static double Share(IEnumerable<bool> events) => events.Select(happened => happened ? 1.0 : 0.0).Mean();
}
