using System.Numerics;
using System.Runtime.InteropServices;
using NoisySqp.Evidence;

namespace NoisySqp.Checkpoints;

/// <summary>
/// What a run has gained between checkpoints, as a short note for each new wave: its requests, the answer, and the
/// observations that changed since the last note. A checkpoint and its notes give the run without any of its work.
/// </summary>
internal sealed class WaveLog
{
    // Of each observation as it was last written. Those past the end have never been.
    private readonly List<uint> digests = [];
    private readonly List<int> changed = [];

    /// <summary>The run as it stood at a note, from how it stood at the note or checkpoint before.</summary>
    public static SavedRun Apply(SavedRun run, ReadOnlySpan<byte> note)
    {
        var fields = new Fields(note);
        List<SavedObservation> evidence = [.. run.Evidence];
        foreach ((int index, SavedObservation observation) in fields.Each("change"u8, ReadChange))
        {
            Require.Index("An observation's index", index, evidence.Count + 1);
            CollectionsMarshal.SetCount(evidence, Math.Max(evidence.Count, index + 1));
            evidence[index] = observation;
        }

        return run with
        {
            Counts = StandingFields.ReadCounts(fields),
            Answer = StandingFields.ReadAnswer(fields),
            Search = StandingFields.ReadSearch(fields),
            Evidence = evidence[..(int)fields.Count("observations"u8, evidence.Count)],
            Wave = WaveFields.Read(fields),
            Model = null,
        };
    }

    /// <summary>Does the solver's work up to its next wave, and tells whether that is the one in the note.</summary>
    public static bool Repeats(Solver solver, ReadOnlySpan<byte> note)
    {
        while (!solver.Prepare())
        {
        }

        var fields = new Fields(note);
        List<SavedRequest> wave = WaveFields.Read(fields);
        bool same = solver.LastTicket == StandingFields.ReadCounts(fields).Tickets && solver.Requests.Counts.Open == wave.Count;
        for (int i = 0; same && i < wave.Count; i++)
        {
            same = solver.TryGetRequest(solver.LastTicket - wave.Count + i + 1, out Request request) && request.X.SequenceEqual(wave[i].Point)
                && (request.Kind, request.NeedsDerivatives) == (wave[i].Kind, wave[i].Derivatives)
                && (request.Kind == RequestKind.Constraints || (request.FirstSeedIndex, request.Count) == (wave[i].NextSeed, wave[i].Untold));
        }

        return same;
    }

    /// <summary>Starts again from a checkpoint of this solver. With none, the next note holds all the evidence.</summary>
    public void Restart(Solver? saved)
    {
        digests.Clear();
        if (saved is not null)
        {
            FindChanges(saved.Evidence);
        }
    }

    /// <summary>The note of a wave of which nothing has been told yet.</summary>
    public byte[] Note(Solver solver)
    {
        FindChanges(solver.Evidence);
        byte[] note = new byte[Write(solver, default)];
        return note[..(int)Write(solver, note)];
    }

    private static (int, SavedObservation) ReadChange(Fields change) =>
        (change.Index("index"u8), EvidenceFields.ReadOne(change.Group("observation"u8)));

    private static uint Digest(EvidenceStore evidence, int index)
    {
        ref Observation observation = ref evidence[index];
        uint digest = Envelope.Checksum(MemoryMarshal.AsBytes([observation.Time, observation.Count, observation.Failed, (long)observation.Seeds]));
        digest = BitOperations.Crc32C(digest, Envelope.Checksum(MemoryMarshal.AsBytes(evidence.Points[index])));
        digest = BitOperations.Crc32C(digest, Envelope.Checksum(MemoryMarshal.AsBytes(evidence.Means[index])));
        return observation.HasGradient ? BitOperations.Crc32C(digest, Envelope.Checksum(MemoryMarshal.AsBytes(evidence.Gradients[index]))) : digest;
    }

    private void FindChanges(EvidenceStore evidence)
    {
        int written = digests.Count;
        CollectionsMarshal.SetCount(digests, evidence.Count);
        changed.Clear();
        for (int index = 0; index < evidence.Count; index++)
        {
            uint digest = Digest(evidence, index);
            if (index >= written || digests[index] != digest)
            {
                digests[index] = digest;
                changed.Add(index);
            }
        }
    }

    private long Write(Solver solver, Span<byte> note)
    {
        var writer = new FieldWriter(note);
        StandingFields.WriteCounts(ref writer, solver.Requests.Counts);
        StandingFields.WriteAnswer(ref writer, solver.Workspace.Answer);
        StandingFields.WriteSearch(ref writer, solver);
        WaveFields.Write(ref writer, solver.Requests, solver.Requests.Counts.Wave);
        writer.Whole("observations"u8, solver.Evidence.Count);
        foreach (int index in changed)
        {
            long group = writer.Open("change"u8);
            writer.Whole("index"u8, index);
            EvidenceFields.WriteOne(ref writer, solver.Evidence, index);
            writer.Close(group);
        }

        return writer.Length;
    }
}
