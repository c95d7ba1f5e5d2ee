using System.Collections.Concurrent;
using System.Diagnostics;
using NoisySqp.Cli.Fmus.Archives;
using NoisySqp.Cli.Fmus.Workers;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Fmus;

/// <summary>Makes runs of an FMU, each in a worker that is free, or else in a new one. A worker whose run fails is ended.</summary>
internal sealed class FmuSimulator : ISimulator
{
    private const int ShownCharacters = 2000;

    // Starting a worker is no part of a run, so a short time-out does not apply to it.
    private const double LeastSecondsToLoad = 60;

    // A worker that takes longer to clean up after a run is replaced.
    private const double SecondsToReload = 5;
    private readonly ConcurrentStack<WorkerProcess> idle = [];
    private readonly string path;
    private readonly TimeLimit limit;
    private readonly Wiring wiring;
    private readonly UnpackedFolder folder;
    private readonly Message plan;
    private int started;

    /// <exception cref="CommandException">The FMU cannot be run on this machine.</exception>
    /// <exception cref="ProblemFileException">The file does not fit the FMU.</exception>
    public FmuSimulator(string fmu, ProblemFile file, Inputs inputs, TimeLimit limit)
    {
        (path, this.limit) = (file.Resolve(fmu), limit);
        using var archive = FmuArchive.Open(path);
        ModelDescription model = archive.Model;
        wiring = new Wiring(file, inputs, model);
        var grid = TimeGrid.For(file, model);
        folder = new UnpackedFolder();
        try
        {
            archive.Unpack(folder.Path);
        }
        catch (CommandException)
        {
            folder.Dispose();
            throw;
        }

        plan = new RunPlan(
            model.Version, model.Token, folder.Path, archive.Library, grid, model.Experiment.Tolerance, model.TroubleCategories, wiring.Ports, wiring.Readings).ToMessage();
    }

    public Outcome Evaluate(Run run, CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        var inputs = new Message(MessageKind.Inputs, wiring.ValuesFor(run));
        return (idle.TryPop(out WorkerProcess? used) ? Attempt(used, isNew: false, inputs, cancellation) : null)
            ?? Attempt(new WorkerProcess(plan, Path.Join(folder.Path, $"worker-{Interlocked.Increment(ref started)}")), isNew: true, inputs, cancellation)!;
    }

    public void Dispose()
    {
        while (idle.TryPop(out WorkerProcess? worker))
        {
            worker.Dispose();
        }

        folder.Dispose();
    }

    private static string Ending(WorkerProcess worker) => worker.Signal switch
    {
        0 => $"was ended by the FMU, which exited with code {worker.ExitStatus}",
        Libc.Hangup or Libc.Interrupt or Libc.Kill or Libc.Terminate => $"was ended by signal {worker.Signal}",
        int signal => $"crashed in the FMU, with signal {signal}",
    };

    /// <summary>Null if a used worker has retired or dies. Its earlier runs may be to blame, so only a new worker's death counts against a point.</summary>
    private Outcome? Attempt(WorkerProcess worker, bool isNew, Message inputs, CancellationToken cancellation)
    {
        bool healthy = false;
        try
        {
            var clock = Stopwatch.StartNew();
            double SecondsToLoad() => isNew ? Math.Max(LeastSecondsToLoad, limit.Seconds) : SecondsToReload;
            Message? reply = worker.Receive(() => cancellation.IsCancellationRequested || clock.Elapsed.TotalSeconds > SecondsToLoad());
            bool ready = reply is { Kind: MessageKind.Ready };
            if (ready)
            {
                worker.ForgetPrinted();
                clock.Restart();
                worker.Send(inputs);
                reply = worker.Receive(() => cancellation.IsCancellationRequested || clock.Elapsed.TotalSeconds > limit.Seconds);
            }

            if (reply is { Kind: MessageKind.Outputs, Numbers: var values } && values.Length == wiring.Readings.Length)
            {
                healthy = true;
                limit.Observe(clock.Elapsed);
                return new Outcome(values) { Seconds = clock.Elapsed.TotalSeconds };
            }

            cancellation.ThrowIfCancellationRequested();
            return isNew || (ready && (reply is not null || !worker.HasEnded)) ? Failure(worker, reply, cancellation) with { Seconds = clock.Elapsed.TotalSeconds } : null;
        }
        finally
        {
            if (healthy)
            {
                idle.Push(worker);
            }
            else
            {
                worker.Dispose();
            }
        }
    }

    private Outcome Failure(WorkerProcess worker, Message? reply, CancellationToken cancellation)
    {
        // A shutdown or a batch system signals every process, and this one may be the last to hear.
        if (reply is null && worker.Signal is Libc.Hangup or Libc.Interrupt or Libc.Terminate)
        {
            cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(0.25));
            cancellation.ThrowIfCancellationRequested();
        }

        string cause = reply switch
        {
            { Kind: MessageKind.Refusal } => throw new CommandException($"Cannot run the FMU {path}: {reply.Text.TrimEnd('.')}."),
            { Kind: MessageKind.Failure } => reply.Text,
            not null => "was spoilt by the FMU, which damaged its process",
            _ => worker.HasEnded ? Ending(worker) : $"passed the time-out of {Numbers.Rounded(limit.Seconds, 4)} s (--timeout sets it)",
        };
        string printed = worker.Printed.ReplaceLineEndings("\n").Trim();
        return new Outcome([], cause, printed.Length > ShownCharacters ? "..." + printed[^ShownCharacters..] : printed);
    }
}
