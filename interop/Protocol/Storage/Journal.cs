using MessagePack;
using NoisySqp.Checkpoints;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Server;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Storage;

/// <summary>
/// Keeps one solver on disk: how it began, or a checkpoint, and then a record for each call that moved it on. So a call
/// costs a short append. The same build repeats the run from its tells, and any other takes it from the waves' notes.
/// </summary>
internal sealed class Journal(RecordFile file, RecentIds observed, Action<string>? log)
{
    // These bound the file's size and the time to replay it.
    private const long LeastBytesBetweenCheckpoints = 1 << 18;
    private const long MostMillisecondsBetweenCheckpoints = 30_000;

    private readonly OutputBuffer pending = new();
    private readonly WaveLog waves = new();
    private long newestTicket;
    private bool changed;
    private bool finished;
    private bool isCompact;

    // Whether the file is one that this build cannot repeat or add to.
    private bool isForeign;
    private long bytesSinceCheckpoint;
    private long checkpointTime = Environment.TickCount64;

    public void Begin(Value problem, Value options)
    {
        MessagePackWriter writer = Start(pending, EntryKind.Create, 2);
        writer.WriteRaw(problem.Bytes.Span);
        writer.WriteRaw(options.IsNil ? [MessagePackCode.Nil] : options.Bytes.Span);
        writer.Flush();
        Guard("write", () => file.Replace(pending.Written, mayExist: false));
        pending.Clear();
    }

    public void Begin(Solver restored) => Guard("write", () => WriteCheckpoint(restored, mayExist: false));

    public Solver Load(MemoryBudget memory)
    {
        Solver? solver = null;
        Guard("read", () => solver = Read(memory));
        pending.Clear();
        waves.Restart(null);
        (newestTicket, changed, finished) = (solver!.LastTicket, false, solver.Progress.Status != Status.Running);
        return solver;
    }

    /// <summary>Notes any new wave, before a client learns of it or tells of it, so that its tickets are still good after a crash.</summary>
    public void NoteWave(Solver solver)
    {
        if (solver.LastTicket > newestTicket)
        {
            newestTicket = solver.LastTicket;
            MessagePackWriter writer = Start(pending, EntryKind.Wave, 1);
            writer.Write(waves.Note(solver));
            writer.Flush();
        }
    }

    public void NoteTell(Value tell) => Note(EntryKind.Tell, tell);

    public void NoteObservations(Solver solver, Value arguments)
    {
        // At a pause under the work limit, their effect depends on how far the work had got.
        changed |= solver.Options.WorkLimit is not null && !solver.Requests.HasOpen;
        Note(EntryKind.Observe, arguments);
    }

    /// <summary>A change's effect depends on how far the solver's work had got, so only a checkpoint can record it.</summary>
    public void NoteChange() => changed = true;

    /// <summary>Puts all that was noted on disk. If it cannot, the file holds the solver as it was at the last commit.</summary>
    public void Commit(Solver solver)
    {
        bool nowFinished = solver.Progress.Status != Status.Running;
        if (changed || nowFinished != finished || (isForeign && pending.Length > 0))
        {
            Guard("write", () => WriteCheckpoint(solver));
        }
        else if (pending.Length > 0)
        {
            Guard("write", () => file.Append(pending.Written));
            isCompact = false;
            bytesSinceCheckpoint += pending.Length;
            if (bytesSinceCheckpoint > Math.Max(LeastBytesBetweenCheckpoints, solver.WorkspaceBytes)
                || Environment.TickCount64 - checkpointTime > MostMillisecondsBetweenCheckpoints)
            {
                TryCompact(solver);
            }
        }

        pending.Clear();
        (changed, finished) = (false, nowFinished);
    }

    /// <summary>Puts a checkpoint in place of the records. If that fails, they still serve.</summary>
    public void Compact(Solver solver)
    {
        if (!isCompact)
        {
            Guard("write", () => WriteCheckpoint(solver));
        }
    }

    public void Delete() => Guard("delete", file.Delete);

    private static MessagePackWriter Start(OutputBuffer record, EntryKind kind, int fields)
    {
        var writer = new MessagePackWriter(record);
        writer.WriteArrayHeader(1 + fields);
        writer.Write((int)kind);
        return writer;
    }

    private static string?[] IdsIn(Entry entry) => entry.Kind switch
    {
        EntryKind.ObservedIds => entry.First.ToArray<string?>(id => id.Text()),
        EntryKind.Observe => [new ObserveCodec(entry.First).Id],
        _ => [],
    };

    private static InvalidDataException NeedsRelease1() => new(
        "Release 1.0 was killed with this solver, and its last records name tickets and no points, so only that release can replay them. "
        + "The file is unchanged. Start release 1.0 on this folder and stop it with SIGTERM, then start this one again.");

    private void Note(EntryKind kind, Value value)
    {
        MessagePackWriter writer = Start(pending, kind, 1);
        writer.WriteRaw(value.Bytes.Span);
        writer.Flush();
    }

    private Solver Read(MemoryBudget memory)
    {
        List<Entry> entries = [.. file.Read().SelectMany(Entry.Split)];
        observed.Clear();
        foreach (Entry entry in entries)
        {
            Array.ForEach(IdsIn(entry), observed.Add);
        }

        var replay = new Replay(entries, memory);
        Solver? repeated = replay.Repeat();

        // A file of version 1 stays as it is until its solver moves on, as release 1.0 may have to open the folder again.
        isCompact = file.IsOfVersion1 || entries.All(entry => entry.Kind is EntryKind.Checkpoint or EntryKind.ObservedIds);
        isForeign = repeated is null || file.IsOfVersion1;
        return repeated ?? (file.IsOfVersion1 ? throw NeedsRelease1() : replay.Rebuild());
    }

    private void TryCompact(Solver solver)
    {
        try
        {
            Compact(solver);
        }
        catch (ServiceException failure)
        {
            log?.Invoke(failure.Message);
        }
    }

    private void WriteCheckpoint(Solver solver, bool mayExist = true)
    {
        (bytesSinceCheckpoint, checkpointTime) = (0, Environment.TickCount64);
        var record = new OutputBuffer();
        MessagePackWriter writer = Start(record, EntryKind.Checkpoint, 1);
        writer.Write(solver.Save());
        writer.Flush();
        if (observed.All.Count > 0)
        {
            writer = Start(record, EntryKind.ObservedIds, 1);
            writer.Words(observed.All);
            writer.Flush();
        }

        file.Replace(record.Written, mayExist);
        waves.Restart(solver);
        (newestTicket, isCompact, isForeign) = (solver.LastTicket, true, false);
    }

    private void Guard(string verb, Action work)
    {
        try
        {
            work();
        }
        catch (Exception error) when (Files.IsFailure(error) || error is InvalidDataException or SolverException or OutOfMemoryException)
        {
            throw new ServiceException(ErrorCodec.StorageFailed, $"Cannot {verb} {file.Path}: {Files.Cause(error)}");
        }
    }
}
