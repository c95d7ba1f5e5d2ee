using NoisySqp.Checkpoints.Version1;

namespace NoisySqp.Checkpoints;

/// <summary>
/// A run as named fields, which every later release reads, and an image of the arena. The image is only a cache: a
/// release that can use it continues bit for bit, and any other goes on from the evidence.
/// </summary>
internal static class Checkpoint
{
    /// <summary>Raise this when a release changes what the arena's bytes mean. A change of their sizes shows by itself.</summary>
    public const int ImageRevision = 11;

    /// <summary>The revision of an image that no release may use.</summary>
    public const int NoImage = 0;

    /// <summary>That of the run at its fullest, so it never changes.</summary>
    public static long Length(Solver solver) => Envelope.HeaderLength + WriteBody(solver, default, ImageRevision);

    /// <summary>Fills <paramref name="checkpoint"/>, which is <see cref="Length"/> bytes long, and allocates nothing.</summary>
    public static void Write(Solver solver, Span<byte> checkpoint, int imageRevision = ImageRevision)
    {
        // Until a handover is complete, the arena holds a method that has not begun.
        WriteBody(solver, checkpoint[Envelope.HeaderLength..], solver.Handover is { IsPending: true } ? NoImage : imageRevision);
        Envelope.Seal(checkpoint);
    }

    public static Solver Restore(ReadOnlySpan<byte> checkpoint)
    {
        SavedRun run = Read(checkpoint, out Image? image);
        return Restore(run, image);
    }

    /// <summary>The run alone, without the image.</summary>
    public static SavedRun Read(ReadOnlySpan<byte> checkpoint) => Read(checkpoint, out _);

    public static Solver Restore(SavedRun run) => Restore(run, null);

    private static SavedRun Read(ReadOnlySpan<byte> checkpoint, out Image? image)
    {
        ReadOnlySpan<byte> body = Envelope.Open(checkpoint, out uint version);
        try
        {
            image = version == 1 ? null : ReadImage(new Fields(body));
            return version == 1 ? Version1Reader.Read(body) : ReadRun(new Fields(body));
        }
        catch (SolverException error)
        {
            throw NotValid(error);
        }
    }

    private static Solver Restore(SavedRun run, Image? image)
    {
        Solver? unfinished = null;
        try
        {
            Solver solver = unfinished = new Solver(run.Problem, run.Options, run.UsesOsqp);
            if (image?.Layout == solver.Arena.Layout)
            {
                Installation.Continue(solver, run, image.Bytes);
            }
            else
            {
                Installation.TakeOver(solver, run);
            }

            unfinished = null;
            return solver;
        }
        catch (SolverException error) when (error.Code != ErrorCode.OutOfMemory)
        {
            throw NotValid(error);
        }
        finally
        {
            unfinished?.Dispose();
        }
    }

    private static long WriteBody(Solver solver, Span<byte> body, int imageRevision)
    {
        var writer = new FieldWriter(body);
        ProblemFields.Write(ref writer, solver.Definition);
        OptionFields.Write(ref writer, solver.Options);
        writer.Flag("uses_osqp"u8, solver.Workspace.UsesOsqp);
        StandingFields.WriteLimits(ref writer, solver.Workspace.Region);
        StandingFields.WriteCounts(ref writer, solver.Requests.Counts);
        StandingFields.WriteAnswer(ref writer, solver.Workspace.Answer);
        StandingFields.WriteSearch(ref writer, solver);
        EvidenceFields.Write(ref writer, solver.Evidence);
        WaveFields.Write(ref writer, solver.Requests, solver.Requests.SlotCount);
        if (solver.Handover is { Model: { } model } handover && (handover.IsPending || writer.IsMeasuring))
        {
            ModelFields.Write(ref writer, model);
        }

        long image = writer.Open("image"u8);
        writer.Whole("revision"u8, imageRevision);
        writer.Whole("layout"u8, (long)solver.Arena.Layout);
        writer.Bytes("arena"u8, solver.Arena.Bytes);
        writer.Close(image);
        writer.Pad();
        return writer.Length;
    }

    private static SavedRun ReadRun(Fields run) => new(
        ProblemFields.Read(run),
        OptionFields.Read(run),
        StandingFields.ReadLimits(run),
        StandingFields.ReadCounts(run),
        StandingFields.ReadAnswer(run),
        StandingFields.ReadSearch(run))
    {
        UsesOsqp = run.Has("uses_osqp"u8) && run.Flag("uses_osqp"u8),
        Evidence = EvidenceFields.Read(run),
        Wave = WaveFields.Read(run),
        Model = ModelFields.Read(run),
    };

    private static Image? ReadImage(Fields run) =>
        run.Has("image"u8) && run.Group("image"u8) is var image && image.Whole("revision"u8) == ImageRevision
            ? new Image((ulong)image.Whole("layout"u8), image.Bytes("arena"u8).ToArray())
            : null;

    private static SolverException NotValid(SolverException cause) =>
        Envelope.Refusal($"The checkpoint's checksum is right, but its contents are not valid. {cause.Message}");

    private sealed record Image(ulong Layout, byte[] Bytes);
}
