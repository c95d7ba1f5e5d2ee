using System.Net;
using System.Net.Sockets;
using NoisySqp.Protocol.Storage;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>
/// Owns the socket file. NamedPipeServerStream makes the same kind of socket, but deletes whatever is at the path,
/// be it a user's file or another service's pipe.
/// </summary>
internal sealed class PipeListener : IDisposable
{
    private readonly string path;
    private readonly FileStream claim;
    private readonly Socket socket = PipeAddress.NewSocket();
    private ulong? inode;

    public PipeListener(string path)
    {
        this.path = path;
        try
        {
            UnixDomainSocketEndPoint address = PipeAddress.Of(path);
            claim = LockFile.Take(path + LockFile.Suffix);
            RemoveIfStale(address);
            socket.Bind(new KeptEndPoint(address));
            inode = Posix.SocketInode(path);

            // Nobody can connect before Listen, so there is no moment at which another user could.
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
            }

            socket.Listen();
        }
        catch (Exception error) when (error is IOException or SocketException or UnauthorizedAccessException)
        {
            Dispose();
            throw new IOException($"Cannot listen on {path}: {error.Message}", error);
        }
    }

    public void AcceptUntil(Action<Socket> onClient, CancellationToken stop)
    {
        using CancellationTokenRegistration unblock = stop.Register(socket.Dispose);
        while (!stop.IsCancellationRequested)
        {
            try
            {
                onClient(socket.Accept());
            }
            catch (Exception error) when (error is SocketException or ObjectDisposedException)
            {
                // Out of descriptors, most likely: some will come free.
                stop.WaitHandle.WaitOne(100);
            }
        }
    }

    public void Dispose()
    {
        socket.Dispose();
        if (inode is not null && Posix.SocketInode(path) == inode)
        {
            Files.TryDelete(path);
        }

        claim?.Dispose();
    }

    private void RemoveIfStale(EndPoint address)
    {
        if (!Path.Exists(path))
        {
            return;
        }

        if (Posix.SocketInode(path) is null)
        {
            throw new IOException("It exists and is not a socket. Choose another path.");
        }

        using Socket probe = PipeAddress.NewSocket();
        probe.Blocking = false;
        try
        {
            probe.Connect(address);
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
        {
            File.Delete(path);
            return;
        }

        throw new IOException("Another program is listening there.");
    }

    /// <summary>Hides the address's type from Socket, which on disposal would delete whatever is at the path by then.</summary>
    private sealed class KeptEndPoint(UnixDomainSocketEndPoint address) : EndPoint
    {
        public override AddressFamily AddressFamily => address.AddressFamily;

        public override SocketAddress Serialize() => address.Serialize();

        public override EndPoint Create(SocketAddress socketAddress) => this;
    }
}
