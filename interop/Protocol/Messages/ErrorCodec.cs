using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>The error map, and the codes that the service adds to the library's.</summary>
internal static class ErrorCodec
{
    public const string UnknownMethod = "unknown_method";
    public const string UnknownSolver = "unknown_solver";
    public const string SolverExists = "solver_exists";
    public const string StorageFailed = "storage_failed";
    public const string BadFrame = "bad_frame";
    public const string InternalError = "internal_error";

    private static readonly string[] Keys = ["code", "message", "index"];

    public static void Write(ref MessagePackWriter writer, ServiceException error)
    {
        writer.WriteMapHeader(error.Index is null ? 2 : 3);
        writer.Entry("code", error.Code);
        writer.Entry("message", error.Message);
        if (error.Index is { } index)
        {
            writer.Entry("index", index);
        }
    }

    public static ServiceException Read(Value value, bool endsConnection)
    {
        Map map = Map.Lenient(value, Keys);
        return new ServiceException(map["code"].Text(), map["message"].Text(), map["index"].IsNil ? null : map["index"].Index())
        {
            EndsConnection = endsConnection,
        };
    }
}
