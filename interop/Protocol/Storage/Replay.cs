using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Server;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Storage;

/// <summary>Rebuilds a solver from its <see cref="Journal"/>.</summary>
internal static class Replay
{
    /// <summary>Shows whether a replay asks what was asked before. Another release may not, and its tells would mislead it.</summary>
    public static uint Fingerprint(in Request request) => BitOperations.Crc32C(
        Checkpoints.Envelope.Checksum(MemoryMarshal.AsBytes(request.X)), request.Kind == RequestKind.Samples ? request.Seed(0) : 0);

    public static Solver Run(IEnumerable<byte[]> records, MemoryBudget memory)
    {
        Solver? solver = null;
        try
        {
            foreach (Value entry in records.SelectMany(Entries))
            {
                Items fields = entry.Items();
                var kind = (EntryKind)fields.Next().Index();
                if (solver is null)
                {
                    solver = Start(kind, fields, memory);
                }
                else
                {
                    Continue(kind, fields, solver);
                }
            }
        }
        catch when (solver is not null)
        {
            memory.Free(solver);
            throw;
        }

        solver?.Reissue();
        return solver ?? throw new InvalidDataException("Its first record is cut or damaged.");
    }

    private static IEnumerable<Value> Entries(byte[] record)
    {
        var scanner = new FrameScanner(record.Length);
        for (ReadOnlyMemory<byte> rest = record; !rest.IsEmpty;)
        {
            int length = scanner.TryFindEnd(new ReadOnlySequence<byte>(rest), out int end) ? end : throw Unexpected();
            yield return new Value(rest[..length], "An entry");
            rest = rest[length..];
        }
    }

    private static Solver Start(EntryKind kind, Items fields, MemoryBudget memory) => kind switch
    {
        EntryKind.Create => memory.Create(ProblemCodec.Read(fields.Next()), OptionsCodec.Read(fields.Next())),
        EntryKind.Checkpoint => memory.Restore(fields.Next().Binary()),
        _ => throw Unexpected(),
    };

    private static void Continue(EntryKind kind, Items fields, Solver solver)
    {
        switch (kind)
        {
            case EntryKind.Request:
                if (Fingerprint(AdvanceTo(solver, fields.Next().Whole())) != fields.Next().Whole())
                {
                    throw Diverged();
                }

                break;
            case EntryKind.Tell:
                var tell = new TellCodec(fields.Next());
                tell.Apply(solver, AdvanceTo(solver, tell.Ticket));
                break;
            default:
                throw Unexpected();
        }
    }

    private static Request AdvanceTo(Solver solver, long ticket)
    {
        Request request;
        while (!solver.TryGetRequest(ticket, out request))
        {
            if (solver.Ask(out _) is AskOutcome.Waiting or AskOutcome.Finished)
            {
                throw Diverged();
            }
        }

        return request;
    }

    private static InvalidDataException Unexpected() => new("It holds an entry that this release does not know.");

    private static InvalidDataException Diverged() => new(
        "It was left by a release that takes other steps. Start that release on this folder and stop it with SIGTERM, then try again.");
}
