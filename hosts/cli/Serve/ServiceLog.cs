using System.Collections.Concurrent;

namespace NoisySqp.Cli.Serve;

/// <summary>Standard error, written by a thread of its own. If nobody reads it, lines are dropped and the service goes on.</summary>
internal sealed class ServiceLog : IDisposable
{
    private const int MostLinesWaiting = 1000;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    // Null ends the thread.
    private readonly BlockingCollection<Action?> lines = new(MostLinesWaiting);
    private readonly Thread writer;

    public ServiceLog()
    {
        writer = new Thread(WriteLines) { IsBackground = true, Name = "log" };
        writer.Start();
    }

    public void Say(string message) => lines.TryAdd(() => Messages.Say(message));

    /// <summary>A line that a parent process may be waiting for, so it is bare and never dropped.</summary>
    public void Announce(string line) => lines.Add(() => Messages.Write(line + "\n"));

    // The queue is left to the collector, as a client's thread may still add to it.
    public void Dispose()
    {
        lines.TryAdd(null);
        writer.Join(Patience);
    }

    private void WriteLines()
    {
        while (lines.Take() is { } write)
        {
            write();
        }
    }
}
