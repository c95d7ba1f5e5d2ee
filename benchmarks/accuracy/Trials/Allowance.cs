namespace NoisySqp.Benchmarks.Trials;

/// <summary>A row of the trials: the runs allowed for each of n + 1.</summary>
internal sealed record Allowance(string Name, int RunsPerVariable)
{
    public static IReadOnlyList<Allowance> All { get; } = [new("few", 10), new("some", 50), new("many", 500)];

    public int Budget(GeneratedProblem problem) => RunsPerVariable * (problem.VariableCount + 1);

    /// <summary>The noise that is left in the mean of <see cref="RunsPerVariable"/> runs, in gaps.</summary>
    public double Blur(GeneratedProblem problem) => problem.Level / Math.Sqrt(RunsPerVariable);
}
