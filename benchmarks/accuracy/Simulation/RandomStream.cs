using MathNet.Numerics.Distributions;

namespace NoisySqp.Benchmarks.Simulation;

/// <summary>SplitMix64 draws. Starting a stream is nearly free, so each sample can have its own.</summary>
internal struct RandomStream(ulong seed)
{
    private const int CellBits = 12;
    private const int Cells = 1 << CellBits;
    private const int TailCells = 8;
    private static readonly double[] Quantiles =
        [.. Enumerable.Range(0, Cells + 1).Select(cell => Normal.InvCDF(0, 1, (double)cell / Cells))];

    private ulong state = Mix(seed);

    public ulong NextBits() => Mix(state += 0x9E3779B97F4A7C15);

    public double NextUniform() => ((long)(NextBits() >> 12) + 0.5) / (1L << 52);

    public double NextUniform(double low, double high) => low + ((high - low) * NextUniform());

    public T Choose<T>(params ReadOnlySpan<T> choices) => choices[(int)(NextUniform() * choices.Length)];

    /// <summary>The inverse of the normal distribution, interpolated in a table except in the tails.</summary>
    public double NextNormal()
    {
        double uniform = NextUniform();
        double position = uniform * Cells;
        int cell = (int)position;
        return cell is < TailCells or >= Cells - TailCells
            ? Normal.InvCDF(0, 1, uniform)
            : Quantiles[cell] + ((position - cell) * (Quantiles[cell + 1] - Quantiles[cell]));
    }

    /// <summary>Student's t with four degrees of freedom, scaled to variance 1.</summary>
    public double NextHeavyTailed() => NextNormal() / Math.Sqrt(-Math.Log(NextUniform() * NextUniform()));

    /// <summary>Marsaglia and Tsang's gamma sampler, which needs two degrees of freedom or more.</summary>
    public double NextChiSquared(int freedom)
    {
        if (freedom < 2)
        {
            return freedom == 0 ? 0 : Math.Pow(NextNormal(), 2);
        }

        double d = (freedom / 2.0) - (1.0 / 3);
        while (true)
        {
            double z = NextNormal();
            double root = 1 + (z / Math.Sqrt(9 * d));
            double v = root * root * root;
            double u = NextUniform();
            if (v > 0 && (u < 1 - (0.0331 * z * z * z * z) || Math.Log(u) < (z * z / 2) + (d * (1 - v + Math.Log(v)))))
            {
                return 2 * d * v;
            }
        }
    }

    private static ulong Mix(ulong z)
    {
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
