using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace NoisySqp.Checkpoints;

/// <summary>
/// Appends named fields to a span. A field is the length of its name in one byte, the name, the length of its payload
/// in four, and the payload. A group's payload is more fields.
/// </summary>
internal ref struct FieldWriter(Span<byte> destination)
{
    private readonly Span<byte> destination = destination;

    public long Length { get; private set; }

    /// <summary>With an empty span it only counts bytes. A part whose length varies then writes the most that it could.</summary>
    public readonly bool IsMeasuring => destination.IsEmpty;

    public void Whole(ReadOnlySpan<byte> name, long value) => Array(name, new ReadOnlySpan<long>(in value));

    /// <summary>Null leaves the field out.</summary>
    public void Whole(ReadOnlySpan<byte> name, long? value)
    {
        if (value is long given)
        {
            Whole(name, given);
        }
    }

    public void Number(ReadOnlySpan<byte> name, double value) => Vector(name, new ReadOnlySpan<double>(in value));

    public void Flag(ReadOnlySpan<byte> name, bool value) => Bytes(name, value ? [1] : [0]);

    public void Vector(ReadOnlySpan<byte> name, scoped ReadOnlySpan<double> values) => Array(name, values);

    public void Indices(ReadOnlySpan<byte> name, scoped ReadOnlySpan<int> indices) => Array(name, indices);

    /// <summary>As UTF-16, which unlike UTF-8 keeps any string. Null leaves the field out.</summary>
    public void Text(ReadOnlySpan<byte> name, string? text)
    {
        if (text is not null)
        {
            Array(name, text.AsSpan());
        }
    }

    public void Bytes(ReadOnlySpan<byte> name, scoped ReadOnlySpan<byte> payload)
    {
        long start = Open(name);
        Append(payload);
        Close(start);
    }

    /// <summary>Starts a group, and returns what <see cref="Close"/> takes.</summary>
    public long Open(ReadOnlySpan<byte> name)
    {
        Append([(byte)name.Length]);
        Append(name);
        return Length += sizeof(int);
    }

    public readonly void Close(long start)
    {
        if (!IsMeasuring)
        {
            BinaryPrimitives.WriteInt32LittleEndian(destination[((int)start - sizeof(int))..], (int)(Length - start));
        }
    }

    /// <summary>Fills the rest of the span with one field of zeros.</summary>
    public void Pad()
    {
        long start = Open("padding"u8);
        if (!IsMeasuring)
        {
            destination[(int)Length..].Clear();
            Length = destination.Length;
        }

        Close(start);
    }

    private void Array<T>(ReadOnlySpan<byte> name, scoped ReadOnlySpan<T> values)
        where T : unmanaged => Bytes(name, MemoryMarshal.AsBytes(values));

    private void Append(scoped ReadOnlySpan<byte> bytes)
    {
        if (!IsMeasuring)
        {
            bytes.CopyTo(destination[(int)Length..]);
        }

        Length += bytes.Length;
    }
}
