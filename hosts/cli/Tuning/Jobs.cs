using System.Collections.Concurrent;
using System.Diagnostics;
using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>Gets each run's outcome: from the journal, or else from the simulator, on a fixed number of threads.</summary>
internal sealed class Jobs : IDisposable
{
    private readonly BlockingCollection<(Claim Claim, TaskCompletionSource<Outcome> Done)> queue = [];
    private readonly ISimulator simulator;
    private readonly Journal? journal;
    private readonly RecordedRuns recorded;
    private readonly CancellationTokenSource stop;
    private readonly Thread[] threads;
    private CommandException? fault;
    private long finished;

    public Jobs(int count, ISimulator simulator, Journal? journal, IEnumerable<JournalRecord> records, CancellationToken interruption)
    {
        (this.simulator, this.journal, recorded) = (simulator, journal, new RecordedRuns(records));
        stop = CancellationTokenSource.CreateLinkedTokenSource(interruption);
        threads = [.. Enumerable.Range(0, count).Select(_ => new Thread(Work, maxStackSize: 1 << 20))];
        Array.ForEach(threads, thread => thread.Start());
    }

    /// <summary>Cancelled by an interruption or a <see cref="Fault"/>. Runs that have not ended then never do.</summary>
    public CancellationToken Stopped => stop.Token;

    /// <summary>Why no more runs can be made, if that is so.</summary>
    public CommandException? Fault => fault;

    /// <summary>The runs that were taken from the journal.</summary>
    public long Replayed { get; private set; }

    /// <summary>The recorded runs that have not been asked for.</summary>
    public int Unclaimed => recorded.Unclaimed;

    /// <summary>The runs that were left to the simulator.</summary>
    public long Queued { get; private set; }

    /// <summary>The runs that the simulator has finished.</summary>
    public long Finished => Interlocked.Read(ref finished);

    public Task<Outcome> Start(Run run)
    {
        // A claim is remembered, which a long tuning with no journal need not pay for.
        Claim claim = journal is null ? new Claim { Run = run } : recorded.Claim(run);
        if (claim.Recorded is { } outcome)
        {
            Replayed++;
            return Task.FromResult(outcome);
        }

        var done = new TaskCompletionSource<Outcome>();
        queue.Add((claim, done));
        Queued++;
        return done.Task;
    }

    /// <summary>Ends the runs in flight, and waits until they have gone.</summary>
    public void Dispose()
    {
        stop.Cancel();
        Array.ForEach(threads, thread => thread.Join());
        stop.Dispose();
        queue.Dispose();
    }

    private void Work()
    {
        try
        {
            foreach ((Claim claim, TaskCompletionSource<Outcome> done) in queue.GetConsumingEnumerable(stop.Token))
            {
                long start = Stopwatch.GetTimestamp();
                Outcome outcome = simulator.Evaluate(claim.Run, stop.Token) with { Seconds = Stopwatch.GetElapsedTime(start).TotalSeconds };
                journal?.Append(claim.Settle(outcome));
                Interlocked.Increment(ref finished);
                done.SetResult(outcome);
            }
        }
        catch (Exception error) when (error is CommandException or OperationCanceledException)
        {
            Interlocked.CompareExchange(ref fault, error as CommandException, null);
            stop.Cancel();
        }
    }
}
