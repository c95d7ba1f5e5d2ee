namespace NoisySqp.Checkpoints.Version1;

/// <summary>Walks the arena of release 1.0 in the order that its parts were carved. Each block starts on a multiple of 32 bytes.</summary>
internal sealed class Image(byte[] bytes, int n, int m)
{
    private const int Alignment = 32;
    private int position;

    public int N => n;

    public int M => m;

    public bool AtEnd => position == bytes.Length;

    /// <summary>What stands here, without moving on.</summary>
    public Struct Next => new(bytes, position);

    public int Left => bytes.Length - position;

    public Struct Take(long length)
    {
        long aligned = (length + Alignment - 1) / Alignment * Alignment;
        Struct block = aligned <= Left ? Next : throw SolverException.Invalid($"Its image ends too soon.");
        position += (int)aligned;
        return block;
    }

    /// <summary>A struct of up to 32 bytes.</summary>
    public Struct Cell() => Take(Alignment);

    /// <summary>Where a routine had paused. 0 means that it was done.</summary>
    public int Phase() => Cell().Int(0);

    public double[] Vector() => Take(8L * n).Numbers(0, n);

    public double[][] Matrix(int rows)
    {
        Struct block = Take(8L * rows * n);
        return [.. Enumerable.Range(0, rows).Select(row => block.Numbers(8 * row * n, n))];
    }

    /// <summary>Passes over cells, vectors of n and of m, and matrices of n by n and of m by n.</summary>
    public void Skip(int cells = 0, int variables = 0, int rows = 0, int squares = 0, int jacobians = 0)
    {
        Take(cells * Alignment);
        SkipNumbers(n, variables);
        SkipNumbers(m, rows);
        SkipNumbers((long)n * n, squares);
        SkipNumbers((long)m * n, jacobians);
    }

    public void SkipNumbers(long count, int times = 1)
    {
        for (; times > 0; times--)
        {
            Take(8 * count);
        }
    }

    /// <summary>Passes over blocks of these lengths in bytes.</summary>
    public void SkipBytes(params ReadOnlySpan<long> lengths)
    {
        foreach (long length in lengths)
        {
            Take(length);
        }
    }
}

/// <summary>A block of the image, whose fields are read by their offsets in bytes.</summary>
internal readonly struct Struct(byte[] bytes, int start)
{
    public Struct At(int offset) => new(bytes, start + offset);

    public byte Byte(int offset) => bytes[start + offset];

    public bool Flag(int offset) => Byte(offset) != 0;

    public int Int(int offset) => BitConverter.ToInt32(bytes, start + offset);

    public long Long(int offset) => BitConverter.ToInt64(bytes, start + offset);

    public double Number(int offset) => BitConverter.ToDouble(bytes, start + offset);

    public double[] Numbers(int offset, int count) =>
        System.Runtime.InteropServices.MemoryMarshal.Cast<byte, double>(bytes.AsSpan(start + offset, 8 * count)).ToArray();
}
