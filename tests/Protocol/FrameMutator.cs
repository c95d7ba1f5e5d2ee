using System.Buffers;
using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Tests;

/// <summary>Spoils valid frames: by their values, which reaches the methods, or by their bytes, which reaches the framing.</summary>
internal sealed class FrameMutator(Random random, IReadOnlyList<byte[]> frames)
{
    // Most edits spare these, as a spoilt envelope gets no further.
    private const int EnvelopeNodes = 5;

    private static readonly byte[][] Extremes =
    [
        .. new object?[]
        {
            null, true, false, 0, 1, 2, 3, 8, -1, int.MaxValue, uint.MaxValue, long.MinValue, long.MaxValue, ulong.MaxValue,
            0.5f, double.NaN, double.PositiveInfinity, double.NegativeInfinity, 1e308, -1e100, double.Epsilon, "", "\0", "../x",
            new string('é', 300), new byte[7], new byte[16], Array.Empty<int>(), new Dictionary<int, int>(), DateTime.UnixEpoch,
        }.Select(value => MessagePackSerializer.Serialize(value)),
        [0xA2, 0xC3, 0x28],
    ];

    private readonly ReadOnlyMemory<byte>[] parts = [.. frames.SelectMany(frame => Parts(new Value(frame, "")))];

    public byte[] Spoil(byte[] frame) => random.Next(4) == 0 ? SpoilBytes(frame) : SpoilValues(frame);

    private static bool IsContainer(Value value) => value.Type is MessagePackType.Array or MessagePackType.Map;

    private static List<Value> Children(Value value)
    {
        List<Value> children = [];
        for (Items items = IsContainer(value) ? new(value) : default; items.Remaining > 0;)
        {
            children.Add(items.Next());
        }

        return children;
    }

    private static IEnumerable<ReadOnlyMemory<byte>> Parts(Value value) => Children(value).SelectMany(Parts).Append(value.Bytes);

    private byte[] SpoilBytes(byte[] frame)
    {
        List<byte> bytes = [.. frame];
        for (int edits = random.Next(1, 4); edits > 0 && bytes.Count > 1; edits--)
        {
            int at = random.Next(bytes.Count);
            switch (random.Next(5))
            {
                case 0:
                    bytes[at] ^= (byte)(1 << random.Next(8));
                    break;
                case 1:
                    bytes[at] = (byte)random.Next(0xC0, 0xE0);
                    break;
                case 2:
                    bytes.RemoveRange(at, random.Next(1, bytes.Count - at + 1));
                    break;
                case 3:
                    bytes.InsertRange(at, Enumerable.Repeat((byte)random.Next(256), random.Next(1, 30)));
                    break;
                default:
                    bytes.InsertRange(at, Pick(parts).Span);
                    break;
            }
        }

        return [.. bytes];
    }

    private byte[] SpoilValues(byte[] frame)
    {
        var output = new ArrayBufferWriter<byte>();
        var writer = new MessagePackWriter(output);
        int nodes = Parts(new Value(frame, "")).Count();
        int target = random.Next(random.Next(8) == 0 ? 0 : Math.Min(EnvelopeNodes, nodes - 1), nodes);
        Copy(new Value(frame, ""), ref target, ref writer);
        writer.Flush();
        return random.Next(4) == 0 ? SpoilValues(output.WrittenSpan.ToArray()) : output.WrittenSpan.ToArray();
    }

    /// <summary>Copies a value, but for the node at which <paramref name="countdown"/> runs out.</summary>
    private void Copy(Value value, ref int countdown, ref MessagePackWriter writer)
    {
        bool isTarget = countdown-- == 0;
        if (isTarget && (!IsContainer(value) || random.Next(2) == 0))
        {
            writer.WriteRaw(random.Next(2) == 0 ? Pick(Extremes) : Pick(parts).Span);
            return;
        }

        if (!IsContainer(value))
        {
            writer.WriteRaw(value.Bytes.Span);
            return;
        }

        int width = value.Type == MessagePackType.Map ? 2 : 1;
        List<Value[]> entries = [.. Children(value).Chunk(width)];
        if (isTarget && entries.Count > 0)
        {
            int at = random.Next(entries.Count);
            entries = [.. entries[..at], .. Enumerable.Repeat(entries[at], 2 * random.Next(2)), .. entries[(at + 1)..]];
        }

        if (width == 2)
        {
            writer.WriteMapHeader(entries.Count);
        }
        else
        {
            writer.WriteArrayHeader(entries.Count);
        }

        foreach (Value child in entries.SelectMany(entry => entry))
        {
            Copy(child, ref countdown, ref writer);
        }
    }

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
