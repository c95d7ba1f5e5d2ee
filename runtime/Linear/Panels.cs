using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>Products with the leading block of a matrix, whose size the two vectors give.</summary>
internal static class Panels
{
    /// <summary>y = A x, over the columns from <paramref name="first"/> on.</summary>
    public static void Multiply(Mat a, ReadOnlySpan<double> x, Span<double> y, int first = 0)
    {
        ref double corner = ref Corner(a, y.Length, x.Length);
        ref double vector = ref Start(x, x.Length);
        ref double target = ref Start(y, y.Length);
        int i = 0;
        for (; i <= y.Length - 4; i += 4)
        {
            (At(ref target, i), At(ref target, i + 1), At(ref target, i + 2), At(ref target, i + 3)) =
                new FourRows(ref corner, i, a.Columns).Times(ref vector, first, x.Length);
        }

        for (; i < y.Length; i++)
        {
            y[i] = Kernels.Dot(x[first..], a[i][first..]);
        }
    }

    /// <summary>y += alpha A' weights.</summary>
    public static void AddRows(double alpha, Mat a, ReadOnlySpan<double> weights, Span<double> y)
    {
        ref double corner = ref Corner(a, weights.Length, y.Length);
        ref double target = ref Start(y, y.Length);
        int i = 0;
        for (; i <= weights.Length - 4; i += 4)
        {
            new FourRows(ref corner, i, a.Columns).AddTo(ref target, 0, y.Length,
                alpha * weights[i], alpha * weights[i + 1], alpha * weights[i + 2], alpha * weights[i + 3]);
        }

        for (; i < weights.Length; i++)
        {
            Kernels.Axpy(alpha * weights[i], a[i][..y.Length], y);
        }
    }
}
