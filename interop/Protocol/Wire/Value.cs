using System.Text;
using System.Text.Unicode;
using MessagePack;

namespace NoisySqp.Protocol.Wire;

/// <summary>
/// One value in a frame that <see cref="FrameScanner"/> has passed, with the name that refusals call it by. A value
/// that is absent reads as nil.
/// </summary>
internal readonly struct Value(ReadOnlyMemory<byte> bytes, string name)
{
    public ReadOnlyMemory<byte> Bytes => bytes;

    public string Name => name;

    public MessagePackType Type => MessagePackCode.ToMessagePackType(Code);

    public bool IsNil => Code == MessagePackCode.Nil;

    private byte Code => bytes.IsEmpty ? MessagePackCode.Nil : bytes.Span[0];

    public bool Flag() => Code switch
    {
        MessagePackCode.True => true,
        MessagePackCode.False or MessagePackCode.Nil => false,
        _ => throw Mismatch("true or false"),
    };

    public double Number() => Type is MessagePackType.Float or MessagePackType.Integer
        ? new MessagePackReader(bytes).ReadDouble()
        : throw Mismatch("a number");

    public double NumberOr(double otherwise) => IsNil ? otherwise : Number();

    /// <summary>An integer, or a float that holds one exactly, since some languages have no other kind of number.</summary>
    public Int128 Integer() => Code switch
    {
        <= MessagePackCode.MaxFixInt and byte small => small,
        MessagePackCode.UInt64 => new MessagePackReader(bytes).ReadUInt64(),
        _ when Type == MessagePackType.Integer => new MessagePackReader(bytes).ReadInt64(),
        _ when Type == MessagePackType.Float && Number() is var number && double.IsInteger(number) && Math.Abs(number) <= 1L << 53 =>
            (long)number,
        _ => throw Mismatch("a whole number"),
    };

    public long Whole(long least = 0, long most = long.MaxValue)
    {
        Int128 whole = Integer();
        return whole >= least && whole <= most
            ? (long)whole
            : throw SolverException.Invalid($"{name} is {whole}; it must be from {least} to {most}.");
    }

    public int Index() => (int)Whole(0, int.MaxValue);

    public string Text(int longest = int.MaxValue)
    {
        ReadOnlySpan<byte> utf8 = Type == MessagePackType.String ? Payload() : throw Mismatch("a string");
        if (!Utf8.IsValid(utf8))
        {
            throw SolverException.Invalid($"{name} is not valid UTF-8.");
        }

        return utf8.Length <= longest || Encoding.UTF8.GetCharCount(utf8) <= longest
            ? Encoding.UTF8.GetString(utf8)
            : throw SolverException.Of(ErrorCode.LimitExceeded, $"{name} is longer than the limit of {longest} characters.");
    }

    public ReadOnlySpan<byte> Binary() => Type == MessagePackType.Binary ? Payload() : throw Mismatch("a bin");

    public Items Items() => Type == MessagePackType.Array ? new Items(this) : throw Mismatch("an array");

    /// <summary>A map's keys and values in turn.</summary>
    public Items KeysAndValues() => Type == MessagePackType.Map ? new Items(this) : throw Mismatch("a map");

    public T[] ToArray<T>(Func<Value, T> read)
    {
        Items items = Items();
        var array = new T[items.Remaining];
        for (int i = 0; i < array.Length; i++)
        {
            array[i] = read(items.Next());
        }

        return array;
    }

    public SolverException Mismatch(string expected)
    {
        string actual = Type switch
        {
            MessagePackType.Nil => "missing",
            MessagePackType.Integer or MessagePackType.Float => FormattableString.Invariant($"{Number()}"),
            MessagePackType.Boolean => Flag() ? "true" : "false",
            MessagePackType.String => "a string",
            MessagePackType.Binary => "a bin",
            MessagePackType.Array => "an array",
            MessagePackType.Map => "a map",
            _ => "an extension",
        };
        return SolverException.Invalid($"{name} is {actual}; it must be {expected}.");
    }

    private ReadOnlySpan<byte> Payload()
    {
        ReadOnlySpan<byte> span = bytes.Span;
        Token token = Token.First(span);
        return span.Slice(token.Header, (int)token.Payload);
    }
}
