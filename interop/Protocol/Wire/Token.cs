using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using MessagePack;

namespace NoisySqp.Protocol.Wire;

/// <summary>The extent of one MessagePack token, which MessagePackReader cannot give before all of it has come.</summary>
/// <param name="Header">The bytes of the type code and the length.</param>
/// <param name="Payload">The bytes that follow those.</param>
/// <param name="Children">The values nested in it: a map has two for each entry.</param>
internal readonly record struct Token(int Header, long Payload, long Children)
{
    public const int LongestHeader = 5;

    public long Size => Header + Payload;

    /// <summary>False if <paramref name="bytes"/>, which is not empty, ends inside the header.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryRead(ReadOnlySpan<byte> bytes, out Token token)
    {
        byte code = bytes[0];
        token = code switch
        {
            <= MessagePackCode.MaxFixInt => new(1, 0, 0),
            <= MessagePackCode.MaxFixMap => new(1, 0, 2 * (code & 0x0F)),
            <= MessagePackCode.MaxFixArray => new(1, 0, code & 0x0F),
            <= MessagePackCode.MaxFixStr => new(1, code & 0x1F, 0),
            _ => ReadLongForm(bytes),
        };
        return token.Header <= bytes.Length;
    }

    /// <summary>The token that starts a value which <see cref="FrameScanner"/> has passed.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Token First(ReadOnlySpan<byte> value)
    {
        TryRead(value, out Token token);
        return token;
    }

    /// <summary>The bytes of a value which <see cref="FrameScanner"/> has passed, with all that is nested in it.</summary>
    public static int ValueLength(ReadOnlySpan<byte> value)
    {
        int length = 0;
        for (long owed = 1; owed > 0; owed--)
        {
            Token token = First(value[length..]);
            length += (int)token.Size;
            owed += token.Children;
        }

        return length;
    }

    private static Token ReadLongForm(ReadOnlySpan<byte> bytes) => bytes[0] switch
    {
        MessagePackCode.Bin8 or MessagePackCode.Str8 => new(2, Length(bytes, 1), 0),
        MessagePackCode.Bin16 or MessagePackCode.Str16 => new(3, Length(bytes, 2), 0),
        MessagePackCode.Bin32 or MessagePackCode.Str32 => new(5, Length(bytes, 4), 0),
        MessagePackCode.Ext8 => new(2, Length(bytes, 1) + 1, 0),
        MessagePackCode.Ext16 => new(3, Length(bytes, 2) + 1, 0),
        MessagePackCode.Ext32 => new(5, Length(bytes, 4) + 1, 0),
        MessagePackCode.Array16 => new(3, 0, Length(bytes, 2)),
        MessagePackCode.Array32 => new(5, 0, Length(bytes, 4)),
        MessagePackCode.Map16 => new(3, 0, 2 * Length(bytes, 2)),
        MessagePackCode.Map32 => new(5, 0, 2 * Length(bytes, 4)),
        MessagePackCode.UInt8 or MessagePackCode.Int8 => new(1, 1, 0),
        MessagePackCode.UInt16 or MessagePackCode.Int16 => new(1, 2, 0),
        MessagePackCode.UInt32 or MessagePackCode.Int32 or MessagePackCode.Float32 => new(1, 4, 0),
        MessagePackCode.UInt64 or MessagePackCode.Int64 or MessagePackCode.Float64 => new(1, 8, 0),
        >= MessagePackCode.FixExt1 and <= MessagePackCode.FixExt16 => new(1, 1 + (1 << (bytes[0] - MessagePackCode.FixExt1)), 0),
        MessagePackCode.NeverUsed => throw new InvalidDataException("The bytes are not MessagePack: no value starts with 0xC1."),
        _ => new(1, 0, 0),
    };

    private static long Length(ReadOnlySpan<byte> bytes, int width) => bytes.Length <= width ? 0 : width switch
    {
        1 => bytes[1],
        2 => BinaryPrimitives.ReadUInt16BigEndian(bytes[1..]),
        _ => BinaryPrimitives.ReadUInt32BigEndian(bytes[1..]),
    };
}
