using System.Buffers;

namespace NoisySqp.Protocol.Wire;

/// <summary>Bytes being put together, which can be amended before they are sent.</summary>
internal sealed class OutputBuffer : IBufferWriter<byte>
{
    private const int FirstCapacity = 1 << 10;
    private const int KeptCapacity = 1 << 17;
    private byte[] bytes = new byte[FirstCapacity];

    public int Length { get; private set; }

    public Span<byte> Written => bytes.AsSpan(0, Length);

    /// <summary>Empties the buffer, and lets go of the room that a rare large message took.</summary>
    public void Clear()
    {
        Length = 0;
        if (bytes.Length > KeptCapacity)
        {
            bytes = new byte[FirstCapacity];
        }
    }

    public void Advance(int count) => Length += count;

    public Memory<byte> GetMemory(int sizeHint = 0)
    {
        long needed = (long)Length + Math.Max(sizeHint, 1);
        if (needed > bytes.Length)
        {
            Array.Resize(ref bytes, checked((int)Math.Max(needed, Math.Min(2L * bytes.Length, Array.MaxLength))));
        }

        return bytes.AsMemory(Length);
    }

    public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;
}
