using System.Buffers;

namespace NoisySqp.Protocol.Wire;

/// <summary>
/// Finds where a MessagePack value ends, as its bytes arrive. It reads each header once, and refuses a frame as soon
/// as its headers promise too many bytes or too deep a nest.
/// </summary>
/// <param name="maxBytes">The longest frame.</param>
/// <param name="limitOf">Gives the limit of a frame that passes <paramref name="maxBytes"/>, from its beginning.</param>
internal sealed class FrameScanner(int maxBytes, Func<ReadOnlySequence<byte>, int>? limitOf = null)
{
    public const int MaxDepth = 16;

    // For each open container, what `owed` will be when its last child has ended.
    private readonly long[] closesAt = new long[MaxDepth];
    private int depth;
    private long owed = 1;
    private long position;
    private int? raisedLimit;

    /// <summary>Goes on through <paramref name="buffer"/>, which starts with the frame and may have grown since the last call.</summary>
    /// <exception cref="InvalidDataException">The frame is malformed, too long or too deep.</exception>
    public bool TryFindEnd(in ReadOnlySequence<byte> buffer, out int length)
    {
        Span<byte> straddling = stackalloc byte[Token.LongestHeader];
        long available = buffer.Length;
        while (owed > 0 && position < available)
        {
            scoped ReadOnlySpan<byte> bytes = position == 0 ? buffer.FirstSpan : buffer.Slice(position).FirstSpan;
            if (bytes.Length < Token.LongestHeader)
            {
                int count = (int)Math.Min(Token.LongestHeader, available - position);
                buffer.Slice(position, count).CopyTo(straddling);
                bytes = straddling[..count];
            }

            if (!Advance(bytes, buffer))
            {
                break;
            }
        }

        length = (int)position;
        if (owed > 0 || position > available)
        {
            return false;
        }

        (position, owed, raisedLimit) = (0, 1, null);
        return true;
    }

    /// <summary>Passes the tokens whose headers lie in <paramref name="bytes"/>. False if there is none.</summary>
    private bool Advance(ReadOnlySpan<byte> bytes, in ReadOnlySequence<byte> frame)
    {
        long passed = 0;
        while (owed > 0 && passed < bytes.Length && Token.TryRead(bytes[(int)passed..], out Token token))
        {
            passed += token.Size;
            owed--;
            if (token.Children > 0)
            {
                Open(token.Children);
            }

            while (depth > 0 && owed == closesAt[depth - 1])
            {
                depth--;
            }

            // Each value still owed takes a byte at least.
            long least = position + passed + owed;
            if (least > maxBytes && least > (raisedLimit ??= limitOf?.Invoke(frame) ?? maxBytes))
            {
                throw new InvalidDataException($"The frame is longer than the limit of {raisedLimit} bytes.");
            }
        }

        position += passed;
        return passed > 0;
    }

    private void Open(long children)
    {
        if (depth == MaxDepth)
        {
            throw new InvalidDataException($"The frame is nested deeper than the limit of {MaxDepth} levels.");
        }

        closesAt[depth++] = owed;
        owed += children;
    }
}
