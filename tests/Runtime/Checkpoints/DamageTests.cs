using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

public class DamageTests
{
    private const int Waves = 3, VersionAt = 8;

    [Test]
    public void TheChecksumIsCrc32C() => Assert.That(Envelope.Checksum("123456789"u8), Is.EqualTo(0xE3069283));

    [Test]
    public void ACutOneIsRefused()
    {
        byte[] whole = Small();
        foreach (int length in Places(whole))
        {
            Check.Refused(ErrorCode.BadCheckpoint, () => Solver.Restore(whole.AsSpan(0, length)), "cut short", $"has {length} ");
        }
    }

    [Test]
    public void AnAlteredOneIsRefused()
    {
        byte[] whole = Small();
        foreach (int place in Places(whole))
        {
            byte[] altered = [.. whole];
            altered[place] ^= (byte)(1 << (place % 8));
            Check.Refused(ErrorCode.BadCheckpoint, () => Solver.Restore(altered), place < 8 ? "not a checkpoint" : "altered");
        }

        Check.Refused(ErrorCode.BadCheckpoint, () => Solver.Restore([.. whole, 0]), "altered");
    }

    [Test]
    public void ANewerOneIsRefused()
    {
        byte[] newer = Small();
        Envelope.Seal(newer, Envelope.Version + 1);
        Check.Refused(ErrorCode.BadCheckpoint, () => Solver.Restore(newer), "newer release", $"version {Envelope.Version + 1}");
    }

    [Test]
    [Category("Fuzz")]
    public void NonsenseUnderARightChecksumIsRefusedOrRunsWithinItsBounds() => Forge(Originals());

    [Test]
    [Category("Fuzz")]
    public void SoIsNonsenseInTheNamedFieldsAlone() => Forge(Originals().Concat(Version1().Select(SavedAgain)).Select(Field.WithoutImage));

    [Test]
    [Category("Fuzz")]
    public void SoIsNonsenseOfVersion1() => Forge(Version1());

    private static IEnumerable<byte[]> Originals() =>
        Scenario.All.SelectMany((scenario, i) => new[] { Original(scenario, i % 7), Original(scenario, 10 + i) });

    private static IEnumerable<byte[]> Version1() =>
        StoredHost.All.SelectMany(host => (string[])[$"{host}-early", $"{host}-late"]).Select(name => StoredRunTests.Find(name));

    private static byte[] SavedAgain(byte[] checkpoint)
    {
        using Solver solver = Solver.Restore(checkpoint);
        return solver.Save();
    }

    private static void Forge(IEnumerable<byte[]> checkpoints)
    {
        // Each goes with the places where its bytes are not zero.
        (byte[] Bytes, int[] Words)[] originals =
            [.. checkpoints.Select(bytes => (bytes, Enumerable.Range(0, bytes.Length).Skip(Envelope.HeaderLength).Where(i => bytes[i] != 0).ToArray()))];
        byte[] buffer = new byte[originals.Max(original => original.Bytes.Length)];
        (int inputs, int refused) = (0, 0);
        Fuzz.Run(2000, random =>
        {
            (byte[] original, int[] words) = random.Pick(originals);
            try
            {
                inputs++;
                using Solver solver = Solver.Restore(Forged(random, original, words, buffer));
                Drive(solver);
                solver.Save();
            }
            catch (SolverException error) when (error.Code == ErrorCode.BadCheckpoint)
            {
                refused++;
            }
        });
        Assert.That(refused, Is.InRange(inputs / 50, inputs * 0.9));
    }

    private static byte[] Small()
    {
        using Solver solver = Scenario.Of(HostKind.NoiseFree[0]).NewSolver();
        return solver.Save();
    }

    private static IEnumerable<int> Places(byte[] bytes) =>
        Enumerable.Range(0, bytes.Length).Where(place => place < 40 || place % 61 == 0 || place == bytes.Length - 1);

    /// <summary>A checkpoint from the middle of a computation.</summary>
    private static byte[] Original(Scenario scenario, int requests)
    {
        using var solver = new Solver(scenario.Problem, scenario.Options with { WorkLimit = requests == 0 ? null : requests % 2 == 0 ? 100 : 5000 });
        scenario.NewSimulator().Drive(solver, requests);
        solver.Prepare();
        return solver.Save();
    }

    private static Span<byte> Forged(Random random, byte[] original, int[] words, Span<byte> buffer)
    {
        original.CopyTo(buffer);
        Span<byte> bytes = buffer[..(random.Next(30) == 0 ? random.Next(Envelope.HeaderLength, original.Length) : original.Length)];
        for (int edits = random.Pick(1, 1, 2, 8); edits > 0; edits--)
        {
            byte[] patch = random.Next(4) switch
            {
                0 => BitConverter.GetBytes(random.AnyDouble()),
                1 => BitConverter.GetBytes(random.Pick(0, 1, 2, 5, -1, 1000, int.MaxValue, int.MinValue)),
                2 => BitConverter.GetBytes(random.Pick(-1, long.MinValue, long.MaxValue)),
                _ => [(byte)random.Next(random.Pick(12, 256))],
            };
            int place = random.Next(8) == 0 ? random.Next(bytes.Length) : random.Pick(words) - random.Pick(0, 0, 0, 4, 7);
            if (place + patch.Length <= bytes.Length)
            {
                patch.CopyTo(bytes[place..]);
            }
        }

        Envelope.Seal(bytes, version: original[VersionAt]);
        return bytes;
    }

    private static void Drive(Solver solver)
    {
        int n = solver.VariableCount, rows = solver.EvaluatedCount;
        for (int asks = 0, told = 0; asks < 300 && told < Waves; asks++)
        {
            if (solver.Ask(out Request request) != AskOutcome.Request)
            {
                continue;
            }

            Check.That(solver.Workspace.Region.Contains(request.X), "A request is outside the bounds.");
            double[] x = request.X.ToArray();
            if (request.Kind == RequestKind.Constraints)
            {
                solver.TellConstraints(request.Ticket, Enumerable.Repeat(x.Sum(), rows).ToArray(), Enumerable.Repeat(1.0, rows * n).ToArray());
            }
            else
            {
                solver.TellSummary(request.Ticket, request.Count, x.Sum(v => v * v), 0.01, [.. x.Select(v => 2 * v)], new double[n]);
            }

            told += solver.Requests.HasOpen ? 0 : 1;
        }

        Check.That(solver.Workspace.Region.Contains([.. solver.GetResult().X]), "The answer is outside the bounds.");
    }
}
