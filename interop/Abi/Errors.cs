namespace NoisySqp.Abi;

/// <summary>Turns an exception into an error code and this thread's message. One that left an export would end the process.</summary>
internal static unsafe class Errors
{
    public const int Ok = 0;
    public const ErrorCode InvalidHandle = (ErrorCode)64;
    public const ErrorCode Busy = (ErrorCode)65;
    public const ErrorCode Internal = (ErrorCode)66;
    public const int Capacity = 2048;

    // Pinned, as C keeps its address, and managed, so that it goes when its thread does.
    [ThreadStatic]
    private static byte[]? buffer;

    [ThreadStatic]
    private static byte* message;

    /// <summary>A literal, which can be shown when nothing can be allocated.</summary>
    public static byte* OutOfMemoryMessage =>
        Text.Address("Out of memory: the system refused it, or live problems and solvers fill the library's heap."u8);

    public static byte* Message => message != null ? message : Text.Address(""u8);

    public static int Record(Exception exception)
    {
        try
        {
            using var mode = new FloatMode();
            message = OutOfMemoryMessage;
            if (exception is not OutOfMemoryException)
            {
                buffer ??= GC.AllocateArray<byte>(Capacity, pinned: true);
                Text.Write(exception is SolverException ? exception.Message : $"Internal error: {exception}", buffer);
                message = Text.Address(buffer);
            }
        }
        catch (OutOfMemoryException)
        {
            // The code still names the refusal.
        }

        return (int)(exception switch
        {
            SolverException refusal => refusal.Code,
            OutOfMemoryException => ErrorCode.OutOfMemory,
            _ => Internal,
        });
    }
}
