using System.Runtime.InteropServices;
using System.Text;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>What loading and running OSQP needs of the C library.</summary>
internal static unsafe class Libc
{
    public const int Interrupt = 2;

    private static readonly nint Process = NativeLibrary.GetMainProgramHandle();

    /// <summary>An environment variable. A C or Python host sets those where .NET, which keeps a copy, does not look.</summary>
    public static string? Variable(string name)
    {
        fixed (byte* text = Encoding.UTF8.GetBytes(name + '\0'))
        {
            return Marshal.PtrToStringUTF8(((delegate* unmanaged<byte*, nint>)NativeLibrary.GetExport(Process, "getenv"))(text)) ?? Environment.GetEnvironmentVariable(name);
        }
    }

    public static delegate* unmanaged<int, void*, void*, int> SignalAction { get; } = (delegate* unmanaged<int, void*, void*, int>)NativeLibrary.GetExport(Process, "sigaction");

    public static delegate* unmanaged<int, int, int> Kill { get; } = (delegate* unmanaged<int, int, int>)NativeLibrary.GetExport(Process, "kill");
}
