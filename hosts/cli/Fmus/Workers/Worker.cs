using System.Runtime.InteropServices;
using NoisySqp.Cli.Fmus.Archives;
using NoisySqp.Cli.Fmus.Fmi;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Fmus.Workers;

/// <summary>
/// This program as a worker: the only process that runs an FMU's code. It loads the library anew for each run, which
/// resets its global variables. Where it cannot vouch for a clean start it ends, and <c>tune</c> starts another.
/// </summary>
internal static unsafe class Worker
{
    /// <summary>The first argument of a worker. The second is a folder for it to make and work in.</summary>
    public const string Argument = "--fmu-worker";

    // Many FMUs leak a little memory, a file or one of the process's 1024 thread keys on each run.
    private const int MostRuns = 200;
    private const long MostGrowthBytes = 256 << 20;

    // Far from the descriptors that a careless FMU might close or write to.
    private const int LeastChannelDescriptor = 100;
    private const int StandardOutput = 1, StandardError = 2;

    // SIGILL, SIGABRT, SIGBUS, SIGFPE and SIGSEGV.
    private static readonly int[] CrashSignals = [4, 6, 7, 8, 11];

    public static int Serve(string folder)
    {
        using Channel channel = TakeChannel();
        if (channel.Receive() is not { Kind: MessageKind.Plan } plan)
        {
            Messages.Say($"{Argument} is for this program's own use.");
            return ExitCode.BadInput;
        }

        int descriptor = channel.Descriptor;
        new Thread(() => EndWithParent(descriptor)) { IsBackground = true }.Start();

        // The runtime's handlers would take a crash of the FMU for one of its own.
        Array.ForEach(CrashSignals, signal => Libc.SetHandler(signal, 0));
        _ = Posix.ControlProcess(Posix.SetName, "noisysqp-fmu");
        _ = Posix.SetVariable("TMPDIR", folder, overwrite: 1);
        try
        {
            MakeRuns(channel, RunPlan.From(plan), folder);
        }
        catch (Exception error) when (error is RunException or LibraryException || FileErrors.Includes(error))
        {
            Reply(channel, new Message(error is RunException ? MessageKind.Failure : MessageKind.Refusal, error.Message));
        }

        return End();
    }

    /// <summary>The socket arrives as standard output. It moves away, and all that the FMU prints goes to standard error.</summary>
    private static Channel TakeChannel()
    {
        int moved = Posix.Control(StandardOutput, Posix.DuplicateCloseOnExec, LeastChannelDescriptor);
        moved = moved >= 0 ? moved : Posix.Control(StandardOutput, Posix.DuplicateCloseOnExec, 0);
        _ = Posix.Duplicate(StandardError, StandardOutput);
        _ = Posix.SetBuffering(*(nint*)NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "stdout"), null, Posix.LineBuffered, 0);
        return new Channel(moved);
    }

    /// <summary>The socket hangs up when <c>tune</c> ends, even by kill -9, and even while the FMU hangs.</summary>
    private static void EndWithParent(int descriptor)
    {
        Span<Libc.PollEntry> socket = [new() { Descriptor = descriptor }];
        while (socket[0].Seen == 0)
        {
            _ = Libc.Poll(socket, 1, Timeout.Infinite);
        }

        End();
    }

    /// <summary>Ends the group that the worker leads, and so all that the FMU started. No exit handler of the FMU gets to run.</summary>
    private static int End() => Libc.SignalGroup(Environment.ProcessId, Libc.Kill);

    private static void MakeRuns(Channel channel, RunPlan plan, string folder)
    {
        string resources = Path.Join(plan.Folder, FmuArchive.Resources);
        long memoryAfterFirst = 0;
        for (int run = 0; run < MostRuns; run++)
        {
            ResetProcess(folder);
            var library = new FmuLibrary(Path.Join(plan.Folder, plan.Library));
            Reply(channel, new Message(MessageKind.Ready, ""));
            if (channel.Receive() is not { } inputs)
            {
                return;
            }

            Instance instance = plan.Version == 2 ? new Fmi2Instance(library, plan.Token, resources) : new Fmi3Instance(library, plan.Token, resources);
            Reply(channel, new Message(MessageKind.Outputs, ModelRun.Simulate(instance, plan, inputs.Numbers)));
            instance.Free();
            library.Unload();
            memoryAfterFirst = run == 0 ? Environment.WorkingSet : memoryAfterFirst;
            if (HasLibraryFrom(plan.Folder) || Environment.WorkingSet > memoryAfterFirst + MostGrowthBytes)
            {
                return;
            }
        }
    }

    /// <summary>What an FMU can change outside its own library: the files in its folder, and the C library's state.</summary>
    private static void ResetProcess(string folder)
    {
        if (Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any())
        {
            Directory.Delete(folder, recursive: true);
        }

        Directory.SetCurrentDirectory(Directory.CreateDirectory(folder).FullName);
        _ = Posix.SetLocale(Posix.WholeLocale, "C");
        _ = Posix.SetFloatEnvironment(Posix.DefaultFloatEnvironment);
        Posix.SeedRand(1);
        Posix.SeedRand48(1);
    }

    /// <summary>The loader never unloads some libraries, many of them in C++, and their global variables then stay too.</summary>
    private static bool HasLibraryFrom(string folder) => File.ReadAllText("/proc/self/maps").Contains($"/{Path.GetFileName(folder)}/", StringComparison.Ordinal);

    /// <summary>What the FMU has printed goes first, so that it is put down to the right run.</summary>
    private static void Reply(Channel channel, Message message)
    {
        _ = Posix.Flush(0);
        channel.Send(message);
    }
}
