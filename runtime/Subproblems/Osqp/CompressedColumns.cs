using System.Runtime.InteropServices;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// A matrix as OSQP takes it, in native memory. Its entries are added row by row: once to count them, and then for each
/// new set of values.
/// </summary>
internal sealed unsafe class CompressedColumns : IDisposable
{
    private OsqpMatrix matrix;
    private long* cursors;

    public OsqpMatrix Matrix => matrix;

    public long Entries => matrix.Capacity;

    /// <summary>Whether all values are finite.</summary>
    public bool IsFinite => Linear.Kernels.AllFinite(new ReadOnlySpan<double>(matrix.Values, (int)Entries));

    public void BeginCounting(int rows, int columns)
    {
        Dispose();
        matrix = new OsqpMatrix { Rows = rows, Columns = columns, Triplets = -1, Starts = Allocate<long>(columns + 1) };
    }

    public void BeginValues()
    {
        if (cursors is null)
        {
            for (int j = 0; j < matrix.Columns; j++)
            {
                matrix.Starts[j + 1] += matrix.Starts[j];
            }

            matrix.Capacity = matrix.Starts[matrix.Columns];
            matrix.Indices = Allocate<long>(Entries);
            matrix.Values = Allocate<double>(Entries);
            cursors = Allocate<long>(matrix.Columns);
        }

        NativeMemory.Copy(matrix.Starts, cursors, (nuint)(sizeof(long) * matrix.Columns));
    }

    public void Add(int row, int column, double value)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)column, (uint)matrix.Columns);
        if (cursors is null)
        {
            matrix.Starts[column + 1]++;
            return;
        }

        long place = cursors[column]++;
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(place, matrix.Starts[column + 1]);
        matrix.Indices[place] = row;
        matrix.Values[place] = value;
    }

    public double ColumnDot(int column, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (long k = matrix.Starts[column]; k < matrix.Starts[column + 1]; k++)
        {
            sum += matrix.Values[k] * y[(int)matrix.Indices[k]];
        }

        return sum;
    }

    public void Multiply(ReadOnlySpan<double> x, Span<double> product)
    {
        product.Clear();
        for (int j = 0; j < x.Length; j++)
        {
            for (long k = matrix.Starts[j]; k < matrix.Starts[j + 1]; k++)
            {
                product[(int)matrix.Indices[k]] += matrix.Values[k] * x[j];
            }
        }
    }

    public void Dispose()
    {
        NativeMemory.Free(matrix.Starts);
        NativeMemory.Free(matrix.Indices);
        NativeMemory.Free(matrix.Values);
        NativeMemory.Free(cursors);
        matrix = default;
        cursors = null;
    }

    private static T* Allocate<T>(long count)
        where T : unmanaged => (T*)NativeMemory.AllocZeroed((nuint)Math.Max(1, count), (nuint)sizeof(T));
}
