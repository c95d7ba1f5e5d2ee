namespace NoisySqp.Tests.Support;

/// <summary>The distribution of a plant's noise. Each has mean 0, and variance 1 at the plant's quiet point.</summary>
public enum NoiseShape
{
    Gaussian,

    /// <summary>Student's t with three degrees of freedom.</summary>
    HeavyTailed,

    /// <summary>Gaussian, in proportion to the cost.</summary>
    GrowsWithCost,

    /// <summary>Gaussian, and the same size everywhere.</summary>
    Additive,
}

/// <summary>A SplitMix64 stream, which unlike <see cref="Random"/> takes 64 bits of seed and allocates nothing.</summary>
public struct Draws(ulong seed)
{
    private ulong state = seed;

    public ulong Bits()
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    public double Uniform() => ((Bits() >> 12) + 0.5) / (1L << 52);

    public double Gaussian() => Math.Sqrt(-2 * Math.Log(Uniform())) * Math.Cos(2 * Math.PI * Uniform());

    public double Next(NoiseShape shape) => shape == NoiseShape.HeavyTailed
        ? Gaussian() / Math.Sqrt(Math.Pow(Gaussian(), 2) - (2 * Math.Log(Uniform())))
        : Gaussian();
}
