using System.Net.Sockets;

namespace NoisySqp.PipeSpeed;

/// <summary>The least that a round trip can cost: a blocking send and receive at each end of a Unix stream socket.</summary>
internal sealed class Echo : IDisposable
{
    // About the size of a tell with a gradient at n = 10, and of its response.
    private readonly byte[] message = new byte[256];
    private readonly Socket socket = NewSocket();

    public Echo(string pipe) => socket.Connect(new UnixDomainSocketEndPoint(pipe));

    public static void Serve(string pipe)
    {
        using Socket listener = NewSocket();
        listener.Bind(new UnixDomainSocketEndPoint(pipe));
        listener.Listen();
        Console.Error.WriteLine($"Listening on {pipe}");
        using Socket client = listener.Accept();
        byte[] buffer = new byte[1 << 16];
        while (client.Receive(buffer) is > 0 and int length)
        {
            client.Send(buffer.AsSpan(0, length));
        }
    }

    public void RoundTrip()
    {
        socket.Send(message);
        for (int received = 0; received < message.Length;)
        {
            received += socket.Receive(message.AsSpan(received)) is > 0 and int length ? length : throw new EndOfStreamException();
        }
    }

    public void Dispose() => socket.Dispose();

    private static Socket NewSocket() => new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
}
