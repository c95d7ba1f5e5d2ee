namespace NoisySqp.Linear;

/// <summary>Order statistics of a few numbers. Span.Sort allocates in the native build, and this does not.</summary>
internal static class Order
{
    /// <summary>The value of this rank, counted from the least. It reorders the values.</summary>
    public static double Select(Span<double> values, int rank)
    {
        for (int i = 0; i <= rank; i++)
        {
            int least = i;
            for (int k = i + 1; k < values.Length; k++)
            {
                least = values[k] < values[least] ? k : least;
            }

            (values[i], values[least]) = (values[least], values[i]);
        }

        return values[rank];
    }
}
