using System.Buffers;
using System.Collections.Concurrent;
using System.Globalization;
using MessagePack;
using NoisySqp.Protocol.Server;
using NoisySqp.Protocol.Storage;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Tests;

/// <summary>For a long run, set NOISYSQP_FUZZ_INPUTS to 1000000.</summary>
public sealed class FuzzTests
{
    private const int SpoiltFramesPerStep = 5;

    private static readonly string Samples = Path.Combine(AppContext.BaseDirectory, "samples");
    private static readonly int Inputs =
        int.Parse(Environment.GetEnvironmentVariable("NOISYSQP_FUZZ_INPUTS") ?? "20000", CultureInfo.InvariantCulture);

    /// <summary>The recorded conversation keeps solvers in every state, and spoilt copies come before each of its frames.</summary>
    [Test]
    public void SpoiltFramesAreAnsweredOrCostTheConnection()
    {
        var random = new Random(1);
        byte[][] conversation = Conversation();
        var mutator = new FrameMutator(random, conversation);
        var outcomes = new SortedDictionary<string, int>();
        for (int inputs = 0; inputs < Inputs;)
        {
            var faults = new ConcurrentQueue<string>();
            using var service = new Service(new ServiceOptions { MaxFrameBytes = 1 << 16, Log = faults.Enqueue });
            foreach (byte[] frame in conversation)
            {
                for (int i = 0; i < SpoiltFramesPerStep; i++, inputs++)
                {
                    byte[] input = mutator.Spoil(frame);
                    string outcome = Exchange(service, input, random);
                    outcomes[outcome] = outcomes.GetValueOrDefault(outcome) + 1;
                    Assert.That(faults, Is.Empty, () => Convert.ToHexString(input));
                }

                Exchange(service, frame, random);
            }
        }

        TestContext.Out.WriteLine(string.Join(", ", outcomes));
        Assert.That(outcomes.Keys, Is.SupersetOf(["result", "bad_frame", "invalid_argument", "unknown_ticket", "limit_exceeded", "bad_checkpoint"]));
    }

    /// <summary>The records get valid checksums, so that their contents are read.</summary>
    [Test]
    public void SpoiltStateIsLoadedOrRefused()
    {
        var random = new Random(2);
        byte[][] records = [.. new RecordFile(Path.Combine(Samples, "state-1/records.nsqp-solver")).Read()];
        byte[][] entries = [.. records.SelectMany(WholeValues)];
        var mutator = new FrameMutator(random, entries);
        var memory = new MemoryBudget(long.MaxValue);
        int loaded = 0;
        for (int i = 0; i < Inputs; i++)
        {
            int target = random.Next(entries.Length);
            try
            {
                memory.Free(Replay.Run(entries.Select((entry, index) => index == target ? mutator.Spoil(entry) : entry), memory));
                loaded++;
            }
            catch (Exception refusal) when (refusal is InvalidDataException or SolverException)
            {
            }
        }

        Assert.That(memory.Used, Is.Zero);
        Assert.That(loaded, Is.InRange(1, Inputs / 2));
    }

    private static byte[][] Conversation()
    {
        using var solver = new Solver(new Problem(0.0), new SolverOptions { Method = Method.Deterministic });
        byte[] checkpoint = MessagePackSerializer.Serialize(solver.Save());
        byte[] placeholder = MessagePackSerializer.Serialize("SAVED"u8.ToArray());
        return
        [
            .. WholeValues(File.ReadAllBytes(Path.Combine(Samples, "conversation-1.msgpack")))
                .Where((_, index) => index % 2 == 0)
                .Select(frame => frame.AsSpan().EndsWith(placeholder) ? [.. frame[..^placeholder.Length], .. checkpoint] : frame),
        ];
    }

    /// <summary>Sends the bytes on a connection of their own, checks the responses, and names the last.</summary>
    private static string Exchange(Service service, byte[] input, Random random)
    {
        using var output = new MemoryStream();
        bool dropped = false;
        try
        {
            service.ServeStreams(new Trickle(input, random), output);
        }
        catch (InvalidDataException)
        {
            dropped = true;
        }

        // The library's own reader says how many requests there were, and where they end.
        List<byte[]> frames = WholeValues(input);
        int requests = frames.Count(frame => new Value(frame, "") is { Type: MessagePackType.Array } array && array.Items().Remaining == 4);
        string[] outcomes = [.. WholeValues(output.ToArray()).Select(Outcome)];
        bool sound = dropped
            ? outcomes is [.., "bad_frame"] && outcomes.Length <= requests + 1
            : outcomes.Length == requests && frames.Sum(frame => frame.Length) == input.Length;
        Assert.That(sound, () => $"{Convert.ToHexString(input)} gave {string.Join(", ", outcomes)}");
        return outcomes.LastOrDefault("notification");
    }

    private static string Outcome(byte[] response)
    {
        object?[] parts = MessagePackSerializer.Deserialize<object?[]>(response);
        if (parts[3] is Dictionary<object, object> result && result.GetValueOrDefault("requests") is object[] requests)
        {
            foreach (Dictionary<object, object> request in requests.Cast<Dictionary<object, object>>())
            {
                Assert.That(new Value(MessagePackSerializer.Serialize(request["x"]), "x").ToArray().All(double.IsFinite));
            }
        }

        return parts[2] is Dictionary<object, object> error ? (string)error["code"] : "result";
    }

    private static List<byte[]> WholeValues(byte[] bytes)
    {
        List<byte[]> values = [];
        try
        {
            for (var reader = new MessagePackReader(bytes); !reader.End;)
            {
                values.Add(reader.ReadRaw().ToArray());
            }
        }
        catch (Exception cut)
            when (cut is EndOfStreamException or MessagePackSerializationException or OverflowException or ArgumentOutOfRangeException)
        {
        }

        return values;
    }

    /// <summary>Gives its bytes in pieces of random sizes.</summary>
    private sealed class Trickle(byte[] bytes, Random random) : MemoryStream(bytes)
    {
        public override int Read(Span<byte> buffer) => base.Read(buffer[..Math.Min(buffer.Length, 1 << random.Next(12))]);
    }
}
