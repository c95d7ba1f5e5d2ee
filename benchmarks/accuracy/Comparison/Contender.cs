using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Scoring;

namespace NoisySqp.Benchmarks.Comparison;

/// <summary>An optimiser in the comparison, and the most batches into which it is worth cutting the budget.</summary>
internal sealed record Contender(string Name, int MostBatches, Contender.Runner Run)
{
    private static readonly int[] BatchesInBudget = [10, 30, 100, 300, 1000, 3000, 10_000];

    public delegate Trial Runner(TestProblem problem, Row row, int batch, ulong seed);

    public static IReadOnlyList<Contender> All { get; } =
    [
        new("NoisySqp", 0, (problem, row, _, seed) => Trial.Run(problem, row, new() { Seed = seed })),
        new("Algorithm 2", 10_000, (problem, row, batch, seed) => Trial.Run(problem, row, new() { Method = Method.Paper, BatchSize = batch, Seed = seed })),
        new("SLSQP", 1000, (problem, row, batch, seed) => new NloptRun(problem, row, batch, seed).Run("LD_SLSQP")),
        new("COBYLA", 1000, (problem, row, batch, seed) => new NloptRun(problem, row, batch, seed).Run("LN_COBYLA")),
    ];

    public bool NeedsBatch => MostBatches > 0;

    /// <summary>The batch sizes to try, or just 0 where the optimiser chooses its own.</summary>
    public IEnumerable<int> Batches(Row row) =>
        NeedsBatch ? BatchesInBudget.Where(count => count <= Math.Min(MostBatches, row.Budget)).Select(count => row.Budget / count) : [0];
}

/// <summary>A contender's score in one row at one batch size.</summary>
internal sealed record Standing(Row Row, Contender Contender, int Batch, Score Score);
