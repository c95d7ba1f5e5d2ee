using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>A resumable factorisation A = L L', four columns at a time.</summary>
internal sealed class Cholesky(Arena arena, WorkMeter work, int capacity)
{
    private const int PanelColumns = 4;
    private readonly Cell<State> state = arena.Cell<State>();

    /// <summary>The lower triangle of the leading block: A before the run, L after it. The rest is never touched.</summary>
    public Mat Matrix { get; } = arena.Matrix(capacity, capacity);

    /// <summary>False after a pivot that is not positive and finite.</summary>
    public bool Succeeded => !state.Value.Failed;

    private int Size => state.Value.Size;

    public void Begin(int size)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)size, (uint)Matrix.Rows);
        state.Value = new State { Size = size };
    }

    /// <summary>True when done; false when the work meter ran out first.</summary>
    public bool Run()
    {
        ref State now = ref state.Value;
        while (now.Column < now.Size && !now.Failed)
        {
            int first = now.Column, end = Math.Min(first + PanelColumns, now.Size);
            now.Failed = !FactorDiagonalBlock(first, end);
            for (int row = end; row < now.Size && !now.Failed; row += 2)
            {
                EliminateRows(first, row, Math.Min(row + 1, now.Size - 1));
            }

            now.Column = end;
            work.Charge((long)PanelColumns * end * (now.Size - first));
            if (work.Exhausted)
            {
                break;
            }
        }

        return now.Column == now.Size || now.Failed;
    }

    /// <summary>b = inverse(L) b, where b is zero before <paramref name="first"/> and is not touched there.</summary>
    public void SolveLower(Span<double> b, int first = 0)
    {
        ref double corner = ref Corner(Matrix, Size, Size);
        ref double x = ref Start(b, Size);
        int i = first;
        for (; i <= Size - 4; i += 4)
        {
            var rows = new FourRows(ref corner, i, Matrix.Columns);
            (double s0, double s1, double s2, double s3) = rows.Times(ref x, first, i);
            double x0 = At(ref x, i) = (At(ref x, i) - s0) / At(ref rows.Row0, i);
            double x1 = At(ref x, i + 1) = (At(ref x, i + 1) - s1 - (x0 * At(ref rows.Row1, i))) / At(ref rows.Row1, i + 1);
            double x2 = At(ref x, i + 2) = (At(ref x, i + 2) - s2 - (x0 * At(ref rows.Row2, i)) - (x1 * At(ref rows.Row2, i + 1))) / At(ref rows.Row2, i + 2);
            s3 += (x0 * At(ref rows.Row3, i)) + (x1 * At(ref rows.Row3, i + 1)) + (x2 * At(ref rows.Row3, i + 2));
            At(ref x, i + 3) = (At(ref x, i + 3) - s3) / At(ref rows.Row3, i + 3);
        }

        for (; i < Size; i++)
        {
            SubstituteForward(i, b, first);
        }
    }

    /// <summary>b = inverse(A) b.</summary>
    public void Solve(Span<double> b)
    {
        // Row by row, so that it rounds as the solve that can pause does.
        for (int i = 0; i < Size; i++)
        {
            SubstituteForward(i, b);
        }

        for (int i = Size - 1; i >= 0; i--)
        {
            SubstituteBack(i, b);
        }
    }

    /// <summary><see cref="Solve"/> under the work meter, from a cursor of 0. False at a pause; call it again with the same arguments.</summary>
    public bool RunSolve(Span<double> b, ref int cursor)
    {
        int i;
        do
        {
            i = Math.Min(cursor, (2 * Size) - 1 - cursor);
            if (cursor < Size)
            {
                SubstituteForward(i, b);
            }
            else
            {
                SubstituteBack(i, b);
            }
        }
        while (work.Next(ref cursor, 2 * Size, i + 8));

        return cursor == 0;
    }

    private void SubstituteForward(int i, Span<double> b, int first = 0)
    {
        Span<double> row = Matrix[i];
        b[i] = (b[i] - Kernels.Dot(row[first..i], b[first..])) / row[i];
    }

    private void SubstituteBack(int i, Span<double> b)
    {
        Span<double> row = Matrix[i];
        b[i] /= row[i];
        Kernels.Axpy(-b[i], row[..i], b);
    }

    private bool FactorDiagonalBlock(int first, int end)
    {
        for (int i = first; i < end; i++)
        {
            Span<double> row = Matrix[i];
            for (int j = first; j < i; j++)
            {
                row[j] = (row[j] - Kernels.Dot(row[..j], Matrix[j])) / Matrix[j, j];
            }

            double pivot = row[i] - Kernels.Dot(row[..i], row);
            if (pivot is not (> 0 and < double.PositiveInfinity))
            {
                return false;
            }

            row[i] = Math.Sqrt(pivot);
        }

        return true;
    }

    /// <summary>Finishes a full panel in two rows, which may be the same row, with eight sums in registers.</summary>
    private void EliminateRows(int first, int upperRow, int lowerRow)
    {
        ref double u = ref Matrix[upperRow, 0];
        ref double v = ref Matrix[lowerRow, 0];
        ref double p0 = ref Matrix[first, 0];
        ref double p1 = ref Matrix[first + 1, 0];
        ref double p2 = ref Matrix[first + 2, 0];
        ref double p3 = ref Matrix[first + 3, 0];
        Vector256<double> u0 = default, u1 = default, u2 = default, u3 = default;
        Vector256<double> v0 = default, v1 = default, v2 = default, v3 = default;
        for (nint k = 0; k < first; k += Width)
        {
            Vector256<double> x = Load(ref u, k), y = Load(ref v, k), p = Load(ref p0, k);
            u0 += x * p;
            v0 += y * p;
            p = Load(ref p1, k);
            u1 += x * p;
            v1 += y * p;
            p = Load(ref p2, k);
            u2 += x * p;
            v2 += y * p;
            p = Load(ref p3, k);
            u3 += x * p;
            v3 += y * p;
        }

        Vector128<double> c0 = Remainders(ref u, ref v, first, u0, v0) / At(ref p0, first);
        Vector128<double> c1 = Remainders(ref u, ref v, first + 1, u1, v1) - (c0 * At(ref p1, first));
        c1 /= At(ref p1, first + 1);
        Vector128<double> c2 = Remainders(ref u, ref v, first + 2, u2, v2) - (c0 * At(ref p2, first));
        c2 = (c2 - (c1 * At(ref p2, first + 1))) / At(ref p2, first + 2);
        Vector128<double> c3 = Remainders(ref u, ref v, first + 3, u3, v3) - (c0 * At(ref p3, first));
        c3 = (c3 - (c1 * At(ref p3, first + 1)) - (c2 * At(ref p3, first + 2))) / At(ref p3, first + 3);
        Store(ref u, first, Vector256.Create(c0[0], c1[0], c2[0], c3[0]));
        Store(ref v, first, Vector256.Create(c0[1], c1[1], c2[1], c3[1]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<double> Remainders(
        ref double u, ref double v, int column, Vector256<double> upperSums, Vector256<double> lowerSums) =>
        Vector128.Create(At(ref u, column) - Total(upperSums), At(ref v, column) - Total(lowerSums));

    private struct State
    {
        public int Size;
        public int Column;
        public bool Failed;
    }
}
