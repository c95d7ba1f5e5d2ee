using System.Runtime.InteropServices;

namespace NoisySqp.Checkpoints;

/// <summary>Appends plain values to a span. With an empty span it only counts their bytes.</summary>
internal ref struct ByteWriter(Span<byte> destination)
{
    private readonly Span<byte> destination = destination;

    public long Length { get; private set; }

    public void Value<T>(T value)
        where T : unmanaged => Bytes(MemoryMarshal.AsBytes(new ReadOnlySpan<T>(in value)));

    public void Flag(bool value) => Value(value ? (byte)1 : (byte)0);

    public void Optional<T>(T? value)
        where T : unmanaged
    {
        Flag(value.HasValue);
        Value(value.GetValueOrDefault());
    }

    public void Array<T>(scoped ReadOnlySpan<T> values)
        where T : unmanaged
    {
        Value(values.Length);
        Bytes(MemoryMarshal.AsBytes(values));
    }

    public void Text(string text) => Array(text.AsSpan());

    public void OptionalText(string? text)
    {
        Flag(text is not null);
        Text(text ?? "");
    }

    private void Bytes(scoped ReadOnlySpan<byte> bytes)
    {
        if (!destination.IsEmpty)
        {
            bytes.CopyTo(destination[(int)Length..]);
        }

        Length += bytes.Length;
    }
}
