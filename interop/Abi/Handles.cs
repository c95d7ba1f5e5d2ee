using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NoisySqp.Abi;

/// <summary>
/// The objects that C holds. A handle is a slot's index under a count of that slot's uses, so a stale one never
/// reaches a later object. Only adding and removing take the lock.
/// </summary>
internal static class Handles
{
    private const int MostLive = 200_000;
    private const int IndexBits = 18;
    private const ulong IndexMask = (1 << IndexBits) - 1;
    private const ulong Busy = 1UL << 63;

    private static readonly Lock Gate = new();
    private static Slot?[] slots = new Slot[64];
    private static Slot? firstFree;
    private static int slotCount;

    public static int Live { get; private set; }

    public static ulong Add(object target)
    {
        lock (Gate)
        {
            Slot slot = firstFree ?? NewSlot();
            firstFree = slot.NextFree;
            slot.Target = target;
            slot.Issued += IndexMask + 1;
            Volatile.Write(ref slot.State.Value, slot.Issued);
            Live++;
            return slot.Issued;
        }
    }

    /// <summary>A problem or options, which threads may read at once.</summary>
    public static T Get<T>(ulong handle)
        where T : class
    {
        Slot? slot = Find(handle);
        return slot?.Target is T target && Volatile.Read(ref slot.State.Value) == handle ? target : throw Invalid<T>(handle);
    }

    /// <summary>Puts a changed copy behind a handle that <see cref="Get"/> has just accepted.</summary>
    public static void Replace(ulong handle, object target) => Find(handle)!.Target = target;

    /// <summary>Claims an object for this thread until <see cref="Slot.Release"/>. It never waits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Slot Claim<T>(ulong handle, out T target)
        where T : class
    {
        if (Find(handle) is not { Target: T found } slot)
        {
            throw Invalid<T>(handle);
        }

        ulong state = Interlocked.CompareExchange(ref slot.State.Value, handle | Busy, handle);
        if (state != handle)
        {
            throw state == (handle | Busy) ? InUse() : Invalid<T>(handle);
        }

        target = found;
        return slot;
    }

    public static T Remove<T>(ulong handle)
        where T : class
    {
        lock (Gate)
        {
            Slot slot = Claim(handle, out T target);
            slot.Target = null;
            Volatile.Write(ref slot.State.Value, 0);
            slot.NextFree = firstFree;
            firstFree = slot;
            Live--;
            return target;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Slot? Find(ulong handle)
    {
        Slot?[] table = Volatile.Read(ref slots);
        int index = (int)(handle & IndexMask);
        return handle is > IndexMask and < Busy && index < table.Length ? table[index] : null;
    }

    private static Slot NewSlot()
    {
        Model.Require.AtMost("live handles", slotCount + 1, MostLive);
        if (slotCount == slots.Length)
        {
            var larger = new Slot?[2 * slotCount];
            slots.CopyTo(larger, 0);
            Volatile.Write(ref slots, larger);
        }

        var slot = new Slot { Issued = (ulong)slotCount };
        slots[slotCount++] = slot;
        return slot;
    }

    private static SolverException Invalid<T>(ulong handle)
    {
        string kind = typeof(T) == typeof(Solver) ? "solver" : typeof(T) == typeof(Problem) ? "problem" : "options";
        return SolverException.Of(
            Errors.InvalidHandle,
            $"The {kind} handle {handle} is not live: it was never created, has been destroyed, or is of another kind.");
    }

    private static SolverException InUse() =>
        new(Errors.Busy, "Another thread is inside a call on this solver; a solver takes one call at a time.");

    /// <summary>Has a cache line to itself, so that solvers on other threads do not slow each other.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 120)]
    internal struct PaddedState
    {
        [FieldOffset(56)]
        public ulong Value;
    }

    internal sealed class Slot
    {
        /// <summary>The live handle, with <see cref="Busy"/> set during a call; 0 when the slot is free.</summary>
        public PaddedState State;
        public ulong Issued;
        public object? Target;
        public Slot? NextFree;

        public void Release() => Volatile.Write(ref State.Value, Issued);
    }
}
