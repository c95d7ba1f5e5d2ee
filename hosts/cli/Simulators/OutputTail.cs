using System.Buffers;
using System.IO.Pipes;
using System.Text;

namespace NoisySqp.Cli.Simulators;

/// <summary>A pipe from a program, of which only the end is kept, so that the program may print any amount.</summary>
internal sealed class OutputTail : IDisposable
{
    /// <summary>Also what a pipe holds, so that one read empties it.</summary>
    public const int KeptBytes = 64 << 10;

    private readonly AnonymousPipeServerStream pipe = new(PipeDirection.In);
    private readonly byte[] buffer = ArrayPool<byte>.Shared.Rent(2 * KeptBytes);
    private int length;
    private bool cut;

    public bool IsOpen { get; private set; } = true;

    /// <summary>The descriptor, or once the pipe has ended -1, which poll ignores.</summary>
    public int ReadEnd => IsOpen ? (int)pipe.SafePipeHandle.DangerousGetHandle() : -1;

    public int WriteEnd => (int)pipe.ClientSafePipeHandle.DangerousGetHandle();

    /// <summary>The end of the output. If its start is lost it begins with "...", so that a cut line is no number.</summary>
    public string Text => (cut ? "..." : "") + Encoding.UTF8.GetString(buffer, 0, length);

    public void CloseWriteEnd() => pipe.DisposeLocalCopyOfClientHandle();

    public void Clear() => (length, cut) = (0, false);

    public void Read()
    {
        if (length > KeptBytes)
        {
            buffer.AsSpan(length - KeptBytes, KeptBytes).CopyTo(buffer);
            (length, cut) = (KeptBytes, true);
        }

        int count = pipe.Read(buffer, length, KeptBytes);
        length += count;
        IsOpen = count > 0;
    }

    public void Dispose()
    {
        pipe.Dispose();
        ArrayPool<byte>.Shared.Return(buffer);
    }
}
