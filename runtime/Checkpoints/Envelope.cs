using System.Buffers.Binary;
using System.Numerics;

namespace NoisySqp.Checkpoints;

/// <summary>
/// The header that every version of a checkpoint starts with: a signature, the version, the whole length, the
/// body's CRC-32C, and a CRC-32C of those four. The header's own sum tells a cut file from an altered length.
/// </summary>
internal static class Envelope
{
    public const uint Version = 2;
    public const int HeaderLength = 28;
    private const int VersionAt = 8;
    private const int LengthAt = 12;
    private const int BodySumAt = 20;
    private const int HeaderSumAt = 24;

    private static ReadOnlySpan<byte> Signature => "NSQPCKPT"u8;

    /// <summary>Fills in the header of a checkpoint whose body is in place.</summary>
    public static void Seal(Span<byte> checkpoint, uint version = Version)
    {
        Signature.CopyTo(checkpoint);
        BinaryPrimitives.WriteUInt32LittleEndian(checkpoint[VersionAt..], version);
        BinaryPrimitives.WriteInt64LittleEndian(checkpoint[LengthAt..], checkpoint.Length);
        BinaryPrimitives.WriteUInt32LittleEndian(checkpoint[BodySumAt..], Checksum(checkpoint[HeaderLength..]));
        BinaryPrimitives.WriteUInt32LittleEndian(checkpoint[HeaderSumAt..], Checksum(checkpoint[..HeaderSumAt]));
    }

    /// <summary>The body of a whole, unaltered checkpoint of a version that this release reads.</summary>
    public static ReadOnlySpan<byte> Open(ReadOnlySpan<byte> checkpoint, out uint version)
    {
        if (checkpoint.CommonPrefixLength(Signature) < Math.Min(checkpoint.Length, Signature.Length))
        {
            throw Refusal($"This is not a checkpoint: it does not start with NSQPCKPT.");
        }

        if (checkpoint.Length < HeaderLength)
        {
            throw Refusal($"The checkpoint is cut short: it has {checkpoint.Length} bytes, and the header alone has {HeaderLength}.");
        }

        RequireSum(checkpoint[..HeaderSumAt], checkpoint[HeaderSumAt..], "header");
        version = BinaryPrimitives.ReadUInt32LittleEndian(checkpoint[VersionAt..]);
        if (version > Version)
        {
            throw Refusal($"The checkpoint is from a newer release: it has version {version}, and this release reads up to {Version}.");
        }

        long length = BinaryPrimitives.ReadInt64LittleEndian(checkpoint[LengthAt..]);
        if (checkpoint.Length != length)
        {
            throw checkpoint.Length < length
                ? Refusal($"The checkpoint is cut short: it has {checkpoint.Length} of its {length} bytes.")
                : Refusal($"The checkpoint is altered: it has {checkpoint.Length} bytes, and was saved with {length}.");
        }

        RequireSum(checkpoint[HeaderLength..], checkpoint[BodySumAt..], "body");
        return checkpoint[HeaderLength..];
    }

    public static SolverException Refusal(FormattableString cause) => SolverException.Of(ErrorCode.BadCheckpoint, cause);

    public static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        uint sum = uint.MaxValue;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            sum = BitOperations.Crc32C(sum, BinaryPrimitives.ReadUInt64LittleEndian(bytes));
        }

        foreach (byte last in bytes)
        {
            sum = BitOperations.Crc32C(sum, last);
        }

        return ~sum;
    }

    private static void RequireSum(ReadOnlySpan<byte> bytes, ReadOnlySpan<byte> stored, string part)
    {
        if (Checksum(bytes) != BinaryPrimitives.ReadUInt32LittleEndian(stored))
        {
            throw Refusal($"The checkpoint is altered: the checksum of its {part} does not match.");
        }
    }
}
