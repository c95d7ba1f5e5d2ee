using System.Diagnostics;
using System.Runtime.InteropServices;

namespace NoisySqp.Cli.Simulators;

/// <summary>
/// A program in a process group of its own, which System.Diagnostics.Process cannot make. The group lets a time-out
/// end all that the program started. It also keeps Ctrl-C from the program, which might answer it with a wrong cost.
/// </summary>
internal sealed class ChildProcess : IDisposable
{
    private const int LongestPauseMilliseconds = 50;
    private static readonly TimeSpan TimeToCleanUp = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan TimeForLateOutput = TimeSpan.FromSeconds(0.25);
    private readonly int processId;
    private int? status;
    private int idlePolls;

    // With SIGCHLD ignored, as some launchers leave it, the system would discard each exit status.
    static ChildProcess() => _ = Libc.SetHandler(OperatingSystem.IsLinux() ? 17 : 20, 0);

    /// <exception cref="IOException">The program cannot be started.</exception>
    public ChildProcess(string[] command)
    {
        int error = Libc.Spawn(command, Output.WriteEnd, Error.WriteEnd, out processId);
        Output.CloseWriteEnd();
        Error.CloseWriteEnd();
        if (error != 0)
        {
            Dispose();
            throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        }
    }

    public OutputTail Output { get; } = new();

    public OutputTail Error { get; } = new();

    /// <summary>The signal that ended the program, or 0.</summary>
    public int Signal => status.GetValueOrDefault() & 0x7F;

    public int ExitStatus => (status.GetValueOrDefault() >> 8) & 0xFF;

    /// <summary>Collects output until the program exits, or ends its group and returns false once told to give up.</summary>
    public bool WaitForExit(Func<bool> giveUp)
    {
        if (!Follow(giveUp))
        {
            _ = Libc.SignalGroup(processId, Libc.Terminate);
            Follow(After(TimeToCleanUp));
            _ = Libc.SignalGroup(processId, Libc.Kill);
            Follow(After(TimeToCleanUp));
            Collect(0);
            return false;
        }

        // A filter such as tee may still be writing, but a daemon may hold the pipes for ever.
        for (Func<bool> late = After(TimeForLateOutput); Output.IsOpen && !late();)
        {
            Collect(LongestPauseMilliseconds);
        }

        Collect(0);
        return true;
    }

    public void Dispose()
    {
        Output.Dispose();
        Error.Dispose();
    }

    private static Func<bool> After(TimeSpan time)
    {
        long start = Stopwatch.GetTimestamp();
        return () => Stopwatch.GetElapsedTime(start) > time;
    }

    private bool Follow(Func<bool> giveUp)
    {
        while (!HasExited())
        {
            if (giveUp())
            {
                return false;
            }

            // The pipes close a moment before the exit can be seen, so the pauses then start short.
            Collect(Output.IsOpen || Error.IsOpen ? LongestPauseMilliseconds : Math.Min(idlePolls++, LongestPauseMilliseconds));
        }

        return true;
    }

    private bool HasExited()
    {
        if (status is null && Libc.Wait(processId, out int found, Libc.NoHang) != 0)
        {
            status = found;
        }

        return status is not null;
    }

    private void Collect(int milliseconds)
    {
        Span<Libc.PollEntry> pipes =
        [
            new() { Descriptor = Output.ReadEnd, Wanted = Libc.Readable },
            new() { Descriptor = Error.ReadEnd, Wanted = Libc.Readable },
        ];
        if (Libc.Poll(pipes, 2, milliseconds) <= 0)
        {
            return;
        }

        if (pipes[0].Seen != 0)
        {
            Output.Read();
        }

        if (pipes[1].Seen != 0)
        {
            Error.Read();
        }
    }
}
