using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace NoisySqp.Abi;

/// <summary>The calls that need no handle.</summary>
internal static unsafe class LibraryExports
{
    [UnmanagedCallersOnly(EntryPoint = "nsqp_last_error")]
    private static byte* LastError()
    {
        try
        {
            return Errors.Message;
        }
        catch (Exception)
        {
            return Errors.OutOfMemoryMessage;
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_set_last_error")]
    private static int SetLastError(int code, byte* message)
    {
        try
        {
            Errors.Record(new SolverException((ErrorCode)code, Text.Read(message, Errors.Capacity)));
            return code;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_version")]
    private static byte* Version()
    {
        try
        {
            return Text.Address(Words.Version);
        }
        catch (Exception)
        {
            return Errors.OutOfMemoryMessage;
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_status_name")]
    private static byte* StatusName(int status)
    {
        try
        {
            return Text.Address(Words.Statuses[Math.Min((uint)status, Words.Statuses.Length - 1)]);
        }
        catch (Exception)
        {
            return Errors.OutOfMemoryMessage;
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_option_name")]
    private static byte* OptionName(nuint index)
    {
        try
        {
            return index < (nuint)Words.Options.Length ? Text.Address(Words.Options[index]) : null;
        }
        catch (Exception)
        {
            return Errors.OutOfMemoryMessage;
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_instruction_set")]
    private static byte* InstructionSet() => Text.Address(Vector256.IsHardwareAccelerated ? "x86-64-v3"u8 : "baseline"u8);

    [UnmanagedCallersOnly(EntryPoint = "nsqp_warm_up")]
    private static int WarmUp()
    {
        try
        {
            using var mode = new FloatMode();
            _ = Errors.Message;
            _ = Words.Version;
            Handles.Remove<Problem>(Handles.Add(Rehearsal.Run()));
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    [UnmanagedCallersOnly(EntryPoint = "nsqp_get_diagnostics")]
    private static int GetDiagnostics(NativeDiagnostics* diagnostics, nuint size)
    {
        try
        {
            Arguments.Struct(diagnostics, size) = new NativeDiagnostics
            {
                ThreadBytesAllocated = GC.GetAllocatedBytesForCurrentThread(),
                Collections = GC.CollectionCount(0),
                LiveHandles = Handles.Live,
            };
            return Errors.Ok;
        }
        catch (Exception exception)
        {
            return Errors.Record(exception);
        }
    }

    private static class Words
    {
        public static readonly byte[] Version = Text.Pinned(typeof(Solver).Assembly.GetName().Version!.ToString(3));

        // The entry after the last status names all the unknown ones.
        public static readonly byte[][] Statuses =
            [.. Enum.GetValues<Status>().Append((Status)(-1)).Select(status => Text.Pinned(status.Name()))];

        public static readonly byte[][] Options = [.. SolverOptions.Names.Select(Text.Pinned)];
    }
}
