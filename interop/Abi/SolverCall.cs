using System.Runtime.CompilerServices;

namespace NoisySqp.Abi;

/// <summary>The span of one call on a solver: no other thread can use or destroy it, and arithmetic is IEEE.</summary>
internal readonly ref struct SolverCall
{
    public readonly Solver Solver;
    private readonly Handles.Slot slot;
    private readonly FloatMode mode;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SolverCall(ulong handle)
    {
        slot = Handles.Claim(handle, out Solver);
        mode = new FloatMode();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Dispose()
    {
        mode.Dispose();
        slot.Release();
    }
}
