using NoisySqp.Sqp;

namespace NoisySqp.Checkpoints;

/// <summary>
/// A run as bytes: the problem, the options and the answer so far, which every later release reads, and an
/// image of the arena. A release that can use the image continues bit for bit; any other starts warm from the answer.
/// </summary>
internal static class Checkpoint
{
    /// <summary>Raise this when a release changes what the arena's bytes mean. A change of their sizes shows by itself.</summary>
    public const int ImageRevision = 2;

    public static long Length(Workspace workspace) => Envelope.HeaderLength + WriteBody(workspace, default, ImageRevision);

    /// <summary>Fills <paramref name="checkpoint"/>, which is <see cref="Length"/> bytes long, and allocates nothing.</summary>
    public static void Write(Workspace workspace, Span<byte> checkpoint, int imageRevision = ImageRevision)
    {
        WriteBody(workspace, checkpoint[Envelope.HeaderLength..], imageRevision);
        Envelope.Seal(checkpoint);
    }

    public static Solver Restore(ReadOnlySpan<byte> checkpoint)
    {
        var reader = new ByteReader(Envelope.Open(checkpoint));
        Solver? unfinished = null;
        try
        {
            Solver solver = unfinished = new Solver(ProblemSection.Read(ref reader), OptionsSection.Read(ref reader));
            ReadState(ref reader, solver);
            unfinished = null;
            return solver;
        }
        catch (SolverException error) when (error.Code != ErrorCode.OutOfMemory)
        {
            throw Envelope.Refusal($"The checkpoint's checksum is right, but its contents are not valid. {error.Message}");
        }
        finally
        {
            unfinished?.Dispose();
        }
    }

    private static long WriteBody(Workspace workspace, Span<byte> body, int imageRevision)
    {
        var writer = new ByteWriter(body);
        ProblemSection.Write(ref writer, workspace.Problem);
        OptionsSection.Write(ref writer, workspace.Options);
        writer.Value(imageRevision);
        writer.Value(workspace.Arena.Layout);
        writer.Array<byte>(workspace.Arena.Bytes);
        RunSection.Write(ref writer, workspace);
        return writer.Length;
    }

    private static void ReadState(ref ByteReader reader, Solver solver)
    {
        bool sameImage = (reader.Value<int>(), reader.Value<ulong>()) == (ImageRevision, solver.Arena.Layout);
        ReadOnlySpan<byte> image = reader.Array<byte>();
        if (sameImage)
        {
            Continue(ref reader, solver, image);
        }
        else
        {
            Migrate(ref reader, solver);
        }

        if (!reader.AtEnd)
        {
            throw SolverException.Invalid($"There are bytes after its last field.");
        }
    }

    private static void Continue(ref ByteReader reader, Solver solver, ReadOnlySpan<byte> image)
    {
        Workspace workspace = solver.Workspace;
        Model.Require.Length("The image", image.Length, workspace.Arena.Used);
        image.CopyTo(workspace.Arena.Bytes);

        // These fields are in the image too, but here they are checked.
        RunSection.Read(ref reader, workspace);
        workspace.Requests.Reissue();
        if (!ImageGuard.IsSound(workspace))
        {
            throw SolverException.Invalid($"Its open requests do not agree with its counts or its bounds.");
        }

        solver.Algorithm = new ImageGuard(solver.Algorithm, workspace);
    }

    private static void Migrate(ref ByteReader reader, Solver solver)
    {
        Workspace workspace = solver.Workspace;
        ByteReader again = reader;
        workspace.Arena.Bytes.Clear();
        workspace.Initialize();
        RunSection.Read(ref reader, workspace);
        workspace.Requests.Cancel();
        bool finished = workspace.Answer.Status != Status.Running;

        // A finished run begins too, so that a change can resume it. It then gets its answer back.
        workspace.Answer.Reopen();
        workspace.MoveTo(workspace.Answer.X);
        solver.Algorithm.Begin();
        if (finished)
        {
            RunSection.Read(ref again, workspace);
            workspace.Requests.Cancel();
        }
    }
}
