using System.Net.Sockets;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Tests;

/// <summary>Stands between a client and a service, and hangs up in place of every other response.</summary>
internal sealed class LossyRelay : IDisposable
{
    private readonly Socket listener = PipeAddress.NewSocket();

    public LossyRelay(string pipe, string servicePipe)
    {
        listener.Bind(PipeAddress.Of(pipe));
        listener.Listen();
        Task.Factory.StartNew(() => Relay(servicePipe), TaskCreationOptions.LongRunning);
    }

    public int Lost { get; private set; }

    public void Dispose() => listener.Dispose();

    private void Relay(string servicePipe)
    {
        using Socket service = PipeAddress.NewSocket();
        service.Connect(PipeAddress.Of(servicePipe));
        using var responses = new FrameReader(new NetworkStream(service), int.MaxValue);
        for (bool lose = true; ; lose = false)
        {
            using var client = new NetworkStream(listener.Accept(), ownsSocket: true);
            using var requests = new FrameReader(client, int.MaxValue);
            for (; requests.TryRead(out Value request); lose = true)
            {
                service.Send(request.Bytes.Span);
                responses.TryRead(out Value response);
                if (lose)
                {
                    Lost++;
                    break;
                }

                client.Write(response.Bytes.Span);
            }
        }
    }
}
