using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>Products, solves and column moves with an upper triangular R, stored with zeros below its diagonal.</summary>
internal static class UpperTriangle
{
    /// <summary>y = R x, on the leading block of y.Length rows and x.Length columns, with no more rows than columns.</summary>
    public static void Multiply(Mat r, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double corner = ref Corner(r, y.Length, x.Length);
        ref double vector = ref Start(x, y.Length);
        int i = 0;
        for (; i <= y.Length - 4; i += 4)
        {
            (y[i], y[i + 1], y[i + 2], y[i + 3]) = new FourRows(ref corner, i, r.Columns).Times(ref vector, i, x.Length);
        }

        for (; i < y.Length; i++)
        {
            y[i] = Kernels.Dot(x[i..], r[i][i..]);
        }
    }

    /// <summary>y = R' x, on the leading block of x.Length rows and y.Length columns, from column <paramref name="first"/> on.</summary>
    public static void MultiplyTransposed(Mat r, ReadOnlySpan<double> x, Span<double> y, int first = 0)
    {
        ref double corner = ref Corner(r, x.Length, y.Length);
        ref double target = ref Start(y, x.Length);
        y[first..].Clear();
        int i = 0;
        for (; i <= x.Length - 4; i += 4)
        {
            new FourRows(ref corner, i, r.Columns).AddTo(
                ref target, Math.Max(i, first), y.Length, x[i], x[i + 1], x[i + 2], x[i + 3]);
        }

        for (; i < x.Length; i++)
        {
            int column = Math.Max(i, first);
            Kernels.Axpy(x[i], r[i][column..y.Length], y[column..]);
        }
    }

    /// <summary>b = inverse(R) b, on the leading block that b spans.</summary>
    public static void Solve(Mat r, Span<double> b)
    {
        ref double corner = ref Corner(r, b.Length, b.Length);
        ref double x = ref Start(b, b.Length);
        nint size = b.Length, stride = r.Columns, blocked = size & ~3;
        for (nint i = size - 1; i >= blocked; i--)
        {
            ref double row = ref At(ref corner, i * stride);
            double sum = At(ref x, i);
            for (nint j = size - 1; j > i; j--)
            {
                sum -= At(ref row, j) * At(ref x, j);
            }

            At(ref x, i) = sum * (1 / At(ref row, i));
        }

        // A reciprocal does not wait for the previous unknown, as a division would.
        for (nint i = blocked - 4; i >= 0; i -= 4)
        {
            var rows = new FourRows(ref corner, i, stride);
            (double x0, double x1, double x2, double x3) = rows.Times(ref x, i + 4, size);
            x3 = (At(ref x, i + 3) - x3) * (1 / At(ref rows.Row3, i + 3));
            x2 = (At(ref x, i + 2) - x2 - (At(ref rows.Row2, i + 3) * x3)) * (1 / At(ref rows.Row2, i + 2));
            x1 = At(ref x, i + 1) - x1 - (At(ref rows.Row1, i + 3) * x3) - (At(ref rows.Row1, i + 2) * x2);
            x1 *= 1 / At(ref rows.Row1, i + 1);
            x0 = At(ref x, i) - x0 - (At(ref rows.Row0, i + 3) * x3) - (At(ref rows.Row0, i + 2) * x2);
            x0 = (x0 - (At(ref rows.Row0, i + 1) * x1)) * (1 / At(ref rows.Row0, i));
            Store(ref x, i, Vector256.Create(x0, x1, x2, x3));
        }
    }

    /// <summary>b = inverse(R') b, on the leading block that b spans. Leading zeros of b cost nothing.</summary>
    public static void SolveTransposed(Mat r, Span<double> b)
    {
        ref double corner = ref Corner(r, b.Length, b.Length);
        ref double x = ref Start(b, b.Length);
        nint size = b.Length, stride = r.Columns, i = 0;
        while (i < size && At(ref x, i) == 0)
        {
            i++;
        }

        for (i &= ~3; i <= size - 4; i += 4)
        {
            var rows = new FourRows(ref corner, i, stride);
            double x0 = At(ref x, i) * (1 / At(ref rows.Row0, i));
            double x1 = (At(ref x, i + 1) - (At(ref rows.Row0, i + 1) * x0)) * (1 / At(ref rows.Row1, i + 1));
            double x2 = At(ref x, i + 2) - (At(ref rows.Row0, i + 2) * x0) - (At(ref rows.Row1, i + 2) * x1);
            x2 *= 1 / At(ref rows.Row2, i + 2);
            double x3 = At(ref x, i + 3) - (At(ref rows.Row0, i + 3) * x0) - (At(ref rows.Row1, i + 3) * x1);
            x3 = (x3 - (At(ref rows.Row2, i + 3) * x2)) * (1 / At(ref rows.Row3, i + 3));
            Store(ref x, i, Vector256.Create(x0, x1, x2, x3));
            rows.AddTo(ref x, i + 4, size, -x0, -x1, -x2, -x3);
        }

        for (; i < size; i++)
        {
            ref double row = ref At(ref corner, i * stride);
            double unknown = At(ref x, i) *= 1 / At(ref row, i);
            for (nint j = i + 1; j < size; j++)
            {
                At(ref x, j) -= At(ref row, j) * unknown;
            }
        }
    }

