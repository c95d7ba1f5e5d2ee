using System.Runtime.InteropServices;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>The functions of libosqp, which is loaded when a problem first needs it and then stays.</summary>
internal sealed unsafe class OsqpLibrary
{
    public const string PathVariable = "NOISYSQP_OSQP";
    private const string FileName = "libosqp.so";

    /// <summary>Room for the settings of any build.</summary>
    private const int SettingsRoom = 4096;

    private static readonly Lock Gate = new();
    private static OsqpLibrary? loaded;

    private OsqpLibrary(nint library, OsqpSettings defaults)
    {
        Defaults = defaults;
        Setup = (delegate* unmanaged<OsqpHandle**, OsqpMatrix*, double*, OsqpMatrix*, double*, double*, long, long, OsqpSettings*, long>)Export("osqp_setup");
        Solve = (delegate* unmanaged<OsqpHandle*, long>)Export("osqp_solve");
        Cleanup = (delegate* unmanaged<OsqpHandle*, long>)Export("osqp_cleanup");
        WarmStart = (delegate* unmanaged<OsqpHandle*, double*, double*, long>)Export("osqp_warm_start");
        UpdateVectors = (delegate* unmanaged<OsqpHandle*, double*, double*, double*, long>)Export("osqp_update_data_vec");
        UpdateMatrices = (delegate* unmanaged<OsqpHandle*, double*, long*, long, double*, long*, long, long>)Export("osqp_update_data_mat");
        UpdateSettings = (delegate* unmanaged<OsqpHandle*, OsqpSettings*, long>)Export("osqp_update_settings");
        UpdateRho = (delegate* unmanaged<OsqpHandle*, double, long>)Export("osqp_update_rho");
        WasInterrupted = NativeLibrary.TryGetExport(library, "osqp_is_interrupted", out nint address) ? (delegate* unmanaged<int>)address : null;

        nint Export(string name) => NativeLibrary.GetExport(library, name);
    }

    /// <summary>Call it only once <see cref="Fault()"/> has found none.</summary>
    public static OsqpLibrary Loaded => loaded!;

    public OsqpSettings Defaults { get; }

    public delegate* unmanaged<OsqpHandle**, OsqpMatrix*, double*, OsqpMatrix*, double*, double*, long, long, OsqpSettings*, long> Setup { get; }

    public delegate* unmanaged<OsqpHandle*, long> Solve { get; }

    public delegate* unmanaged<OsqpHandle*, long> Cleanup { get; }

    public delegate* unmanaged<OsqpHandle*, double*, double*, long> WarmStart { get; }

    public delegate* unmanaged<OsqpHandle*, double*, double*, double*, long> UpdateVectors { get; }

    public delegate* unmanaged<OsqpHandle*, double*, long*, long, double*, long*, long, long> UpdateMatrices { get; }

    public delegate* unmanaged<OsqpHandle*, OsqpSettings*, long> UpdateSettings { get; }

    public delegate* unmanaged<OsqpHandle*, double, long> UpdateRho { get; }

    /// <summary>Null in a build that leaves SIGINT alone.</summary>
    public delegate* unmanaged<int> WasInterrupted { get; }

    /// <summary>Loads the library if that is still to do. Null if it is there; otherwise a sentence on why it is not.</summary>
    public static string? Fault()
    {
        lock (Gate)
        {
            return loaded is not null ? null : Load(Libc.Variable(PathVariable), out loaded);
        }
    }

    /// <param name="path">The library's file, or null or empty to search for it.</param>
    /// <param name="result">Null if there is a fault.</param>
    public static string? Load(string? path, out OsqpLibrary? result)
    {
        result = null;
        bool searches = string.IsNullOrEmpty(path);
        string name = searches ? FileName : path!;
        if (!NativeLibrary.TryLoad(name, out nint library) && !(searches && TryCondaEnvironment(out library)))
        {
            return searches ? $"{FileName} was not found." : $"{PathVariable} is {path}, which could not be loaded.";
        }

        try
        {
            string? version = Marshal.PtrToStringUTF8(((delegate* unmanaged<nint>)NativeLibrary.GetExport(library, "osqp_version"))());
            if (version?.StartsWith("1.", StringComparison.Ordinal) != true)
            {
                return $"{name} is version {version}.";
            }

            byte* room = stackalloc byte[SettingsRoom];
            ((delegate* unmanaged<byte*, void>)NativeLibrary.GetExport(library, "osqp_set_default_settings"))(room);
            result = IsKnown(new ReadOnlySpan<byte>(room, SettingsRoom)) ? new(library, *(OsqpSettings*)room) : null;
            return result is null ? $"{name} is version {version}, but not a build with 64-bit integers, doubles and the settings of 1.0." : null;
        }
        catch (EntryPointNotFoundException)
        {
            return $"{name} lacks the functions of OSQP 1.0.";
        }
    }

    private static bool TryCondaEnvironment(out nint library)
    {
        library = 0;
        return Libc.Variable("CONDA_PREFIX") is { Length: > 0 } prefix && NativeLibrary.TryLoad($"{prefix}/lib/{FileName}", out library);
    }

    /// <summary>Each build option moves these defaults to other places, or writes past the last.</summary>
    private static bool IsKnown(ReadOnlySpan<byte> room) =>
        MemoryMarshal.Read<OsqpSettings>(room) is { Rho: 0.1, Sigma: 1e-6, Alpha: 1.6, MostIterations: 4000, Delta: 1e-6, Refinements: 3 }
        && !room[sizeof(OsqpSettings)..].ContainsAnyExcept((byte)0);
}
