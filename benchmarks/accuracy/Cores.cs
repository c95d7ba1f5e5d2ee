using System.Collections.Concurrent;

namespace NoisySqp.Benchmarks;

/// <summary>Spreads independent runs over the cores.</summary>
internal static class Cores
{
    /// <summary>The results in the order of the jobs, which are handed out one at a time since their lengths differ widely.</summary>
    public static TResult[] Map<TJob, TResult>(IReadOnlyList<TJob> jobs, Func<TJob, TResult> run)
    {
        var results = new TResult[jobs.Count];
        Parallel.ForEach(
            Partitioner.Create(Enumerable.Range(0, jobs.Count), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            index => results[index] = run(jobs[index]));
        return results;
    }
}
