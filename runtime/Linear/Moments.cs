using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>The running sums behind a mean and a variance, for each column of a block of samples.</summary>
internal static class Moments
{
    /// <summary>
    /// With d = sample - shift, adds each column's d to sums and d^2 to squares, one sample after another, so the
    /// split into blocks changes no bit. The samples are rows as long as <paramref name="shift"/>.
    /// </summary>
    public static void Add(ReadOnlySpan<double> samples, ReadOnlySpan<double> shift, Span<double> sums, Span<double> squares)
    {
        int n = shift.Length, column = 0;
        while (n - column >= Width)
        {
            // A pass takes up to three strips, and leaves the next pass at least one.
            int left = n - column, end = column + (left <= 3 * Width ? left : Math.Min(3 * Width, left - Width));
            AddStrips(samples, shift, sums, squares, column, end);
            column = end;
        }

        for (; column < n; column++)
        {
            double origin = shift[column], sum = sums[column], square = squares[column];
            for (int i = column; (uint)i < (uint)samples.Length; i += n)
            {
                double change = samples[i] - origin;
                sum += change;
                square += change * change;
            }

            (sums[column], squares[column]) = (sum, square);
        }
    }

    /// <summary>Covers 4 to 12 columns with three strips in registers. Where strips overlap, they compute the same sums.</summary>
    private static void AddStrips(
        ReadOnlySpan<double> samples, ReadOnlySpan<double> shift, Span<double> sums, Span<double> squares, nint a, nint end)
    {
        nint n = shift.Length, c = end - Width, b = Math.Min(a + Width, c);
        ref double origin = ref Start(shift, shift.Length);
        ref double sum = ref Start(sums, shift.Length);
        ref double square = ref Start(squares, shift.Length);
        ref double first = ref Start(samples, samples.Length);
        Vector256<double> originA = Load(ref origin, a), originB = Load(ref origin, b), originC = Load(ref origin, c);
        Vector256<double> sumA = Load(ref sum, a), sumB = Load(ref sum, b), sumC = Load(ref sum, c);
        Vector256<double> squareA = Load(ref square, a), squareB = Load(ref square, b), squareC = Load(ref square, c);
        for (nint i = 0, last = samples.Length - n; i <= last; i += n)
        {
            ref double row = ref At(ref first, i);
            Vector256<double> change = Load(ref row, a) - originA;
            sumA += change;
            squareA += change * change;
            change = Load(ref row, b) - originB;
            sumB += change;
            squareB += change * change;
            change = Load(ref row, c) - originC;
            sumC += change;
            squareC += change * change;
        }

        Store(ref sum, a, sumA);
        Store(ref sum, b, sumB);
        Store(ref sum, c, sumC);
        Store(ref square, a, squareA);
        Store(ref square, b, squareB);
        Store(ref square, c, squareC);
    }
}
