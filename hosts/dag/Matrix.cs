using System.Numerics.Tensors;

namespace NoisySqp.Dag;

/// <summary>A dense row-major matrix.</summary>
internal sealed class Matrix(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public double[] Entries { get; } = new double[rows * columns];

    public ref double this[int row, int column] => ref Entries[(row * columns) + column];

    public static Matrix From(int rows, int columns, Func<int, int, double> entry)
    {
        var matrix = new Matrix(rows, columns);
        for (int i = 0; i < matrix.Entries.Length; i++)
        {
            matrix.Entries[i] = entry(i / columns, i % columns);
        }

        return matrix;
    }

    public Span<double> Row(int row) => Entries.AsSpan(row * columns, columns);

    public double[] Column(int column) => [.. Enumerable.Range(0, rows).Select(row => this[row, column])];

    /// <summary>Adds <c>factors . this</c>, a combination of the rows, to <paramref name="sum"/>.</summary>
    public void AddRows(ReadOnlySpan<double> factors, Span<double> sum)
    {
        for (int row = 0; row < rows; row++)
        {
            if (factors[row] != 0)
            {
                TensorPrimitives.MultiplyAdd(Row(row), factors[row], sum, sum);
            }
        }
    }

    public Matrix Times(Matrix right)
    {
        var product = new Matrix(rows, right.Columns);
        for (int row = 0; row < rows; row++)
        {
            right.AddRows(Row(row), product.Row(row));
        }

        return product;
    }

    public Matrix Plus(Matrix other)
    {
        var sum = new Matrix(rows, columns);
        TensorPrimitives.Add<double>(Entries, other.Entries, sum.Entries);
        return sum;
    }

    public Matrix Scaled(double factor)
    {
        var scaled = new Matrix(rows, columns);
        TensorPrimitives.Multiply(Entries, factor, scaled.Entries);
        return scaled;
    }
}

/// <summary>Named columns of numbers.</summary>
internal sealed record Table(IReadOnlyList<string> Names, Matrix Values);
