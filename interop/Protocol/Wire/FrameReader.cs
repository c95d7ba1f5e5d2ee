using System.Buffers;
using System.IO.Pipelines;

namespace NoisySqp.Protocol.Wire;

/// <summary>Cuts a stream into whole frames, on the caller's thread.</summary>
/// <param name="source">The stream, which stays open.</param>
/// <param name="maxBytes">The longest frame.</param>
/// <param name="onPartialFrame">Told how many bytes of an unfinished frame are held, before each wait for more.</param>
/// <param name="limitOf">As for <see cref="FrameScanner"/>.</param>
internal sealed class FrameReader(
    Stream source, int maxBytes, Action<long>? onPartialFrame = null, Func<ReadOnlySequence<byte>, int>? limitOf = null) : IDisposable
{
    private readonly PipeReader pipe = PipeReader.Create(new BlockingStream(source), new(bufferSize: 1 << 16));
    private readonly FrameScanner scanner = new(maxBytes, limitOf);
    private SequencePosition? endOfLastFrame;

    /// <summary>Waits for a frame, whose bytes are good until the next call. False at the end of the stream.</summary>
    /// <exception cref="InvalidDataException">The frame is malformed, cut, too long or too deep.</exception>
    public bool TryRead(out Value frame)
    {
        Release();
        while (true)
        {
            ValueTask<ReadResult> reading = pipe.ReadAsync();
            ReadResult read = reading.IsCompleted ? reading.Result : reading.AsTask().GetAwaiter().GetResult();
            ReadOnlySequence<byte> buffer = read.Buffer;
            if (scanner.TryFindEnd(buffer, out int length))
            {
                endOfLastFrame = buffer.GetPosition(length);
                ReadOnlyMemory<byte> first = buffer.First;
                frame = new Value(length <= first.Length ? first[..length] : buffer.Slice(0, length).ToArray(), "the frame");
                return true;
            }

            if (read.IsCompleted)
            {
                frame = default;
                return buffer.IsEmpty ? false : throw new InvalidDataException("The connection ended in the middle of a frame.");
            }

            onPartialFrame?.Invoke(buffer.Length);
            pipe.AdvanceTo(buffer.Start, buffer.End);
        }
    }

    /// <summary>Lets go of the last frame's bytes.</summary>
    public void Release()
    {
        if (endOfLastFrame is { } end)
        {
            pipe.AdvanceTo(end);
            endOfLastFrame = null;
        }
    }

    public void Dispose() => pipe.Complete();
}
