using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace NoisySqp.Abi;

/// <summary>
/// NativeAOT gives each call through an interface a cache, when the call is first made and again when it meets more types
/// than fit. That can map memory in the middle of a run. But it first reuses the caches that other calls have outgrown,
/// so as the library starts, some idle calls outgrow enough of them for the solver.
/// </summary>
internal static class DispatchCaches
{
    /// <summary>Of the 384 idle calls, one in this many outgrows a cache of eight types. The rest outgrow one of four.</summary>
    private const int LargeEvery = 6;

    private interface ITarget
    {
        void Call();
    }

    [ModuleInitializer]
    [SuppressMessage("Usage", "CA2255", Justification = "A native library has no other start.")]
    internal static void Stock()
    {
        ITarget[] targets =
        [
            new Target<byte>(), new Target<sbyte>(), new Target<short>(), new Target<ushort>(), new Target<int>(),
            new Target<uint>(), new Target<long>(), new Target<ulong>(), new Target<char>(),
        ];
        int made = 0;
        Call64<byte>(targets, ref made);
        Call64<sbyte>(targets, ref made);
        Call64<short>(targets, ref made);
        Call64<ushort>(targets, ref made);
        Call64<int>(targets, ref made);
        Call64<uint>(targets, ref made);

        // Only a collection frees an outgrown cache.
        GC.Collect(0);
    }

    private static void Call64<T>(ITarget[] targets, ref int made)
    {
        Call16<Copy<T, byte>>(targets, ref made);
        Call16<Copy<T, short>>(targets, ref made);
        Call16<Copy<T, int>>(targets, ref made);
        Call16<Copy<T, long>>(targets, ref made);
    }

    private static void Call16<T>(ITarget[] targets, ref int made)
    {
        Call4<Copy<T, byte>>(targets, ref made);
        Call4<Copy<T, short>>(targets, ref made);
        Call4<Copy<T, int>>(targets, ref made);
        Call4<Copy<T, long>>(targets, ref made);
    }

    private static void Call4<T>(ITarget[] targets, ref int made)
    {
        Call1<Copy<T, byte>>(targets, ref made);
        Call1<Copy<T, short>>(targets, ref made);
        Call1<Copy<T, int>>(targets, ref made);
        Call1<Copy<T, long>>(targets, ref made);
    }

    /// <summary>Each value type gets its own copy of a generic method, and so of the call in it.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Call1<T>(ITarget[] targets, ref int made)
    {
        foreach (ITarget target in targets.AsSpan(0, made++ % LargeEvery == 0 ? 9 : 5))
        {
            target.Call();
        }
    }

    private readonly struct Copy<TOuter, TInner>;

    private sealed class Target<T> : ITarget
    {
        public void Call()
        {
            // Being called is all that it is for.
        }
    }
}
