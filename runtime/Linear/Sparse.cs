namespace NoisySqp.Linear;

/// <summary>Products with a symmetric matrix that skip a vector's zeros, as a basis of eliminated variables is mostly zeros.</summary>
internal static class Sparse
{
    /// <summary>x' A x.</summary>
    public static double QuadraticForm(Mat a, ReadOnlySpan<double> x, WorkMeter work)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++)
        {
            if (x[i] != 0)
            {
                sum += x[i] * Kernels.Dot(x, a[i]);
                work.Charge(x.Length);
            }
        }

        return sum;
    }

    /// <summary>y = A x.</summary>
    public static void Multiply(Mat a, ReadOnlySpan<double> x, Span<double> y, WorkMeter work)
    {
        y.Clear();
        for (int i = 0; i < x.Length; i++)
        {
            if (x[i] != 0)
            {
                Kernels.Axpy(x[i], a[i], y);
                work.Charge(x.Length);
            }
        }
    }
}
