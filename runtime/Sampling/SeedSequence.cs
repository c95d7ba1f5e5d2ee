namespace NoisySqp.Sampling;

/// <summary>
/// A run's seeds, by index. They are scrambled, as simple generators give related streams for consecutive seeds.
/// The low 31 bits run through a permutation of 1 .. 2^31 - 2, and bits 31 and 63 are clear, so a seed stays
/// positive and distinct when a simulator cuts it to 31 or 32 bits. Small seeds are those bits alone.
/// </summary>
internal readonly struct SeedSequence(SolverOptions options)
{
    private const uint Mask = 0x7FFFFFFF;
    private const uint Period = Mask - 1;
    private readonly ulong key = Mix(options.Seed + 0x9E3779B97F4A7C15);
    private readonly uint highMask = options.SmallSeeds ? 0 : Mask;

    public ulong this[long index]
    {
        get
        {
            (long lap, long place) = Math.DivRem(index, Period);
            uint low = (uint)place + 1;
            do
            {
                low = Permute(low);
            }
            while (low is 0 or Mask);

            // For equal low bits the high ones differ by the lap, so no full seed ever repeats.
            ulong high = ((Mix(key ^ low) >> 33) + (ulong)lap) & highMask;
            return (high << 32) | low;
        }
    }

    /// <inheritdoc cref="Linear.Bits.Mix"/>
    public static ulong Mix(ulong z) => Linear.Bits.Mix(z);

    private uint Permute(uint z)
    {
        z = ((z + (uint)key) * 0x2C1B3C6D) & Mask;
        z = (((z ^ (z >> 15)) + (uint)(key >> 32)) * 0x297A2D39) & Mask;
        z = ((z ^ (z >> 14)) * 0x7FEB352D) & Mask;
        return z ^ (z >> 16);
    }
}
