namespace NoisySqp.Benchmarks.Trials;

/// <summary>One trial's result, judged against the truth. docs/benchmarks.md defines the measures.</summary>
internal sealed record Outcome(GeneratedProblem Problem, Allowance Allowance, Result Result, bool BrokeRule, TimeSpan Time)
{
    public double Gap { get; } = Problem.Gap(Problem.InBoxUnits(Result.X));

    public bool Worse => Gap > 1.1;

    public bool Near => Gap <= Math.Min(Allowance.Blur(Problem), 0.02);

    public bool FalseSuccess => Result.Success && Gap > Math.Max(0.1, 5 * Allowance.Blur(Problem));

    /// <summary>The reported cost less the true one, in gaps.</summary>
    public double CostError => ((Result.Cost - Problem.Offset) / Problem.Scale) - Gap;

    /// <summary>The reported standard error in gaps, capped so that a huge one excuses nothing.</summary>
    public double StandardError => Math.Min(Result.Progress.CostStandardError / Problem.Scale, 3 * Problem.Level);

    public bool WrongCost => !(Math.Abs(CostError) <= (4 * StandardError) + 0.01);

    /// <summary>For each interval narrower than 0.9 of the box, whether it holds the solution.</summary>
    public IReadOnlyList<bool> Covered { get; } =
    [
        .. Problem.InBoxUnits(Result.IntervalLower).Zip(Problem.InBoxUnits(Result.IntervalUpper), Problem.Best)
            .Where(each => each.Second - each.First < 0.9)
            .Select(each => each.First <= each.Third && each.Third <= each.Second),
    ];
}
