using System.Runtime.InteropServices;

namespace NoisySqp.Cli.Fmus.Workers;

/// <summary>The calls of Linux's C library that only FMUs need.</summary>
internal static unsafe partial class Posix
{
    public const int CloseOnExec = 0x80000, Interrupted = 4;
    public const int LocalSocket = 1, StreamSocket = 1, NoSignal = 0x4000;
    public const int DuplicateCloseOnExec = 1030;
    public const int ExclusiveLock = 2, WithoutWaiting = 4;
    public const int LineBuffered = 1, WholeLocale = 6;
    public const int SetName = 15;
    public const nint DefaultFloatEnvironment = -1;
    private const string Library = "libc";

    [LibraryImport(Library, EntryPoint = "socketpair", SetLastError = true)]
    public static partial int SocketPair(int domain, int type, int protocol, Span<int> ends);

    [LibraryImport(Library, EntryPoint = "send", SetLastError = true)]
    public static partial nint Send(int socket, ReadOnlySpan<byte> bytes, nint count, int flags);

    [LibraryImport(Library, EntryPoint = "recv", SetLastError = true)]
    public static partial nint Receive(int socket, Span<byte> bytes, nint count, int flags);

    [LibraryImport(Library, EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    public static partial int Open(string path, int flags);

    [LibraryImport(Library, EntryPoint = "flock")]
    public static partial int Lock(int descriptor, int operation);

    [LibraryImport(Library, EntryPoint = "fcntl")]
    public static partial int Control(int descriptor, int command, int argument);

    [LibraryImport(Library, EntryPoint = "prctl", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int ControlProcess(int option, string argument);

    [LibraryImport(Library, EntryPoint = "dup2")]
    public static partial int Duplicate(int from, int to);

    [LibraryImport(Library, EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int SetVariable(string name, string value, int overwrite);

    [LibraryImport(Library, EntryPoint = "setvbuf")]
    public static partial int SetBuffering(nint file, byte* buffer, int mode, nuint size);

    [LibraryImport(Library, EntryPoint = "fflush")]
    public static partial int Flush(nint file);

    [LibraryImport(Library, EntryPoint = "setlocale", StringMarshalling = StringMarshalling.Utf8)]
    public static partial nint SetLocale(int category, string locale);

    [LibraryImport(Library, EntryPoint = "srand")]
    public static partial void SeedRand(uint seed);

    [LibraryImport(Library, EntryPoint = "srand48")]
    public static partial void SeedRand48(nint seed);

    [LibraryImport("libm.so.6", EntryPoint = "fesetenv")]
    public static partial int SetFloatEnvironment(nint environment);
}
