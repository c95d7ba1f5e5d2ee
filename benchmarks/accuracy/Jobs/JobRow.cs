namespace NoisySqp.Benchmarks.Jobs;

/// <summary>Whether seeds repeat the noise, and the runs allowed for each of n + 1.</summary>
internal sealed record JobRow(string Name, bool Seeded, int RunsPerVariable)
{
    public static IReadOnlyList<JobRow> All { get; } =
        [new("seeded-tight", true, 20), new("seeded-ample", true, 300), new("fresh-tight", false, 20), new("fresh-ample", false, 300)];

    public int Budget(Job job) => RunsPerVariable * (job.Variables.Length + 1);

    /// <summary>The excess of an oracle that knows each output's mean up to an offset, and spends the budget at the solution.</summary>
    public double Limit(Job job) => job.Reference.Limit[0] / Math.Pow(Budget(job), job.Reference.Limit[1]);
}
