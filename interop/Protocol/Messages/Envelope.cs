using System.Buffers;
using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>A MessagePack-RPC request, or with no id a notification.</summary>
internal readonly record struct Envelope(uint? Id, Value Method, Value Params)
{
    private const int RequestType = 0;
    private const int ResponseType = 1;
    private const int NotificationType = 2;

    /// <summary>The one map in <see cref="Params"/>, or nil.</summary>
    public Value Arguments => Params.Items() is { Remaining: <= 1 } items
        ? items.Next("the arguments")
        : throw SolverException.Invalid($"params has {Params.Items().Remaining} entries; it must hold one map of named arguments.");

    /// <exception cref="InvalidDataException">There is no telling which call the frame is, so it cannot be answered.</exception>
    public static Envelope ReadRequest(Value frame)
    {
        Items items = frame.Type == MessagePackType.Array ? frame.Items() : default;
        return (items.Remaining, Unsigned(items.Next())) switch
        {
            (4, RequestType) when Unsigned(items.Next()) is { } id => new(id, items.Next("method"), items.Next("params")),
            (3, NotificationType) => new(null, items.Next("method"), items.Next("params")),
            _ => throw new InvalidDataException(
                "The frame is neither a request, [0, id, method, params], nor a notification, [2, method, params]."),
        };
    }

    /// <summary>Whether the part of a frame that has arrived is a request for <paramref name="method"/>.</summary>
    public static bool BeginsCall(ReadOnlySequence<byte> start, ReadOnlySpan<byte> method)
    {
        try
        {
            var reader = new MessagePackReader(start);
            if (reader.ReadArrayHeader() != 4 || reader.ReadInt32() != RequestType)
            {
                return false;
            }

            reader.ReadUInt32();
            return reader.ReadStringSequence() is { } name && name.Length == method.Length && method.SequenceEqual(name.ToArray());
        }
        catch (Exception error) when (error is EndOfStreamException or MessagePackSerializationException or OverflowException)
        {
            return false;
        }
    }

    /// <summary>The result of the response to request <paramref name="id"/>.</summary>
    /// <exception cref="ServiceException">The response is an error.</exception>
    public static Value ReadResponse(Value frame, uint id)
    {
        Items items = frame.Type == MessagePackType.Array ? frame.Items() : default;
        (int length, uint? type, uint? answered) = (items.Remaining, Unsigned(items.Next()), Unsigned(items.Next()));
        if (length != 4 || type != ResponseType || (answered ?? id) != id)
        {
            throw new InvalidDataException("The other end did not answer as a NoisySqp service does.");
        }

        Value error = items.Next("error");
        return error.IsNil ? items.Next("result") : throw ErrorCodec.Read(error, endsConnection: answered is null);
    }

    /// <summary>Writes all of a request but its map of arguments.</summary>
    public static void BeginRequest(ref MessagePackWriter writer, uint id, string method)
    {
        writer.WriteArrayHeader(4);
        writer.Write(RequestType);
        writer.Write(id);
        writer.Write(method);
        writer.WriteArrayHeader(1);
    }

    /// <summary>Writes all of a successful response but its result.</summary>
    public static void BeginResult(ref MessagePackWriter writer, uint? id)
    {
        BeginResponse(ref writer, id);
        writer.WriteNil();
    }

    /// <summary>Puts an error response in place of whatever <paramref name="output"/> holds.</summary>
    public static void WriteError(OutputBuffer output, uint? id, ServiceException error)
    {
        output.Clear();
        var writer = new MessagePackWriter(output);
        BeginResponse(ref writer, id);
        ErrorCodec.Write(ref writer, error);
        writer.WriteNil();
        writer.Flush();
    }

    private static void BeginResponse(ref MessagePackWriter writer, uint? id)
    {
        writer.WriteArrayHeader(4);
        writer.Write(ResponseType);
        if (id is { } known)
        {
            writer.Write(known);
        }
        else
        {
            writer.WriteNil();
        }
    }

    private static uint? Unsigned(Value value) =>
        value.Type == MessagePackType.Integer && value.Integer() is var whole && whole >= 0 && whole <= uint.MaxValue ? (uint)whole : null;
}
