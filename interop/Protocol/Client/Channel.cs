using System.Diagnostics;
using System.Net.Sockets;
using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol;

/// <summary>Writes entries of a map whose header is written.</summary>
internal delegate void MapEntries(ref MessagePackWriter writer);

/// <summary>Carries one call at a time to a service. On a pipe, it connects again after a break, and sends the call again.</summary>
internal sealed class Channel : IDisposable
{
    private readonly Lock gate = new();
    private readonly OutputBuffer request = new();
    private readonly string? path;
    private readonly TimeSpan patience;
    private (Stream Output, FrameReader Frames)? link;
    private uint id;
    private bool disposed;

    public Channel(Stream input, Stream output) => link = Link(input, output);

    public Channel(string path, TimeSpan patience)
    {
        (this.path, this.patience) = (path, patience);
        link = Connect();
    }

    /// <summary>Whether the call in hand has been sent before, and so may have run. Read it under the call's own callbacks.</summary>
    public bool IsResending { get; private set; }

    /// <summary>After a resend, the error <paramref name="provesFirstTry"/> means success, and gives the default.</summary>
    public T? Call<T>(string method, int entries, MapEntries arguments, Func<Value, T> read, string? provesFirstTry = null)
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            long brokeAt = 0;
            for (IsResending = false; ; IsResending = true)
            {
                try
                {
                    return read(Exchange(method, entries, arguments));
                }
                catch (ServiceException refusal) when (IsResending && refusal.Code == provesFirstTry)
                {
                    return default;
                }
                catch (IOException) when (path is not null)
                {
                    brokeAt = IsResending ? brokeAt : Stopwatch.GetTimestamp();
                    if (Stopwatch.GetElapsedTime(brokeAt) >= patience)
                    {
                        throw;
                    }

                    Thread.Sleep(IsResending ? 50 : 0);
                }
            }
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            disposed = true;
            Disconnect();
        }
    }

    private static (Stream, FrameReader) Link(Stream input, Stream output) => (output, new FrameReader(input, Array.MaxLength));

    private (Stream, FrameReader) Connect()
    {
        Socket socket = PipeAddress.NewSocket();
        try
        {
            socket.Connect(PipeAddress.Of(path ?? throw new IOException("The streams have closed.")));
            return Link(new EagerStream(socket, () => Environment.ProcessorCount > 1), new NetworkStream(socket, ownsSocket: true));
        }
        catch (Exception error) when (error is SocketException or IOException)
        {
            socket.Dispose();
            bool absent = error is SocketException { SocketErrorCode: SocketError.AddressNotAvailable or SocketError.ConnectionRefused };
            throw new IOException($"Cannot reach {path ?? "the service"}: {(absent ? "No service is listening there." : error.Message)}", error);
        }
    }

    private Value Exchange(string method, int entries, MapEntries arguments)
    {
        request.Clear();
        var writer = new MessagePackWriter(request);
        Envelope.BeginRequest(ref writer, ++id, method);
        writer.WriteMapHeader(entries);
        arguments(ref writer);
        writer.Flush();

        (Stream output, FrameReader frames) = link ??= Connect();
        try
        {
            Send(output);
            return frames.TryRead(out Value frame)
                ? Envelope.ReadResponse(frame, id)
                : throw new IOException("The service closed the connection.");
        }
        catch (ServiceException refusal) when (refusal.EndsConnection)
        {
            Disconnect();
            throw;
        }
        catch (Exception error) when (error is IOException or InvalidDataException)
        {
            Disconnect();
            throw new IOException(error.Message, error);
        }
    }

    private void Send(Stream output)
    {
        try
        {
            output.Write(request.Written);
            output.Flush();
        }
        catch (IOException)
        {
            // The read that follows gets the service's reason for hanging up, or else fails too.
        }
    }

    private void Disconnect()
    {
        link?.Frames.Dispose();
        link?.Output.Dispose();
        link = null;
    }
}
