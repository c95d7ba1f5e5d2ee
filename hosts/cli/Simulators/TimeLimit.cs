using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

/// <summary>How long a run may take: what the user gave, or else far longer than any good run has taken.</summary>
internal sealed class TimeLimit(double? givenSeconds)
{
    private const int RunsToLearnFrom = 5;
    private const double Allowance = 100;
    private const double LeastSeconds = 60;
    private readonly Lock gate = new();
    private long goodRuns;
    private double slowestSeconds;

    public double Seconds
    {
        get
        {
            lock (gate)
            {
                return givenSeconds ?? (goodRuns < RunsToLearnFrom ? double.PositiveInfinity : Math.Max(LeastSeconds, Allowance * slowestSeconds));
            }
        }
    }

    /// <summary>Learns from a journal's runs. Those of release 1.0 have no times.</summary>
    public void Recall(IEnumerable<Outcome> recorded)
    {
        foreach (Outcome outcome in recorded.Where(outcome => outcome is { Failed: false, Seconds: > 0 }))
        {
            Observe(TimeSpan.FromSeconds(Math.Min(outcome.Seconds, ProblemFile.LongestTimeoutSeconds)));
        }
    }

    public void Observe(TimeSpan goodRun)
    {
        lock (gate)
        {
            goodRuns++;
            slowestSeconds = Math.Max(slowestSeconds, goodRun.TotalSeconds);
        }
    }
}
