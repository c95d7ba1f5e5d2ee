using System.Runtime.InteropServices;

namespace NoisySqp.Cli.Fmus.Fmi;

/// <summary>The library cannot be loaded, or lacks a function, so that no run can succeed.</summary>
internal sealed class LibraryException(string cause) : Exception(cause);

/// <summary>An FMU's shared library, loaded for one run.</summary>
internal sealed unsafe partial class FmuLibrary
{
    // Before glibc 2.34 the loader's functions are not in libc.
    private const string Loader = "libdl.so.2";
    private const int BindNow = 2;
    private readonly nint handle;

    /// <exception cref="LibraryException">The system's loader refuses it.</exception>
    public FmuLibrary(string path)
    {
        // Binding dlerror is itself a call of the loader, which would clear the message.
        _ = dlerror();
        handle = dlopen(path, BindNow);
        if (handle == 0)
        {
            throw new LibraryException(Marshal.PtrToStringUTF8(dlerror())?.Replace(path, Path.GetFileName(path)) ?? "the loader gives no cause");
        }
    }

    /// <exception cref="LibraryException">There is no such function.</exception>
    public void* this[string function] => Find(function) is var address && address != null ? address : throw new LibraryException($"it has no function {function}");

    public void* Find(string function) => dlsym(handle, function);

    public void Unload() => _ = dlclose(handle);

    [LibraryImport(Loader, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint dlopen(string path, int flags);

    [LibraryImport(Loader, StringMarshalling = StringMarshalling.Utf8)]
    private static partial void* dlsym(nint handle, string name);

    [LibraryImport(Loader)]
    private static partial int dlclose(nint handle);

    [LibraryImport(Loader)]
    private static partial nint dlerror();
}
