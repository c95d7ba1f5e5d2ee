using System.Runtime.CompilerServices;

namespace NoisySqp.Linear;

/// <summary>A matrix in the arena that is used row by row: dense, or with only the entries of a pattern.</summary>
internal readonly struct RowMatrix
{
    private readonly Vec entries;

    public RowMatrix(Arena arena, int rows, int columns, SparsePattern? pattern)
    {
        (Rows, Columns, Pattern) = (rows, columns, pattern);
        Dense = arena.Matrix(pattern is null ? rows : 0, columns);
        entries = arena.Vector(pattern?.Entries ?? 0);
    }

    public int Rows { get; }

    public int Columns { get; }

    /// <summary>Null if it is dense.</summary>
    public SparsePattern? Pattern { get; }

    /// <summary>With a pattern, it has no rows.</summary>
    public Mat Dense { get; }

    public Span<double> Span => Pattern is null ? Dense.Span : entries.Span;

    /// <summary>A row's entries: one for each column, or for each column of its pattern.</summary>
    public Span<double> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Pattern is null ? Dense[row] : entries.Span.Slice(Pattern.Start(row), Pattern[row].Length);
    }

    public int ColumnOf(int row, int entry) => Pattern is null ? entry : Pattern[row][entry];

    public void Set(in RowMatrix source) => source.Span.CopyTo(Span);

    public double Dot(int row, ReadOnlySpan<double> x) => Pattern is null ? Kernels.Dot(Dense[row], x) : Sparse.Dot(Pattern[row], this[row], x);

    /// <inheritdoc cref="Kernels.AbsoluteDot"/>
    public double AbsoluteDot(int row, ReadOnlySpan<double> x) =>
        Pattern is null ? Kernels.AbsoluteDot(Dense[row], x) : Sparse.AbsoluteDot(Pattern[row], this[row], x);

    /// <summary>y += alpha v, for a vector v with this row's pattern.</summary>
    public void AddAlong(int row, double alpha, ReadOnlySpan<double> v, Span<double> y)
    {
        if (Pattern is null)
        {
            Kernels.Axpy(alpha, v, y);
        }
        else
        {
            Sparse.Axpy(alpha, Pattern[row], v, y);
        }
    }
}
