using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace NoisySqp.Abi;

/// <summary>
/// Gives one call IEEE arithmetic, then puts the host's mode back. Exports run with the calling thread's settings:
/// a trap would fire on the NaNs that the solver handles, and flush-to-zero or another rounding would change its bits.
/// </summary>
internal readonly unsafe ref partial struct FloatMode
{
    // glibc's femode_t on x86-64 has MXCSR in its high half. The low six bits of that are flags, not settings.
    private const ulong Settings = 0xFFC0UL << 32;
    private const ulong StandardSettings = 0x1F80UL << 32;
    private const nint DefaultMode = -1;

    private readonly ulong hostMode;
    private readonly bool changed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FloatMode()
    {
        if (OperatingSystem.IsLinux() && X86Base.X64.IsSupported)
        {
            ulong mode;
            GetMode(&mode);
            hostMode = mode;
            changed = (mode & Settings) != StandardSettings;
            if (changed)
            {
                SetMode((ulong*)DefaultMode);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        if (changed)
        {
            ulong mode = hostMode;
            SetMode(&mode);
        }
    }

    [LibraryImport("libm", EntryPoint = "fegetmode")]
    [SuppressGCTransition]
    private static partial void GetMode(ulong* mode);

    [LibraryImport("libm", EntryPoint = "fesetmode")]
    [SuppressGCTransition]
    private static partial void SetMode(ulong* mode);
}
