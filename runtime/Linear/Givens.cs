using System.Runtime.CompilerServices;

namespace NoisySqp.Linear;

/// <summary>The plane rotation that takes (a, b) to (Length, 0).</summary>
internal readonly record struct Givens(double Cosine, double Sine, double Length)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Givens Of(double a, double b)
    {
        double squares = (a * a) + (b * b);
        double length = squares is > 1e-280 and < double.PositiveInfinity ? Math.Sqrt(squares) : Kernels.Norm([a, b]);
        return length == 0 ? new(1, 0, 0) : new(a / length, b / length, length);
    }

    public void Apply(Span<double> x, Span<double> y) => Panels.Rotate(Cosine, Sine, x, y);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(ref double x, ref double y) => (x, y) = ((Cosine * x) + (Sine * y), (Cosine * y) - (Sine * x));
}
