using System.Runtime.InteropServices;

namespace NoisySqp.Cli.Simulators;

/// <summary>The POSIX calls behind <see cref="ChildProcess"/>. The constants are the same on Linux and macOS.</summary>
internal static unsafe partial class Libc
{
    public const int Hangup = 1, Interrupt = 2, Kill = 9, Terminate = 15;
    public const int NoSuchFile = 2, NotAProgram = 8;
    public const int NoHang = 1;
    public const short Readable = 1;
    private const short OwnGroup = 2, DefaultSignals = 4;
    private const int BrokenPipe = 13;

    // pidfd_open, which has this number on every processor, and no wrapper in older C libraries.
    private const int OpenProcessDescriptor = 434;

    // The sizes of the opaque types differ between C libraries. This is more than any needs.
    private const int OpaqueWords = 128;
    private const string Library = "libc";
    private static readonly nint EnvironmentAddress = NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "environ");

    /// <summary>Starts a program, found as a shell would, in a new process group with no input, and in the folder if one is given. Returns 0 or an errno.</summary>
    public static int Spawn(string[] command, int output, int error, out int processId, string folder = "")
    {
        long* actions = stackalloc long[OpaqueWords], attributes = stackalloc long[OpaqueWords], signals = stackalloc long[OpaqueWords];
        Check(posix_spawn_file_actions_init(actions));
        Check(posix_spawn_file_actions_adddup2(actions, output, 1));
        Check(posix_spawn_file_actions_adddup2(actions, error, 2));
        Check(posix_spawn_file_actions_addopen(actions, 0, "/dev/null", 0, 0));
        Check(folder == "" ? 0 : posix_spawn_file_actions_addchdir_np(actions, folder));
        Check(posix_spawnattr_init(attributes));

        // .NET ignores SIGPIPE, and a shell pipeline that inherited that might never end.
        Check(sigemptyset(signals));
        Check(sigaddset(signals, BrokenPipe));
        Check(posix_spawnattr_setsigdefault(attributes, signals));
        Check(posix_spawnattr_setflags(attributes, OwnGroup | DefaultSignals));
        int result = posix_spawnp(out processId, command[0], actions, attributes, [.. command, null], *(nint*)EnvironmentAddress);
        Check(posix_spawnattr_destroy(attributes));
        Check(posix_spawn_file_actions_destroy(actions));
        return result;
    }

    /// <summary>A descriptor that becomes readable when the child exits, or -1 before Linux 5.3 and on other systems.</summary>
    public static int WatchProcess(int processId) => OperatingSystem.IsLinux() ? (int)syscall(OpenProcessDescriptor, processId, 0) : -1;

    [LibraryImport(Library, EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport(Library, EntryPoint = "poll")]
    public static partial int Poll(Span<PollEntry> entries, nuint count, int milliseconds);

    [LibraryImport(Library, EntryPoint = "waitpid")]
    public static partial int Wait(int processId, out int status, int options);

    [LibraryImport(Library, EntryPoint = "killpg")]
    public static partial int SignalGroup(int group, int signal);

    [LibraryImport(Library, EntryPoint = "signal")]
    public static partial nint SetHandler(int signal, nint handler);

    private static void Check(int result)
    {
        if (result != 0)
        {
            throw new IOException(Marshal.GetPInvokeErrorMessage(result));
        }
    }

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int posix_spawnp(out int processId, string file, void* actions, void* attributes, string?[] arguments, nint environment);

    [LibraryImport(Library)]
    private static partial int posix_spawn_file_actions_init(void* actions);

    [LibraryImport(Library)]
    private static partial int posix_spawn_file_actions_adddup2(void* actions, int from, int to);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int posix_spawn_file_actions_addopen(void* actions, int descriptor, string path, int flags, uint mode);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int posix_spawn_file_actions_addchdir_np(void* actions, string path);

    [LibraryImport(Library)]
    private static partial nint syscall(nint number, nint first, nint second);

    [LibraryImport(Library)]
    private static partial int posix_spawn_file_actions_destroy(void* actions);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_init(void* attributes);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_setsigdefault(void* attributes, void* signals);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_setflags(void* attributes, short flags);

    [LibraryImport(Library)]
    private static partial int posix_spawnattr_destroy(void* attributes);

    [LibraryImport(Library)]
    private static partial int sigemptyset(void* signals);

    [LibraryImport(Library)]
    private static partial int sigaddset(void* signals, int signal);

    [StructLayout(LayoutKind.Sequential)]
    public struct PollEntry
    {
        public int Descriptor;
        public short Wanted;
        public short Seen;
    }
}
