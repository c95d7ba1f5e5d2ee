using System.Runtime.CompilerServices;

namespace NoisySqp.Linear;

/// <summary>A vector in the arena: a bounds-checked span that a class can hold.</summary>
internal readonly unsafe struct Vec(double* data, int length)
{
    public int Length => length;

    public Span<double> Span => new(data, length);

    public ref double this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Span[index];
    }

    public static implicit operator Span<double>(Vec vector) => vector.Span;

    public static implicit operator ReadOnlySpan<double>(Vec vector) => vector.Span;

    public Span<double> First(int count) => Span[..count];

    public void Set(ReadOnlySpan<double> source) => source.CopyTo(Span);

    public void Fill(double value) => Span.Fill(value);

    public void Clear() => Span.Clear();
}

/// <summary>A dense row-major matrix in the arena, with no padding between rows.</summary>
internal readonly unsafe struct Mat(double* data, int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public Span<double> Span => new(data, rows * columns);

    public Span<double> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)rows);
            return new(data + ((long)row * columns), columns);
        }
    }

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref this[row][column];
    }

    public void Set(Mat source) => source.Span.CopyTo(Span);

    public void Clear() => Span.Clear();
}

/// <summary>An array of plain values in the arena.</summary>
internal readonly unsafe struct Block<T>(T* data, int length)
    where T : unmanaged
{
    public int Length => length;

    public Span<T> Span => new(data, length);

    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Span[index];
    }
}

/// <summary>One plain value in the arena, usually a part's scalar state.</summary>
internal readonly unsafe struct Cell<T>(T* data)
    where T : unmanaged
{
    public ref T Value => ref *data;
}
