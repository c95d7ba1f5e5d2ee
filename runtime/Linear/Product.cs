namespace NoisySqp.Linear;

/// <summary>Matrix products, a row at a time so that they can pause.</summary>
internal static class Product
{
    /// <summary>result = A B, from row <paramref name="cursor"/> on. True, with the cursor back at 0, when done.</summary>
    public static bool Run(Mat a, Mat b, Mat result, ref int cursor, WorkMeter work) => Run(a, b, result, ref cursor, work, transposed: false);

    /// <summary>result = A B', in the same way.</summary>
    public static bool RunTransposed(Mat a, Mat b, Mat result, ref int cursor, WorkMeter work) => Run(a, b, result, ref cursor, work, transposed: true);

    private static bool Run(Mat a, Mat b, Mat result, ref int cursor, WorkMeter work, bool transposed)
    {
        do
        {
            if (transposed)
            {
                Kernels.Multiply(b, a[cursor], result[cursor]);
            }
            else
            {
                Kernels.MultiplyTransposed(b, a[cursor], result[cursor]);
            }
        }
        while (work.Next(ref cursor, a.Rows, b.Rows * b.Columns));

        return cursor == 0;
    }
}
