using System.Numerics;
using System.Runtime.InteropServices;
using NoisySqp.Checkpoints;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Server;

namespace NoisySqp.Protocol.Storage;

/// <summary>Rebuilds a solver from the entries of its <see cref="Journal"/>.</summary>
internal sealed class Replay(List<Entry> entries, MemoryBudget memory)
{
    /// <summary>Does the run's work again, which gives the same bits. Null if this build asks for other points.</summary>
    public Solver? Repeat() => TryContinue(Start(), entries.Skip(1));

    /// <summary>Takes the run from the entries' points and evidence, with none of its work.</summary>
    public Solver Rebuild()
    {
        int last = entries.FindLastIndex(entry => entry.Kind == EntryKind.Wave);
        SavedRun run = entries is [{ Kind: EntryKind.Checkpoint } saved, ..] ? Checkpoint.Read(saved.First.Binary()) : NewRun();
        foreach (Entry wave in entries.Where(entry => entry.Kind == EntryKind.Wave))
        {
            run = WaveLog.Apply(run, wave.First.Binary());
        }

        return TryContinue(memory.Restore(run), entries.Skip(Math.Max(last, 0) + 1))
            ?? throw new InvalidDataException("It holds a tell for a request that it does not hold.");
    }

    private static uint Fingerprint(in Request request) => BitOperations.Crc32C(
        Checkpoints.Envelope.Checksum(MemoryMarshal.AsBytes(request.X)), request.Kind == RequestKind.Samples ? request.Seed(0) : 0);

    private static bool TryTell(Solver solver, TellCodec tell) => solver.TryGetRequest(tell.Ticket, out Request request) && tell.Apply(solver, request);

    private Solver Start() => entries switch
    {
        [] => throw new InvalidDataException("Its first record is cut or damaged."),
        [{ Kind: EntryKind.Create } entry, ..] => memory.Create(ProblemCodec.Read(entry.First), OptionsCodec.Read(entry.Second)),
        [{ Kind: EntryKind.Checkpoint } entry, ..] => memory.Restore(entry.First.Binary()),
        _ => throw Entry.Unexpected(),
    };

    private SavedRun NewRun()
    {
        Solver solver = Start();
        try
        {
            return Checkpoint.Read(solver.Save());
        }
        finally
        {
            memory.Free(solver);
        }
    }

    private Solver? TryContinue(Solver solver, IEnumerable<Entry> rest)
    {
        bool whole = false;
        try
        {
            whole = rest.All(entry => TryApply(solver, entry));
            solver.Reissue();
            return whole ? solver : null;
        }
        finally
        {
            if (!whole)
            {
                memory.Free(solver);
            }
        }
    }

    private bool TryApply(Solver solver, Entry entry)
    {
        switch (entry.Kind)
        {
            case EntryKind.Wave:
                return WaveLog.Repeats(solver, entry.First.Binary());
            case EntryKind.Ticket:
                return RepeatsTicket(solver, entry.First.Whole(), entry.Second.Whole());
            case EntryKind.Tell:
                return TryTell(solver, new TellCodec(entry.First));
            case EntryKind.Observe:
                new ObserveCodec(entry.First).Apply(solver);
                return true;
            default:
                return entry.Kind == EntryKind.ObservedIds ? true : throw Entry.Unexpected();
        }
    }

    /// <summary>
    /// Version 1's checksum leaves out a request's count, so a match by chance proves too little. The solver works on only
    /// where it is known to take the steps of release 1.0: from the start, with a method that has not changed.
    /// </summary>
    private bool RepeatsTicket(Solver solver, long ticket, long fingerprint)
    {
        bool takesSameSteps = entries[0].Kind == EntryKind.Create && solver.Options.Method != Method.Adaptive;
        while (takesSameSteps && !solver.Prepare())
        {
        }

        return solver.TryGetRequest(ticket, out Request request) && Fingerprint(request) == fingerprint;
    }
}
