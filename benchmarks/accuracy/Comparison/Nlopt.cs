using System.Runtime.InteropServices;

namespace NoisySqp.Benchmarks.Comparison;

/// <summary>The part of NLopt's C interface that the comparison calls.</summary>
internal static unsafe partial class Nlopt
{
    private const string Library = "libnlopt.so.0";

    /// <summary>A cost or a constraint. The gradient is null where it is not wanted.</summary>
    public delegate double Function(uint count, double* x, double* gradient, nint data);

    /// <summary>The values of NLOPT_LN_COBYLA and NLOPT_LD_SLSQP differ between releases, so they are looked up by name.</summary>
    [LibraryImport(Library, EntryPoint = "nlopt_algorithm_from_string", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Algorithm(string name);

    [LibraryImport(Library, EntryPoint = "nlopt_create")]
    public static partial nint Create(int algorithm, uint variables);

    [LibraryImport(Library, EntryPoint = "nlopt_destroy")]
    public static partial void Destroy(nint optimiser);

    [LibraryImport(Library, EntryPoint = "nlopt_set_min_objective")]
    public static partial int SetCost(nint optimiser, Function cost, nint data);

    [LibraryImport(Library, EntryPoint = "nlopt_add_equality_constraint")]
    public static partial int AddEquality(nint optimiser, Function row, nint data, double tolerance);

    [LibraryImport(Library, EntryPoint = "nlopt_add_inequality_constraint")]
    public static partial int AddInequality(nint optimiser, Function row, nint data, double tolerance);

    [LibraryImport(Library, EntryPoint = "nlopt_set_lower_bounds")]
    public static partial int SetLower(nint optimiser, ReadOnlySpan<double> bounds);

    [LibraryImport(Library, EntryPoint = "nlopt_set_upper_bounds")]
    public static partial int SetUpper(nint optimiser, ReadOnlySpan<double> bounds);

    [LibraryImport(Library, EntryPoint = "nlopt_set_xtol_abs1")]
    public static partial int SetStepTolerance(nint optimiser, double tolerance);

    [LibraryImport(Library, EntryPoint = "nlopt_force_stop")]
    public static partial int Stop(nint optimiser);

    [LibraryImport(Library, EntryPoint = "nlopt_optimize")]
    public static partial int Optimise(nint optimiser, Span<double> x, out double cost);

    public static void RequireInstalled()
    {
        if (!NativeLibrary.TryLoad(Library, out _))
        {
            throw new UsageException($"The comparison needs NLopt's {Library}. On Debian, install libnlopt-dev.");
        }
    }
}