    /// <summary><see cref="SolveTransposed(Mat, Span{double})"/> for four vectors at once, one in each lane.</summary>
    public static void SolveTransposed(Mat r, Span<Vector256<double>> b)
    {
        ref double corner = ref Corner(r, b.Length, b.Length);
        ref Vector256<double> x = ref MemoryMarshal.GetReference(b);
        nint stride = r.Columns;
        int first = 0;
        while (first < b.Length && b[first] == Vector256<double>.Zero)
        {
            first++;
        }

        int j = first;
        for (; j <= b.Length - 4; j += 4)
        {
            Vector256<double> x0 = b[j], x1 = b[j + 1], x2 = b[j + 2], x3 = b[j + 3];
            ref double row = ref At(ref corner, (first * stride) + j);
            for (nint i = first; i < j; i++, row = ref At(ref row, stride))
            {
                Vector256<double> known = Unsafe.Add(ref x, i);
                x0 -= known * row;
                x1 -= known * At(ref row, 1);
                x2 -= known * At(ref row, 2);
                x3 -= known * At(ref row, 3);
            }

            var block = new FourRows(ref row, 0, stride);
            b[j] = x0 *= 1 / block.Row0;
            b[j + 1] = x1 = (x1 - (x0 * At(ref block.Row0, 1))) * (1 / At(ref block.Row1, 1));
            b[j + 2] = x2 = (x2 - (x0 * At(ref block.Row0, 2)) - (x1 * At(ref block.Row1, 2))) * (1 / At(ref block.Row2, 2));
            x3 = x3 - (x0 * At(ref block.Row0, 3)) - (x1 * At(ref block.Row1, 3)) - (x2 * At(ref block.Row2, 3));
            b[j + 3] = x3 * (1 / At(ref block.Row3, 3));
        }

        for (; j < b.Length; j++)
        {
            Vector256<double> unknown = b[j];
            for (int i = first; i < j; i++)
            {
                unknown -= b[i] * At(ref corner, (i * stride) + j);
            }

            b[j] = unknown * (1 / At(ref corner, (j * stride) + j));
        }
    }

    /// <summary>
    /// Moves a column of the leading block past its neighbours, and rotates the rows back to triangular form, so that
    /// R'R is only reordered. After a move to the right, rotations[i] is what rows i and i + 1 took, in rising order.
    /// </summary>
    public static void MoveColumn(Mat r, int size, int from, int to, Span<Givens> rotations)
    {
        for (int i = Math.Max(from, to); i >= 0; i--)
        {
            Move(r[i], from, to);
        }

        for (int i = from; i < to; i++)
        {
            rotations[i] = Eliminate(r, size, i, i + 1, i);
        }

        for (int i = from - 1; i >= to; i--)
        {
            // Between the moved column and column i + 1 both rows hold zeros.
            var rotation = Givens.Of(r[i, to], r[i + 1, to]);
            (r[i, to], r[i + 1, to]) = (rotation.Length, 0);
            rotation.Apply(r[i][(i + 1)..size], r[i + 1][(i + 1)..]);
        }
    }

    /// <summary>Rotates two rows, both zero left of a column, so that the second is zero in that column too.</summary>
    public static Givens Eliminate(Mat r, int size, int keptRow, int clearedRow, int column)
    {
        Span<double> kept = r[keptRow][column..size], cleared = r[clearedRow][column..size];
        var rotation = Givens.Of(kept[0], cleared[0]);
        (kept[0], cleared[0]) = (rotation.Length, 0);
        rotation.Apply(kept[1..], cleared[1..]);
        return rotation;
    }

    /// <summary>Moves one item past its neighbours, as <see cref="MoveColumn"/> moves a column.</summary>
    public static void Move<T>(Span<T> items, int from, int to)
    {
        T moved = items[from];
        if (from < to)
        {
            items[(from + 1)..(to + 1)].CopyTo(items[from..]);
        }
        else
        {
            items[to..from].CopyTo(items[(to + 1)..]);
        }

        items[to] = moved;
    }
}
