using System.Diagnostics;
using System.Net.Sockets;

namespace NoisySqp.Protocol.Wire;

/// <summary>Polls for a moment before it sleeps in a read. Waking a thread on an idle core takes longer than answering a call.</summary>
/// <param name="socket">A socket, which stays open.</param>
/// <param name="hasSpareCore">Whether polling would keep nothing else waiting.</param>
internal sealed class EagerStream(Socket socket, Func<bool> hasSpareCore) : NetworkStream(socket)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMicroseconds(50);

    // In a derived stream, a read into a span comes here too.
    public override int Read(byte[] buffer, int offset, int count)
    {
        long start = Stopwatch.GetTimestamp();
        while (hasSpareCore() && Stopwatch.GetElapsedTime(start) < Patience && !Socket.Poll(0, SelectMode.SelectRead))
        {
            Thread.Yield();
        }

        return base.Read(buffer, offset, count);
    }
}
