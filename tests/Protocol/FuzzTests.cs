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
    public void SpoiltStateIsLoadedOrRefused([Values(1, 2)] int version)
    {
        var random = new Random(2);
        byte[][] records = version == 1 ? [.. new RecordFile(Path.Combine(Samples, "state-1/records.nsqp-solver")).Read()] : ShortJournal();
        byte[][] entries = [.. records.SelectMany(WholeValues)];
        var mutator = new FrameMutator(random, entries);
        var memory = new MemoryBudget(long.MaxValue);
        (int inputs, int loaded) = (version == 1 ? Inputs : Inputs / 10, 0);
        for (int i = 0; i < inputs; i++)
        {
            int target = random.Next(entries.Length);
            try
            {
                List<Entry> spoilt = [.. entries.Select((entry, index) => index == target ? Spoil(entry) : entry).SelectMany(Entry.Split)];
                var replay = new Replay(spoilt, memory);
                memory.Free((version == 2 && i % 2 == 0 ? null : replay.Repeat()) ?? (version == 2 ? replay.Rebuild() : throw new InvalidDataException()));
                loaded++;
            }
            catch (Exception refusal) when (refusal is InvalidDataException or SolverException)
            {
            }
        }

        Assert.That(memory.Used, Is.Zero);
        Assert.That(loaded, Is.InRange(1, version == 1 ? inputs / 2 : 0.9 * inputs));

        // The mutator takes a wave's note for one value, so half of the edits go inside it.
        byte[] Spoil(byte[] entry)
        {
            byte[] edited = version == 1 || random.Next(2) == 0 ? mutator.Spoil(entry) : [.. entry];
            if (edited.SequenceEqual(entry))
            {
                edited[random.Next(edited.Length)] = (byte)random.Next(256);
            }

            return edited;
        }
    }

    [Test]
    public void SpoiltObservationsAreTakenOrRefused()
    {
        var random = new Random(3);
        byte[] Frame(string call) => MessagePackSerializer.ConvertFromJson($"[0, 1, {call}]");
        byte[] observe = Frame("""
            "observe", [{"solver": "s", "points": [[1, 2], [3, 4.5]], "values": [1, 2], "seeds": [5, 6], "standard_errors": [0.5, 0]}]
            """);
        var mutator = new FrameMutator(random, [observe, .. Conversation()]);
        var faults = new ConcurrentQueue<string>();
        using var service = new Service(new ServiceOptions { MaxFrameBytes = 1 << 16, Log = faults.Enqueue });
        Exchange(service, Frame(""" "create", [{"solver": "s", "problem": {"start": [0, 0]}}] """), random);
        string[] outcomes = [.. Enumerable.Range(0, Inputs / 4).Select(_ => Exchange(service, mutator.Spoil(observe), random))];
        Assert.That(faults, Is.Empty);
        Assert.That(outcomes.Distinct(), Is.SupersetOf(["result", "invalid_argument"]));
    }

    [Test]
    public void SpoiltRowsOfOutputsAreTakenOrRefused()
    {
        var random = new Random(4);
        string[] calls =
        [
            """ "create", [{"solver": "s", "problem": {"start": [0, 0], "gradient": true, "outputs": ["a", "b"], "objective": "a / b", "integers": [true, false]}}] """,
            """ "ask", [{"solver": "s"}] """,
            """ "observe", [{"solver": "s", "points": [[1, 2], [3, 4]], "values": [[1, 2], {"b": 3, "a": 4}], "standard_errors": [0.5, 0, 1, 2]}] """,
            """ "tell", [{"solver": "s", "tells": [{"ticket": 1, "first": 0, "values": [{"a": 1, "b": 2}], "gradients": [[[1, 2], [3, 4]]]}]}] """,
            """ "tell", [{"solver": "s", "tells": [{"ticket": 2, "count": 1, "mean": [1, 2], "variance": {"a": 0, "b": 1}, "gradient_mean": [1, 2, 3, 4], "gradient_variance": [[0, 0], [0, 0]]}]}] """,
        ];
        byte[][] frames = [.. calls.Select(call => MessagePackSerializer.ConvertFromJson($"[0, 1, {call}]"))];
        var mutator = new FrameMutator(random, frames);
        var faults = new ConcurrentQueue<string>();
        List<string> outcomes = [];
        while (outcomes.Count < Inputs / 4)
        {
            using var service = new Service(new ServiceOptions { MaxFrameBytes = 1 << 16, Log = faults.Enqueue });
            foreach (byte[] frame in frames)
            {
                outcomes.AddRange(Enumerable.Range(0, SpoiltFramesPerStep).Select(_ => Exchange(service, mutator.Spoil(frame), random)));
                Exchange(service, frame, random);
            }
        }

        Assert.That(faults, Is.Empty);
        Assert.That(outcomes.Distinct(), Is.SupersetOf(["result", "invalid_argument", "invalid_expression"]));
    }

    /// <summary>The records of a few waves of the default method, with tells and an observation.</summary>
    private static byte[][] ShortJournal()
    {
        using var service = new RunningService(withState: true);
        using var client = new ServiceClient(service.Pipe);
        RemoteSolver solver = client.Create(new Problem(0.0).AddExpression("x1 <= 1"), new SolverOptions { Budget = 50 }, "s");
        solver.Observe((double[])[0.5], (double[])[2.25]);
        for (int turn = 0; turn < 8; turn++)
        {
            RemoteRequest request = solver.Ask().Requests[0];
            solver.Tell(Tell.Samples(request, request.Seeds.ToArray().Select(seed => Math.Pow(request.X.Span[0] - 2, 2) + (seed % 7 / 100.0)).ToArray()));
        }

        return [.. new RecordFile(service.PathOf("state/s.nsqp-solver")).Read()];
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
