namespace NoisySqp.Cli.Reports;

/// <summary>A count of runs, and of those among them that failed.</summary>
internal readonly record struct Tally(long Runs, long Failed);
