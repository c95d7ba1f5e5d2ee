using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>
/// Four adjacent rows of a matrix that go through the registers together, so that the vector they share is loaded
/// once for all four. Nothing here is checked: the callers check their whole block first.
/// </summary>
internal readonly ref struct FourRows
{
    public readonly ref double Row0;
    public readonly ref double Row1;
    public readonly ref double Row2;
    public readonly ref double Row3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FourRows(ref double corner, nint first, nint stride)
    {
        Row0 = ref At(ref corner, first * stride);
        Row1 = ref At(ref Row0, stride);
        Row2 = ref At(ref Row1, stride);
        Row3 = ref At(ref Row2, stride);
    }

    /// <summary>Each row times x, over the columns from <paramref name="column"/> up to <paramref name="end"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double, double, double, double) Times(ref double x, nint column, nint end)
    {
        Vector256<double> s0 = default, s1 = default, s2 = default, s3 = default;
        for (; column <= end - Width; column += Width)
        {
            Vector256<double> shared = Load(ref x, column);
            s0 += shared * Load(ref Row0, column);
            s1 += shared * Load(ref Row1, column);
            s2 += shared * Load(ref Row2, column);
            s3 += shared * Load(ref Row3, column);
        }

        double t0 = Total(s0), t1 = Total(s1), t2 = Total(s2), t3 = Total(s3);
        for (; column < end; column++)
        {
            double shared = At(ref x, column);
            t0 += shared * At(ref Row0, column);
            t1 += shared * At(ref Row1, column);
            t2 += shared * At(ref Row2, column);
            t3 += shared * At(ref Row3, column);
        }

        return (t0, t1, t2, t3);
    }

    /// <summary>y += the weighted sum of the rows, over the same columns as <see cref="Times"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddTo(ref double y, nint column, nint end, double w0, double w1, double w2, double w3)
    {
        Vector256<double> v0 = Vector256.Create(w0), v1 = Vector256.Create(w1);
        Vector256<double> v2 = Vector256.Create(w2), v3 = Vector256.Create(w3);
        for (; column <= end - Width; column += Width)
        {
            Vector256<double> upper = (v0 * Load(ref Row0, column)) + (v1 * Load(ref Row1, column));
            Vector256<double> lower = (v2 * Load(ref Row2, column)) + (v3 * Load(ref Row3, column));
            Store(ref y, column, Load(ref y, column) + (upper + lower));
        }

        for (; column < end; column++)
        {
            double upper = (w0 * At(ref Row0, column)) + (w1 * At(ref Row1, column));
            At(ref y, column) += upper + ((w2 * At(ref Row2, column)) + (w3 * At(ref Row3, column)));
        }
    }
}
