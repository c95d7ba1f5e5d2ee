using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NoisySqp.Linear;

/// <summary>
/// The one block of native memory that holds all of a solver's changing state. Parts carve it in their
/// constructors and store no pointers in it, so a copy of its bytes is a copy of the run. A constructor must not
/// touch what it carves: it also runs against <see cref="Measuring"/>, which has no memory behind it.
/// There is no finalizer: views and spans do not keep the arena alive, so one could free memory that is in use.
/// </summary>
internal sealed unsafe class Arena : IDisposable
{
    private const int Alignment = 32;

    /// <summary>From this size on, the system hands out fresh pages, which it clears as they are touched.</summary>
    private const long FreshPages = 32 << 20;

    private readonly List<Fallow> fallows = [];
    private readonly bool isCleared;
    private readonly long capacity;
    private readonly byte* start;
    private void* allocation;
    private List<IDisposable>? dependants;

    /// <summary>One that is all cleared, and open from the start.</summary>
    public Arena(long bytes)
        : this(bytes, isCleared: true) => IsOpen = true;

    private Arena(long bytes, bool isCleared)
    {
        (capacity, this.isCleared) = (bytes, isCleared);
        allocation = isCleared ? NativeMemory.AllocZeroed((nuint)(bytes + Alignment)) : NativeMemory.Alloc((nuint)(bytes + Alignment));
        start = (byte*)(((nuint)allocation + Alignment - 1) & ~(nuint)(Alignment - 1));
    }

    /// <summary>Whether what has been carved may be used. Until then, carving past the end only counts.</summary>
    public bool IsOpen { get; private set; }

    public long Used { get; private set; }

    /// <summary>A hash of the sizes carved so far. Two arenas with the same hash have the same layout.</summary>
    public ulong Layout { get; private set; }

    public Span<byte> Bytes
    {
        get
        {
            foreach (Fallow fallow in fallows)
            {
                fallow.Need();
            }

            return new(start, checked((int)Used));
        }
    }

    /// <summary>An arena that only counts the bytes asked of it.</summary>
    public static Arena Measuring() => Reserve(0);

    /// <summary>An arena to carve, and then to <see cref="Open"/>.</summary>
    public static Arena Reserve(long bytes) => new(bytes, isCleared: bytes >= FreshPages);

    /// <summary>Clears all that is not fallow.</summary>
    public void Open()
    {
        byte* next = start;
        foreach (Fallow fallow in fallows)
        {
            NativeMemory.Clear(next, (nuint)(fallow.Start - next));
            next = fallow.Start + fallow.Length;
        }

        NativeMemory.Clear(next, isCleared ? 0 : (nuint)(start + Used - next));
        IsOpen = true;
    }

    /// <summary>All that is carved from here to <see cref="EndFallow"/> stays as it is until it is needed.</summary>
    public Fallow BeginFallow() => new(start + Used);

    public void EndFallow(Fallow fallow)
    {
        if (!isCleared)
        {
            fallow.Length = start + Used - fallow.Start;
            fallows.Add(fallow);
        }
    }

    public Vec Vector(int length) => new(Take<double>(length), length);

    public Mat Matrix(int rows, int columns) => new(Take<double>((long)rows * columns), rows, columns);

    public Block<T> Block<T>(int length)
        where T : unmanaged => new(Take<T>(length), length);

    public Cell<T> Cell<T>()
        where T : unmanaged => new(Take<T>(1));

    /// <summary>Ties the life of something that holds memory elsewhere to this arena's.</summary>
    public T Own<T>(T dependant)
        where T : IDisposable
    {
        (dependants ??= []).Add(dependant);
        return dependant;
    }

    public void Dispose()
    {
        dependants?.ForEach(dependant => dependant.Dispose());
        NativeMemory.Free(allocation);
        allocation = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T* Take<T>(long count)
        where T : unmanaged
    {
        long bytes = count * sizeof(T);
        long offset = Used;
        Used += (bytes + Alignment - 1) & ~(long)(Alignment - 1);
        Layout = (Layout ^ (ulong)bytes) * 0x100000001B3;
        return Used <= capacity || !IsOpen ? (T*)(start + offset) : throw new InvalidOperationException("The arena is full.");
    }
}
