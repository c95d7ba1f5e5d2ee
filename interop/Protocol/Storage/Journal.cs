using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Server;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Storage;

/// <summary>
/// Keeps one solver on disk: how it began, or a checkpoint, and then a record for each call that moved it on. A run
/// is a function of its tells, so a call costs a short append, and <see cref="Replay"/> does the solver's work again.
/// </summary>
internal sealed class Journal(RecordFile file, Action<string>? log)
{
    // These bound the file's size and the time to replay it.
    private const long LeastBytesBetweenCheckpoints = 1 << 18;
    private const long MostMillisecondsBetweenCheckpoints = 30_000;

    private readonly OutputBuffer pending = new();
    private long newestTicket;
    private bool changed;
    private bool finished;
    private bool isCompact;
    private long bytesSinceCheckpoint;
    private long checkpointTime = Environment.TickCount64;

    public void Begin(Value problem, Value options)
    {
        MessagePackWriter writer = Entry(pending, EntryKind.Create, 2);
        writer.WriteRaw(problem.Bytes.Span);
        writer.WriteRaw(options.IsNil ? [MessagePackCode.Nil] : options.Bytes.Span);
        writer.Flush();
        Guard("write", () => file.Replace(pending.Written, mayExist: false));
        pending.Clear();
    }

    public void Begin(ReadOnlySpan<byte> checkpoint)
    {
        OutputBuffer record = CheckpointRecord(checkpoint);
        Guard("write", () => file.Replace(record.Written, mayExist: false));
        isCompact = true;
    }

    public Solver Load(MemoryBudget memory)
    {
        Solver? solver = null;
        Guard("read", () => solver = Replay.Run(file.Read(), memory));
        pending.Clear();
        (newestTicket, changed, isCompact) = (0, false, false);
        finished = solver!.Progress.Status != Status.Running;
        return solver;
    }

    /// <summary>Notes a request that a client may now know of, so that its ticket is still good after a crash.</summary>
    public void NoteRequest(in Request request)
    {
        if (request.Ticket > newestTicket)
        {
            newestTicket = request.Ticket;
            MessagePackWriter writer = Entry(pending, EntryKind.Request, 2);
            writer.Write(request.Ticket);
            writer.Write(Replay.Fingerprint(request));
            writer.Flush();
        }
    }

    public void NoteTell(Value tell)
    {
        MessagePackWriter writer = Entry(pending, EntryKind.Tell, 1);
        writer.WriteRaw(tell.Bytes.Span);
        writer.Flush();
    }

    /// <summary>A change's effect depends on how far the solver's work had got, so only a checkpoint can record it.</summary>
    public void NoteChange() => changed = true;

    /// <summary>Puts all that was noted on disk. If it cannot, the file holds the solver as it was at the last commit.</summary>
    public void Commit(Solver solver)
    {
        bool nowFinished = solver.Progress.Status != Status.Running;
        if (changed || nowFinished != finished)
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
                Compact(solver);
            }
        }

        pending.Clear();
        (changed, finished) = (false, nowFinished);
    }

    /// <summary>Puts a checkpoint in place of the records. If that fails they still serve, so it is only logged.</summary>
    public void Compact(Solver solver)
    {
        try
        {
            if (!isCompact)
            {
                Guard("write", () => WriteCheckpoint(solver));
            }
        }
        catch (ServiceException failure)
        {
            log?.Invoke(failure.Message);
        }
    }

    public void Delete() => Guard("delete", file.Delete);

    private static MessagePackWriter Entry(OutputBuffer record, EntryKind kind, int fields)
    {
        var writer = new MessagePackWriter(record);
        writer.WriteArrayHeader(1 + fields);
        writer.Write((int)kind);
        return writer;
    }

    private static OutputBuffer CheckpointRecord(ReadOnlySpan<byte> checkpoint)
    {
        var record = new OutputBuffer();
        MessagePackWriter writer = Entry(record, EntryKind.Checkpoint, 1);
        writer.Write(checkpoint);
        writer.Flush();
        return record;
    }

    private void WriteCheckpoint(Solver solver)
    {
        (bytesSinceCheckpoint, checkpointTime) = (0, Environment.TickCount64);
        file.Replace(CheckpointRecord(solver.Save()).Written, mayExist: true);
        isCompact = true;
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
