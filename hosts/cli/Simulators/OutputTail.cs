using System.Buffers;
using System.IO.Pipes;
using System.Text;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

/// <summary>A pipe from a program, of which only the last <paramref name="keptBytes"/> or more are kept, so that the program may print any amount.</summary>
internal sealed class OutputTail(int keptBytes = OutputTail.PipeBytes) : IDisposable
{
    /// <summary>What a pipe holds, so that one read empties it.</summary>
    public const int PipeBytes = 64 << 10;

    private const int WidestCharacter = 4;
    private readonly AnonymousPipeServerStream pipe = new(PipeDirection.In);
    private byte[] buffer = ArrayPool<byte>.Shared.Rent(2 * PipeBytes);
    private Encoding? encoding;
    private int length;

    public bool IsOpen { get; private set; } = true;

    /// <summary>Whether the start of the output is lost.</summary>
    public bool IsCut => encoding is not null;

    /// <summary>The descriptor, or once the pipe has ended -1, which poll ignores.</summary>
    public int ReadEnd => IsOpen ? (int)pipe.SafePipeHandle.DangerousGetHandle() : -1;

    public int WriteEnd => (int)pipe.ClientSafePipeHandle.DangerousGetHandle();

    /// <summary>The end of the output. If its start is lost it begins with "...", so that a cut line is no number.</summary>
    public string Text => (IsCut ? "..." : "") + (encoding ?? Detect()).GetString(buffer, 0, length);

    public void CloseWriteEnd() => pipe.DisposeLocalCopyOfClientHandle();

    public void Clear() => (length, encoding) = (0, null);

    public void Read()
    {
        if (length + PipeBytes > buffer.Length)
        {
            MakeRoom();
        }

        int count = pipe.Read(buffer, length, PipeBytes);
        length += count;
        IsOpen = count > 0;
    }

    public void Dispose()
    {
        pipe.Dispose();
        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>Only a byte-order mark counts, as a program may print a stray NUL.</summary>
    private Encoding Detect() => buffer.AsSpan(0, length) is ([0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..]) and var start ? TextFile.Detect(start) : Encoding.UTF8;

    private void MakeRoom()
    {
        if (buffer.Length < 2 * keptBytes)
        {
            byte[] smaller = buffer;
            buffer = ArrayPool<byte>.Shared.Rent(2 * smaller.Length);
            smaller.CopyTo(buffer, 0);
            ArrayPool<byte>.Shared.Return(smaller);
            return;
        }

        int dropped = (length - keptBytes + WidestCharacter - 1) / WidestCharacter * WidestCharacter;
        encoding ??= Detect();
        buffer.AsSpan(dropped..length).CopyTo(buffer);
        length -= dropped;
    }
}
