using System.Runtime.InteropServices;

namespace NoisySqp.Linear;

/// <summary>A large part of the arena that many runs never use. It is cleared only once its owner says that it is needed.</summary>
internal sealed unsafe class Fallow(byte* start)
{
    private long cleared;

    public byte* Start => start;

    public long Length { get; set; }

    /// <summary>Makes sure that the first so many bytes have been cleared.</summary>
    public void Need(long bytes = long.MaxValue)
    {
        if (Math.Min(bytes, Length) is var wanted && wanted > cleared)
        {
            NativeMemory.Clear(start + cleared, (nuint)(wanted - cleared));
            cleared = wanted;
        }
    }
}
