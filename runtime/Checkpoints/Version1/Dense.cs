namespace NoisySqp.Checkpoints.Version1;

/// <summary>The little linear algebra that the reader needs, on matrices as arrays of rows.</summary>
internal static class Dense
{
    public static double[][] Zeros(int rows, int columns) => [.. Enumerable.Range(0, rows).Select(_ => new double[columns])];

    public static double[][] Diagonal(double[] entries)
    {
        double[][] matrix = Zeros(entries.Length, entries.Length);
        for (int i = 0; i < entries.Length; i++)
        {
            matrix[i][i] = entries[i];
        }

        return matrix;
    }

    public static double[][] Transpose(double[][] a, int columns) => [.. Enumerable.Range(0, columns).Select(j => a.Select(row => row[j]).ToArray())];

    /// <summary>The sum of the rows, each times its weight.</summary>
    public static double[] Combine(double[] weights, double[][] rows, int columns)
    {
        double[] sum = new double[columns];
        for (int k = 0; k < weights.Length; k++)
        {
            AddMultiple(weights[k], rows[k], sum);
        }

        return sum;
    }

    /// <summary>A'MA, for a symmetric M. It is fast where A is sparse.</summary>
    public static double[][] Congruent(double[][] m, double[][] a, int columns)
    {
        double[][] transposed = Transpose(a, columns);
        double[][] half = Transpose([.. transposed.Select(weights => Combine(weights, m, m.Length))], m.Length);
        return [.. transposed.Select(weights => Combine(weights, half, columns))];
    }

    /// <summary>Of a symmetric matrix, by Gauss-Jordan elimination. Null unless it is positive definite.</summary>
    public static double[][]? Inverse(double[][] matrix)
    {
        double[][] a = [.. matrix.Select(row => row.ToArray())];
        for (int k = 0; k < a.Length; k++)
        {
            double pivot = a[k][k];
            if (!(pivot > 0 && double.IsFinite(pivot)))
            {
                return null;
            }

            a[k][k] = 1;
            a[k] = [.. a[k].Select(entry => entry / pivot)];
            foreach (double[] row in a.Where(row => row != a[k]))
            {
                (double multiple, row[k]) = (row[k], 0);
                AddMultiple(-multiple, a[k], row);
            }
        }

        return a;
    }

    public static void AddMultiple(double multiple, double[] source, double[] sum)
    {
        for (int j = 0; multiple != 0 && j < sum.Length; j++)
        {
            sum[j] += multiple * source[j];
        }
    }

    public static double[] Times(double[] a, double[] b) => [.. a.Zip(b, (x, y) => x * y)];

    public static double[] Over(double[] a, double[] b) => [.. a.Zip(b, (x, y) => x / y)];

    public static double[] Flatten(double[][] matrix) => [.. matrix.SelectMany(row => row)];
}
