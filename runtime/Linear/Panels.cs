using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>
/// Products with a run of a matrix's rows, over their leading columns. Four rows go through the registers together,
/// so the shared vector is loaded once for all four.
/// </summary>
internal static class Panels
{
    /// <summary>y[i] = row (first + i) times x.</summary>
    public static void Multiply(Mat a, int first, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double row = ref Corner(a, first, y.Length, x.Length);
        ref double vector = ref Start(x, x.Length);
        nint stride = a.Columns, length = x.Length;
        int i = 0;
        for (; i <= y.Length - 4; i += 4)
        {
            ref double a0 = ref At(ref row, i * stride);
            ref double a1 = ref At(ref a0, stride);
            ref double a2 = ref At(ref a1, stride);
            ref double a3 = ref At(ref a2, stride);
            Vector256<double> s0 = default, s1 = default, s2 = default, s3 = default;
            nint j = 0;
            for (; j <= length - Width; j += Width)
            {
                Vector256<double> shared = Load(ref vector, j);
                s0 += shared * Load(ref a0, j);
                s1 += shared * Load(ref a1, j);
                s2 += shared * Load(ref a2, j);
                s3 += shared * Load(ref a3, j);
            }

            double t0 = Total(s0), t1 = Total(s1), t2 = Total(s2), t3 = Total(s3);
            for (; j < length; j++)
            {
                double shared = At(ref vector, j);
                t0 += shared * At(ref a0, j);
                t1 += shared * At(ref a1, j);
                t2 += shared * At(ref a2, j);
                t3 += shared * At(ref a3, j);
            }

            (y[i], y[i + 1], y[i + 2], y[i + 3]) = (t0, t1, t2, t3);
        }

        for (; i < y.Length; i++)
        {
            y[i] = Kernels.Dot(x, a[first + i]);
        }
    }

    /// <summary>y += alpha times the sum of weights[i] times row (first + i).</summary>
    public static void AddRows(double alpha, Mat a, int first, ReadOnlySpan<double> weights, Span<double> y)
    {
        ref double row = ref Corner(a, first, weights.Length, y.Length);
        ref double target = ref Start(y, y.Length);
        nint stride = a.Columns, length = y.Length;
        int i = 0;
        for (; i <= weights.Length - 4; i += 4)
        {
            ref double a0 = ref At(ref row, i * stride);
            ref double a1 = ref At(ref a0, stride);
            ref double a2 = ref At(ref a1, stride);
            ref double a3 = ref At(ref a2, stride);
            double w0 = alpha * weights[i], w1 = alpha * weights[i + 1];
            double w2 = alpha * weights[i + 2], w3 = alpha * weights[i + 3];
            Vector256<double> v0 = Vector256.Create(w0), v1 = Vector256.Create(w1);
            Vector256<double> v2 = Vector256.Create(w2), v3 = Vector256.Create(w3);
            nint j = 0;
            for (; j <= length - Width; j += Width)
            {
                Vector256<double> upper = (v0 * Load(ref a0, j)) + (v1 * Load(ref a1, j));
                Vector256<double> lower = (v2 * Load(ref a2, j)) + (v3 * Load(ref a3, j));
                Store(ref target, j, Load(ref target, j) + (upper + lower));
            }

            for (; j < length; j++)
            {
                double upper = (w0 * At(ref a0, j)) + (w1 * At(ref a1, j));
                At(ref target, j) += upper + ((w2 * At(ref a2, j)) + (w3 * At(ref a3, j)));
            }
        }

        for (; i < weights.Length; i++)
        {
            Kernels.Axpy(alpha * weights[i], a[first + i][..y.Length], y);
        }
    }

    /// <summary>(x, y) = (c x + s y, c y - s x).</summary>
    public static void Rotate(double cosine, double sine, Span<double> x, Span<double> y)
    {
        ref double upper = ref Start(x, x.Length);
        ref double lower = ref Start(y, x.Length);
        nint length = x.Length, i = 0;
        Vector256<double> c = Vector256.Create(cosine), s = Vector256.Create(sine);
        for (; i <= length - Width; i += Width)
        {
            Vector256<double> u = Load(ref upper, i), v = Load(ref lower, i);
            Store(ref upper, i, (c * u) + (s * v));
            Store(ref lower, i, (c * v) - (s * u));
        }

        for (; i < length; i++)
        {
            double u = At(ref upper, i), v = At(ref lower, i);
            At(ref upper, i) = (cosine * u) + (sine * v);
            At(ref lower, i) = (cosine * v) - (sine * u);
        }
    }

    /// <summary>The first entry of a block that is checked to lie inside the matrix.</summary>
    private static ref double Corner(Mat a, int first, int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(columns, a.Columns);
        return ref Start(a.Span[(first * a.Columns)..], rows * a.Columns);
    }
}
