using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>A row of the scoreboard: a kind of host and a budget.</summary>
internal sealed record Row(bool HasGradient, bool Seeded, bool Cheap, NoiseShape Shape = NoiseShape.Terms)
{
    private static readonly bool[] Both = [true, false];

    public static IReadOnlyList<Row> All { get; } =
        [.. from gradient in Both from seeded in Both from cheap in Both select new Row(gradient, seeded, cheap)];

    public string Name => $"{(HasGradient ? "gradient" : "values")}-{(Seeded ? "seeded" : "fresh")}-{(Cheap ? "cheap" : "costly")}";

    // Level / sqrt(Budget) is the same for both budgets, so a problem has one limit.
    public int Budget => Cheap ? 100_000 : 1000;

    public Noise Noise => new(Cheap ? 1 : 0.1, Seeded, Shape);

    /// <summary>The yardstick for distances. With values only, a gradient costs n + 1 samples.</summary>
    public double Limit(TestProblem problem) => problem.Limit * (HasGradient ? 1 : Math.Sqrt(problem.VariableCount + 1));
}
