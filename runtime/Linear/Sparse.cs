namespace NoisySqp.Linear;

/// <summary>Products that skip a vector's zeros: those that a pattern leaves out, or those that it is found to have.</summary>
internal static class Sparse
{
    public static double Dot(ReadOnlySpan<int> columns, ReadOnlySpan<double> entries, ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int k = 0; k < columns.Length; k++)
        {
            sum += entries[k] * x[columns[k]];
        }

        return sum;
    }

    public static double AbsoluteDot(ReadOnlySpan<int> columns, ReadOnlySpan<double> entries, ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int k = 0; k < columns.Length; k++)
        {
            sum += Math.Abs(entries[k] * x[columns[k]]);
        }

        return sum;
    }

    /// <summary>y += alpha times the entries.</summary>
    public static void Axpy(double alpha, ReadOnlySpan<int> columns, ReadOnlySpan<double> entries, Span<double> y)
    {
        for (int k = 0; k < columns.Length; k++)
        {
            y[columns[k]] += alpha * entries[k];
        }
    }

    /// <summary>x' A x, for a symmetric A.</summary>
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

    /// <summary>y = A x, for a symmetric A.</summary>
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
