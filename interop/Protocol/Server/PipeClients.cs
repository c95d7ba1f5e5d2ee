using System.Net.Sockets;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>The pipe's open connections, each with its own thread.</summary>
internal sealed class PipeClients(ServiceOptions options, Func<Stream, Stream, Func<bool>, Connection> connect)
{
    private readonly TimeSpan stall = TimeSpan.FromSeconds(options.StallSeconds);
    private readonly Lock gate = new();
    private readonly HashSet<Socket> sockets = [];

    public void Add(Socket socket)
    {
        lock (gate)
        {
            if (sockets.Count < options.MaxClients && TryStart(socket))
            {
                return;
            }
        }

        TurnAway(socket);
    }

    /// <summary>Ends every connection. A call that is running goes unanswered, and its client sends it again.</summary>
    public void Close()
    {
        lock (gate)
        {
            foreach (Socket socket in sockets)
            {
                socket.Shutdown(SocketShutdown.Both);
            }
        }
    }

    private bool TryStart(Socket socket)
    {
        try
        {
            new Thread(() => Serve(socket)) { IsBackground = true, Name = "client" }.Start();
            sockets.Add(socket);
            return true;
        }
        catch (OutOfMemoryException)
        {
            return false;
        }
    }

    private void Serve(Socket socket)
    {
        try
        {
            socket.SendTimeout = (int)stall.TotalMilliseconds;
            using var input = new EagerStream(socket, () => 2 * sockets.Count <= Environment.ProcessorCount);
            using var output = new NetworkStream(socket);
            connect(input, output, () => socket.Poll(stall, SelectMode.SelectRead)).Run();
        }
        catch (IOException error) when (error.InnerException is SocketException cause)
        {
            // Any other cause is a client that left, which is its right.
            if (cause.SocketErrorCode is SocketError.TimedOut or SocketError.WouldBlock)
            {
                options.Log?.Invoke(FormattableString.Invariant($"Dropped a client: It read no response for {options.StallSeconds} s."));
            }
        }
        catch (Exception error)
        {
            options.Log?.Invoke($"Dropped a client: {error.Message}");
        }
        finally
        {
            lock (gate)
            {
                sockets.Remove(socket);
            }

            socket.Dispose();
        }
    }

    private void TurnAway(Socket socket)
    {
        using (socket)
        {
            var response = new OutputBuffer();
            var refusal = SolverException.Of(ErrorCode.LimitExceeded, $"There is no room for another client; the limit is {options.MaxClients}.");
            Envelope.WriteError(response, null, new ServiceException(refusal));
            socket.Send(response.Written, SocketFlags.None, out _);
        }
    }
}
