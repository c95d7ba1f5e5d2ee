using System.Buffers;
using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>
/// Answers one client's frames in turn, on one thread. It reads no frame until the last response is written, and
/// holds no solver while it waits for the client, so a slow or faulty client delays only itself.
/// </summary>
/// <param name="input">The client's frames.</param>
/// <param name="output">Where responses go.</param>
/// <param name="awaitInput">Waits for the rest of a frame, and is false if the client has stalled.</param>
/// <param name="dispatcher">What the calls do.</param>
/// <param name="largeMessages">Turns at holding a large message, shared by all connections to bound their memory.</param>
/// <param name="options">The limits.</param>
internal sealed class Connection(
    Stream input, Stream output, Func<bool> awaitInput, Dispatcher dispatcher, SemaphoreSlim largeMessages, ServiceOptions options)
{
    public const int LargeMessageBytes = 1 << 20;
    public const int LargeMessagesAtOnce = 4;

    private bool holdsTurn;

    public OutputBuffer Response { get; } = new();

    /// <summary>Serves until the input ends.</summary>
    /// <exception cref="InvalidDataException">A frame could not be answered. The client has been told why.</exception>
    public void Run()
    {
        using var frames = new FrameReader(input, options.MaxFrameBytes, OnPartialFrame, LimitOf);
        try
        {
            while (AnswerNext(frames))
            {
                frames.Release();
                EndTurn();
            }
        }
        catch (InvalidDataException fault)
        {
            Envelope.WriteError(Response, null, new ServiceException(ErrorCodec.BadFrame, fault.Message));
            SendLastWords();
            throw;
        }
        finally
        {
            EndTurn();
        }
    }

    /// <summary>Waits, if <paramref name="bytes"/> is large, until there is room to hold that for the rest of this call.</summary>
    public void Expect(long bytes)
    {
        if (bytes > LargeMessageBytes && !holdsTurn)
        {
            largeMessages.Wait();
            holdsTurn = true;
        }
    }

    private bool AnswerNext(FrameReader frames)
    {
        if (!frames.TryRead(out Value frame))
        {
            return false;
        }

        Envelope call = Envelope.ReadRequest(frame);
        try
        {
            var writer = new MessagePackWriter(Response);
            Envelope.BeginResult(ref writer, call.Id);
            dispatcher.Invoke(call, this, ref writer);
            writer.Flush();
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            Envelope.WriteError(Response, call.Id, Explain(error));
        }

        if (call.Id is not null)
        {
            Send();
        }

        Response.Clear();
        return true;
    }

    private ServiceException Explain(Exception error)
    {
        switch (error)
        {
            case ServiceException refusal:
                return refusal;
            case SolverException refusal:
                return new ServiceException(refusal);
            case OutOfMemoryException:
                return new ServiceException(Words<ErrorCode>.Of(ErrorCode.OutOfMemory), "The system refused the memory for this call.");
            default:
                options.Log?.Invoke($"Internal error: {error}");
                return new ServiceException(ErrorCodec.InternalError, $"{error.GetType().Name}: {error.Message}");
        }
    }

    private void Send()
    {
        output.Write(Response.Written);
        output.Flush();
    }

    private void SendLastWords()
    {
        try
        {
            Send();
        }
        catch (IOException)
        {
            // The client has gone; the frame's fault is the one to report.
        }
    }

    private int LimitOf(ReadOnlySequence<byte> frame) => Envelope.BeginsCall(frame, "restore"u8) ? options.MaxRestoreBytes : options.MaxFrameBytes;

    private void OnPartialFrame(long bytes)
    {
        Expect(bytes);
        if (bytes > 0 && !awaitInput())
        {
            throw new InvalidDataException(FormattableString.Invariant($"The rest of the frame did not come within {options.StallSeconds} s."));
        }
    }

    private void EndTurn()
    {
        if (holdsTurn)
        {
            holdsTurn = false;
            largeMessages.Release();
        }
    }
}
