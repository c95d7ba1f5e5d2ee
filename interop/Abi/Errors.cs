namespace NoisySqp.Abi;

/// <summary>Turns an exception into an error code and this thread's message. One that left an export would end the process.</summary>
internal static unsafe class Errors
{
    public const int Ok = 0;
    public const ErrorCode InvalidHandle = (ErrorCode)64;
    public const ErrorCode Busy = (ErrorCode)65;
    public const ErrorCode Internal = (ErrorCode)66;
    private const int Capacity = 2048;

    [ThreadStatic]
    private static byte[]? message;

    /// <summary>Pinned, as C keeps its address, and managed, so that it goes when its thread does.</summary>
    public static byte* Message => Text.Address(message ??= GC.AllocateArray<byte>(Capacity, pinned: true));

    public static int Record(Exception exception)
    {
        ErrorCode code = exception switch
        {
            SolverException refusal => refusal.Code,
            OutOfMemoryException => ErrorCode.OutOfMemory,
            _ => Internal,
        };
        try
        {
            using var mode = new FloatMode();
            string text = exception switch
            {
                SolverException => exception.Message,
                OutOfMemoryException => "Out of memory: the system refused it, or live problems and solvers fill the library's heap.",
                _ => $"Internal error: {exception}",
            };
            Text.Write(text, new Span<byte>(Message, Capacity));
        }
        catch (OutOfMemoryException)
        {
            // The code must do alone.
        }

        return (int)code;
    }
}
