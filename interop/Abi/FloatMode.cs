using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace NoisySqp.Abi;

/// <summary>
/// Gives one call IEEE arithmetic, then puts the host's mode back. Exports run with the calling thread's settings:
/// a trap would fire on the NaNs that the solver handles, and flush-to-zero or another rounding would change its bits.
/// </summary>
internal readonly unsafe ref partial struct FloatMode
{
    private const nint DefaultMode = -1;

    private readonly ulong hostMode;
    private readonly bool changed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FloatMode()
    {
        if (OperatingSystem.IsLinux() && (X86Base.X64.IsSupported || ArmBase.Arm64.IsSupported))
        {
            // glibc's femode_t on x86-64 has MXCSR in its high half, whose low six bits are flags. On Arm64 it is FPCR.
            ulong mode = 0;
            GetMode(&mode);
            hostMode = mode;
            changed = X86Base.X64.IsSupported ? ((mode >> 32) & 0xFFC0) != 0x1F80 : mode != 0;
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
