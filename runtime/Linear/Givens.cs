using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static NoisySqp.Linear.Lanes;

namespace NoisySqp.Linear;

/// <summary>The plane rotation that takes (a, b) to (Length, 0).</summary>
internal readonly record struct Givens(double Cosine, double Sine, double Length)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Givens Of(double a, double b)
    {
        double squares = (a * a) + (b * b);
        double length = squares is > 1e-280 and < double.PositiveInfinity ? Math.Sqrt(squares) : ScaledLength(a, b);
        return length == 0 ? new(1, 0, 0) : new(a / length, b / length, length);
    }

    /// <summary>(x, y) = (c x + s y, c y - s x).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(Span<double> x, Span<double> y)
    {
        ref double upper = ref Start(x, x.Length);
        ref double lower = ref Start(y, x.Length);
        nint length = x.Length, i = 0;
        double cosine = Cosine, sine = Sine;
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(ref double x, ref double y) => (x, y) = ((Cosine * x) + (Sine * y), (Cosine * y) - (Sine * x));

    // Apart, so that the common path has no array on its stack.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double ScaledLength(double a, double b) => Kernels.ScaledNorm([a, b]);
}
