using System.Runtime.InteropServices;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Fmus.Workers;

/// <summary>A <see cref="Worker"/>, as <c>tune</c> sees it. It leads a process group, which keeps Ctrl-C from it. One thread uses it at a time.</summary>
internal sealed class WorkerProcess : IDisposable
{
    private const int PauseMilliseconds = 50;
    private static readonly string[] Program = FindProgram();
    private readonly OutputTail printed = new();
    private readonly Channel channel;
    private readonly string folder;
    private readonly int processId;
    private int? status;

    /// <exception cref="CommandException">No process can be started.</exception>
    public WorkerProcess(Message plan, string folder)
    {
        this.folder = folder;
        Span<int> ends = [-1, -1];
        int error = Posix.SocketPair(Posix.LocalSocket, Posix.StreamSocket | Posix.CloseOnExec, 0, ends) != 0
            ? Marshal.GetLastPInvokeError()
            : Libc.Spawn([.. Program, Worker.Argument, folder], ends[1], printed.WriteEnd, out processId);
        channel = new Channel(ends[0]);
        _ = Libc.Close(ends[1]);
        printed.CloseWriteEnd();
        if (error != 0)
        {
            channel.Dispose();
            printed.Dispose();
            throw new CommandException($"Cannot start a process for the FMU: {Marshal.GetPInvokeErrorMessage(error)}.");
        }

        channel.Send(plan);
    }

    /// <summary>The end of what the FMU has printed and logged since <see cref="ForgetPrinted"/>.</summary>
    public string Printed => printed.Text;

    /// <summary>Whether the process has ended by itself.</summary>
    public bool HasEnded => status is not null;

    /// <summary>The signal that ended it, or 0.</summary>
    public int Signal => status.GetValueOrDefault() & 0x7F;

    public int ExitStatus => (status.GetValueOrDefault() >> 8) & 0xFF;

    public void ForgetPrinted() => printed.Clear();

    public void Send(Message message) => channel.Send(message);

    /// <summary>The next message, or null if the process has ended or the caller gives up.</summary>
    public Message? Receive(Func<bool> giveUp)
    {
        while (!giveUp())
        {
            // The socket closes a moment before the exit can be seen. But a child of the FMU may hold it open for ever.
            Span<Libc.PollEntry> sources =
            [
                new() { Descriptor = channel.Descriptor, Wanted = Libc.Readable },
                new() { Descriptor = printed.ReadEnd, Wanted = Libc.Readable },
            ];
            _ = Libc.Poll(sources, 2, HasEnded ? 0 : channel.IsOpen ? PauseMilliseconds : 1);
            if (sources[1].Seen != 0)
            {
                printed.Read();
            }

            if (sources[0].Seen != 0)
            {
                if (channel.ReadSome() is { } message)
                {
                    return message;
                }
            }
            else if (HasEnded)
            {
                break;
            }
            else if (Libc.Wait(processId, out int found, Libc.NoHang) != 0)
            {
                status = found;
            }
        }

        return null;
    }

    /// <summary>Ends the worker and all that it started, and waits until it has gone.</summary>
    public void Dispose()
    {
        _ = Libc.SignalGroup(processId, Libc.Kill);
        while (!HasEnded && Libc.Wait(processId, out _, Libc.NoHang) == 0)
        {
            Thread.Sleep(1);
        }

        channel.Dispose();
        printed.Dispose();
        ScratchFolders.Remove(folder);
    }

    /// <summary>The words that start this program again, whether it is native or runs on .NET.</summary>
    private static string[] FindProgram()
    {
        // With SIGCHLD ignored, as some launchers leave it, the system would discard each exit status.
        _ = Libc.SetHandler(17, 0);

        // A killed .NET process would leave its debugger's pipes behind.
        _ = Posix.SetVariable("DOTNET_EnableDiagnostics", "0", overwrite: 0);

        // This link leads to the running program even after an upgrade has replaced its file.
        const string Self = "/proc/self/exe";
        string first = Environment.GetCommandLineArgs()[0];
        return !first.EndsWith(".dll", StringComparison.Ordinal) ? [Self]
            : Path.GetFileName(Environment.ProcessPath) == "dotnet" ? [Environment.ProcessPath!, first]
            : [Environment.ProcessPath!];
    }
}
