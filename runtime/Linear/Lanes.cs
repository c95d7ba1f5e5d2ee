using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace NoisySqp.Linear;

/// <summary>
/// What the kernels share: four lanes on every CPU, summed in one fixed order and never fused, so that all builds
/// round alike. Lengths are checked once, by <see cref="Start"/>, and not in the loops.
/// </summary>
internal static class Lanes
{
    public const int Width = 4;

    /// <summary>The first element of a vector that must have at least <paramref name="length"/> of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double Start(ReadOnlySpan<double> vector, int length) =>
        ref MemoryMarshal.GetReference(vector[..length]);

    /// <summary>The first entry of a leading block that must lie inside the matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double Corner(Mat a, int rows, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(columns, a.Columns);
        return ref Start(a.Span, rows * a.Columns);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double At(ref double start, nint index) => ref Unsafe.Add(ref start, index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> Load(ref double start, nint index) => Vector256.LoadUnsafe(ref start, (nuint)index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(ref double start, nint index, Vector256<double> value) =>
        value.StoreUnsafe(ref start, (nuint)index);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Total(Vector256<double> lanes)
    {
        Vector128<double> halves = lanes.GetLower() + lanes.GetUpper();
        return halves.ToScalar() + halves.GetElement(1);
    }

    /// <summary>Ends a search for the largest magnitude. The native maximum can lose a NaN, but their sums cannot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Largest(Vector256<double> maxima, Vector256<double> sums)
    {
        Vector128<double> halves = Vector128.MaxNative(maxima.GetLower(), maxima.GetUpper());
        return double.IsNaN(Total(sums)) ? double.NaN : double.MaxNative(halves.ToScalar(), halves.GetElement(1));
    }
}
