using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>
/// Dense vector and matrix arithmetic. The first vector's length rules: the others may be longer, and a shorter one
/// throws. An output may be one of the inputs, except in the matrix products.
/// </summary>
internal static class Kernels
{
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref double left = ref Start(a, a.Length);
        ref double right = ref Start(b, a.Length);
        nint length = a.Length, i = 0;
        Vector256<double> even = default, odd = default;
        for (; i <= length - (2 * Width); i += 2 * Width)
        {
            even += Load(ref left, i) * Load(ref right, i);
            odd += Load(ref left, i + Width) * Load(ref right, i + Width);
        }

        if (i <= length - Width)
        {
            even += Load(ref left, i) * Load(ref right, i);
            i += Width;
        }

        double tail = 0;
        for (; i < length; i++)
        {
            tail += At(ref left, i) * At(ref right, i);
        }

        return Total(even + odd) + tail;
    }

    /// <summary>The sum of |a_i b_i|, which sets the rounding error of <see cref="Dot"/>.</summary>
    public static double AbsoluteDot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref double left = ref Start(a, a.Length);
        ref double right = ref Start(b, a.Length);
        nint length = a.Length, i = 0;
        Vector256<double> lanes = default;
        for (; i <= length - Width; i += Width)
        {
            lanes += Vector256.Abs(Load(ref left, i) * Load(ref right, i));
        }

        double tail = 0;
        for (; i < length; i++)
        {
            tail += Math.Abs(At(ref left, i) * At(ref right, i));
        }

        return Total(lanes) + tail;
    }

    /// <summary>sums_i += x_i^2.</summary>
    public static void AddSquares(ReadOnlySpan<double> x, Span<double> sums)
    {
        ref double source = ref Start(x, x.Length);
        ref double target = ref Start(sums, x.Length);
        nint length = x.Length, i = 0;
        for (; i <= length - Width; i += Width)
        {
            Vector256<double> values = Load(ref source, i);
            Store(ref target, i, Load(ref target, i) + (values * values));
        }

        for (; i < length; i++)
        {
            At(ref target, i) += At(ref source, i) * At(ref source, i);
        }
    }

    /// <summary>y += alpha x.</summary>
    public static void Axpy(double alpha, ReadOnlySpan<double> x, Span<double> y)
    {
        ref double source = ref Start(x, x.Length);
        ref double target = ref Start(y, x.Length);
        nint length = x.Length, i = 0;
        var factor = Vector256.Create(alpha);
        for (; i <= length - Width; i += Width)
        {
            Store(ref target, i, Load(ref target, i) + (factor * Load(ref source, i)));
        }

        for (; i < length; i++)
        {
            At(ref target, i) += alpha * At(ref source, i);
        }
    }

    /// <summary>y -= alpha x, with exactly zero wherever less than a given share of y is left.</summary>
    public static void SubtractOrCancel(double alpha, ReadOnlySpan<double> x, Span<double> y, double share)
    {
        ref double source = ref Start(x, x.Length);
        ref double target = ref Start(y, x.Length);
        nint length = x.Length, i = 0;
        for (; i <= length - Width; i += Width)
        {
            Vector256<double> old = Load(ref target, i), left = old - (alpha * Load(ref source, i));
            Store(ref target, i, left & Vector256.GreaterThan(Vector256.Abs(left), share * Vector256.Abs(old)));
        }

        for (; i < length; i++)
        {
            double old = At(ref target, i), left = old - (alpha * At(ref source, i));
            At(ref target, i) = Math.Abs(left) > share * Math.Abs(old) ? left : 0;
        }
    }

    public static void Scale(double alpha, Span<double> x)
    {
        ref double target = ref Start(x, x.Length);
        nint length = x.Length, i = 0;
        var factor = Vector256.Create(alpha);
        for (; i <= length - Width; i += Width)
        {
            Store(ref target, i, factor * Load(ref target, i));
        }

        for (; i < length; i++)
        {
            At(ref target, i) *= alpha;
        }
    }

    public static void Add(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> sum) => Combine(a, 1, b, sum);

    public static void Subtract(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> difference) =>
        Combine(a, -1, b, difference);

    /// <summary>result = a + beta b.</summary>
    public static void Combine(ReadOnlySpan<double> a, double beta, ReadOnlySpan<double> b, Span<double> result)
    {
        ref double left = ref Start(a, a.Length);
        ref double right = ref Start(b, a.Length);
        ref double target = ref Start(result, a.Length);
        nint length = a.Length, i = 0;
        var factor = Vector256.Create(beta);
        for (; i <= length - Width; i += Width)
        {
            Store(ref target, i, Load(ref left, i) + (factor * Load(ref right, i)));
        }

        for (; i < length; i++)
        {
            At(ref target, i) = At(ref left, i) + (beta * At(ref right, i));
        }
    }

    /// <summary>The Euclidean norm, also where the squares overflow or vanish.</summary>
    public static double Norm(ReadOnlySpan<double> x)
    {
        double squares = Dot(x, x);
        return squares is > 1e-280 and < double.PositiveInfinity ? Math.Sqrt(squares) : ScaledNorm(x);
    }

    /// <summary>The slow path of <see cref="Norm"/>.</summary>
    public static double ScaledNorm(ReadOnlySpan<double> x)
    {
        double largest = MaxNorm(x), squares = 0;
        if (largest == 0 || !double.IsFinite(largest))
        {
            return largest;
        }

        foreach (double value in x)
        {
            squares += value / largest * (value / largest);
        }

        return largest * Math.Sqrt(squares);
    }

    /// <summary>The largest magnitude, or NaN if there is one.</summary>
    public static double MaxNorm(ReadOnlySpan<double> x)
    {
        double largest = 0;
        if (x.Length < Width)
        {
            foreach (double value in x)
            {
                largest = Math.Max(largest, Math.Abs(value));
            }

            return largest;
        }

        // The last four entries come first, so the loop needs no tail.
        ref double source = ref Start(x, x.Length);
        Vector256<double> lanes = Vector256.Abs(Load(ref source, x.Length - Width)), sums = lanes;
        for (nint i = 0; i < x.Length - Width; i += Width)
        {
            Vector256<double> sizes = Vector256.Abs(Load(ref source, i));
            lanes = Vector256.MaxNative(lanes, sizes);
            sums += sizes;
        }

        return Largest(lanes, sums);
    }

    public static bool AllFinite(ReadOnlySpan<double> x)
    {
        // x - x is zero for a finite x, and NaN otherwise.
        ref double source = ref Start(x, x.Length);
        nint length = x.Length, i = 0;
        Vector256<double> lanes = default;
        for (; i <= length - Width; i += Width)
        {
            Vector256<double> values = Load(ref source, i);
            lanes |= values - values;
        }

        for (; i < length; i++)
        {
            if (!double.IsFinite(At(ref source, i)))
            {
                return false;
            }
        }

        return Total(lanes) == 0;
    }

    /// <summary>y = A x.</summary>
    public static void Multiply(Mat a, ReadOnlySpan<double> x, Span<double> y) =>
        Panels.Multiply(a, x[..a.Columns], y[..a.Rows]);

    /// <summary>y = A' x.</summary>
    public static void MultiplyTransposed(Mat a, ReadOnlySpan<double> x, Span<double> y)
    {
        y = y[..a.Columns];
        y.Clear();
        Panels.AddRows(1, a, x[..a.Rows], y);
    }

    /// <summary>A += alpha u v', on the leading block that u and v span.</summary>
    public static void AddOuter(double alpha, ReadOnlySpan<double> u, ReadOnlySpan<double> v, Mat a)
    {
        for (int i = 0; i < u.Length; i++)
        {
            Axpy(alpha * u[i], v, a[i]);
        }
    }

    /// <summary>x' A x, on the leading block that x spans.</summary>
    public static double QuadraticForm(Mat a, ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            sum += x[i] * Dot(x, a[i]);
        }

        return sum;
    }
}
