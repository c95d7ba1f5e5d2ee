using System.Diagnostics;

namespace NoisySqp.Benchmarks.Reports;

/// <summary>Shows how much of a long job is done: on one line in a terminal, and at each tenth in a log.</summary>
internal sealed class ProgressLine(TextWriter error, int total)
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private readonly int reports = Console.IsErrorRedirected ? 10 : 1000;
    private long done;

    public void Advance()
    {
        lock (gate)
        {
            done++;
            if (done * reports / total > (done - 1) * reports / total)
            {
                double seconds = clock.Elapsed.TotalSeconds;
                string line = $"{done} of {total} runs in {seconds:F0} s, about {seconds * (total - done) / done:F0} s left";
                error.Write(line + (Console.IsErrorRedirected ? "\n" : done < total ? "   \r" : "   \n"));
            }
        }
    }
}
