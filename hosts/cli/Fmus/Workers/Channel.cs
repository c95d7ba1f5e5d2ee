using System.Runtime.InteropServices;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Fmus.Workers;

/// <summary>A worker is sent one plan. Then, for each run, it says that it is ready, is sent the inputs, and replies.</summary>
internal enum MessageKind : byte
{
    /// <summary>To the worker: a <see cref="RunPlan"/>.</summary>
    Plan,

    /// <summary>From the worker: the library is freshly loaded.</summary>
    Ready,

    /// <summary>To the worker: a number for each input.</summary>
    Inputs,

    /// <summary>From the worker: a number for each output.</summary>
    Outputs,

    /// <summary>From the worker, which then ends: why this run failed.</summary>
    Failure,

    /// <summary>From the worker, which then ends: why no run can be made.</summary>
    Refusal,
}

internal sealed record Message(MessageKind Kind, byte[] Body)
{
    public Message(MessageKind kind, double[] numbers)
        : this(kind, MemoryMarshal.AsBytes(numbers.AsSpan()).ToArray())
    {
    }

    public Message(MessageKind kind, string text)
        : this(kind, System.Text.Encoding.UTF8.GetBytes(text))
    {
    }

    public double[] Numbers => MemoryMarshal.Cast<byte, double>(Body).ToArray();

    public string Text => System.Text.Encoding.UTF8.GetString(Body);
}

/// <summary>One end of the socket between <c>tune</c> and a worker. A message is its body's length in four bytes, its kind in one, and its body.</summary>
internal sealed class Channel(int descriptor) : IDisposable
{
    private const int HeaderBytes = 5;
    private const int LongestBody = 32 << 20;
    private readonly byte[] header = new byte[HeaderBytes];
    private byte[]? body;
    private int filled;

    /// <summary>The socket, or once nothing more can come from it -1, which poll ignores.</summary>
    public int Descriptor => IsOpen ? descriptor : -1;

    public bool IsOpen { get; private set; } = true;

    /// <summary>If the other end has gone, nothing is sent, and the next read says so.</summary>
    public void Send(Message message)
    {
        ReadOnlySpan<byte> left = [.. BitConverter.GetBytes(message.Body.Length), (byte)message.Kind, .. message.Body];
        while (!left.IsEmpty)
        {
            nint count = Posix.Send(descriptor, left, left.Length, Posix.NoSignal);
            if (count < 0 && Marshal.GetLastPInvokeError() != Posix.Interrupted)
            {
                return;
            }

            left = left[(int)Math.Max(count, 0)..];
        }
    }

    /// <summary>Waits for a whole message. Null if the other end has gone.</summary>
    public Message? Receive()
    {
        Message? message = null;
        while (message is null && IsOpen)
        {
            message = ReadSome();
        }

        return message;
    }

    /// <summary>Reads once, and returns the message that this completes, if any.</summary>
    public Message? ReadSome()
    {
        Span<byte> space = (body ?? header).AsSpan(filled);
        nint count = Posix.Receive(descriptor, space, space.Length, 0);
        IsOpen = count > 0 || (count < 0 && Marshal.GetLastPInvokeError() == Posix.Interrupted);
        filled += (int)Math.Max(count, 0);
        if (body is null && filled == HeaderBytes)
        {
            uint length = BitConverter.ToUInt32(header);
            IsOpen = length <= LongestBody;
            (body, filled) = (IsOpen ? new byte[length] : null, 0);
        }

        if (body?.Length != filled)
        {
            return null;
        }

        var message = new Message((MessageKind)header[^1], body);
        (body, filled) = (null, 0);
        return message;
    }

    public void Dispose() => _ = Libc.Close(descriptor);
}
