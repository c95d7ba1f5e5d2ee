using System.Net.Sockets;
using System.Text;

namespace NoisySqp.Protocol.Wire;

/// <summary>A pipe is a Unix stream socket, named by its path.</summary>
internal static class PipeAddress
{
    // The least that any Unix takes.
    private const int LongestPath = 103;

    public static Socket NewSocket() => new(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);

    public static UnixDomainSocketEndPoint Of(string path) => Encoding.UTF8.GetByteCount(path) switch
    {
        0 => throw new IOException("The path is empty."),
        > LongestPath and int bytes => throw new IOException($"The path has {bytes} bytes; the limit for a socket is {LongestPath}."),
        _ when path.Contains('\0') => throw new IOException("The path holds a NUL."),
        _ => new UnixDomainSocketEndPoint(path),
    };
}
