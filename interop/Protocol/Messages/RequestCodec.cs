using System.Buffers.Binary;
using System.Runtime.InteropServices;
using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>The map of one request. A sample's number is its place in the run's sequence of seeds.</summary>
internal static class RequestCodec
{
    public const int MostSeeds = 1 << 16;

    private static readonly string[] Keys = ["ticket", "kind", "x", "derivatives", "first", "count", "seeds"];

    /// <summary>The number of the first sample still to tell.</summary>
    public static long First(this in Request request) => request.Kind == RequestKind.Samples ? request.FirstSeedIndex : 0;

    /// <summary>Writes the request with up to <paramref name="maxSeeds"/> seeds, after passing over <paramref name="skip"/>.</summary>
    public static void Write(ref MessagePackWriter writer, in Request request, int skip, int maxSeeds, bool packed)
    {
        writer.WriteMapHeader(Keys.Length);
        writer.Entry("ticket", request.Ticket);
        writer.Entry("kind", Words<RequestKind>.Of(request.Kind));
        writer.Entry("x", request.X, packed);
        writer.Entry("derivatives", request.NeedsDerivatives);
        writer.Entry("first", request.First());
        writer.Entry("count", request.Count);
        writer.Write("seeds");
        int seeds = Math.Min(request.Count - skip, maxSeeds);
        if (!packed)
        {
            writer.WriteArrayHeader(seeds);
            for (int i = 0; i < seeds; i++)
            {
                writer.Write(request.Seed(skip + i));
            }

            return;
        }

        writer.WriteBinHeader(seeds * sizeof(ulong));
        Span<byte> bytes = writer.GetSpan(seeds * sizeof(ulong));
        for (int i = 0; i < seeds; i++)
        {
            BinaryPrimitives.WriteUInt64LittleEndian(bytes[(i * sizeof(ulong))..], request.Seed(skip + i));
        }

        writer.Advance(seeds * sizeof(ulong));
    }

    /// <summary>Reads a packed request.</summary>
    public static RemoteRequest Read(Value value)
    {
        Map map = Map.Lenient(value, Keys);
        return new RemoteRequest
        {
            Ticket = map["ticket"].Whole(),
            Kind = Words<RequestKind>.Parse(map["kind"].Text()),
            X = map["x"].ToArray(),
            NeedsDerivatives = map["derivatives"].Flag(),
            First = map["first"].Whole(),
            Count = map["count"].Index(),
            Seeds = MemoryMarshal.Cast<byte, ulong>(map["seeds"].Binary()).ToArray(),
        };
    }
}
