using System.Diagnostics;
using System.Runtime.InteropServices;

namespace NoisySqp.Cli.Simulators;

/// <summary>
/// A program in a process group of its own, which System.Diagnostics.Process cannot make. The group lets the end of a run
/// end all that the program started. It also keeps Ctrl-C from the program, which might answer it with a wrong cost.
/// </summary>
internal sealed class ChildProcess : IDisposable
{
    private const int LongestPauseMilliseconds = 50;
    private static readonly TimeSpan TimeToCleanUp = TimeSpan.FromSeconds(1);
    private readonly int processId;

    // Becomes readable when the program exits. It is -1 after that, or where the system has no such thing.
    private int exitSignal = -1;
    private int? status;
    private int idlePolls;
    private bool ended;

    // With SIGCHLD ignored, as some launchers leave it, the system would discard each exit status.
    static ChildProcess() => _ = Libc.SetHandler(OperatingSystem.IsLinux() ? 17 : 20, 0);

    /// <param name="command">The program and its arguments.</param>
    /// <param name="folder">Where it runs, or "" for the current folder.</param>
    /// <param name="keptBytes">How much of the end of its standard output is kept.</param>
    /// <exception cref="IOException">The program cannot be started.</exception>
    public ChildProcess(string[] command, string folder, int keptBytes)
    {
        Output = new OutputTail(keptBytes);
        int error = Libc.Spawn(command, Output.WriteEnd, Error.WriteEnd, out processId, folder);
        Output.CloseWriteEnd();
        Error.CloseWriteEnd();
        if (error != 0)
        {
            ended = true;
            Dispose();
            throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        }

        exitSignal = Libc.WatchProcess(processId);
    }

    public OutputTail Output { get; }

    public OutputTail Error { get; } = new();

    /// <summary>The signal that ended the program, or 0.</summary>
    public int Signal => status.GetValueOrDefault() & 0x7F;

    public int ExitStatus => (status.GetValueOrDefault() >> 8) & 0xFF;

    /// <summary>Whether something that the program started is at work just now.</summary>
    public bool IsBusy => ProcessGroup.IsBusy(processId);

    /// <summary>Collects output until the program exits. False if it was told to give up first.</summary>
    public bool WaitForExit(Func<bool> giveUp)
    {
        while (!HasExited())
        {
            if (giveUp())
            {
                return false;
            }

            // The pipes close a moment before the exit can be seen, so with nothing else to wait on the pauses start short.
            Collect(Output.IsOpen || Error.IsOpen || exitSignal >= 0 ? LongestPauseMilliseconds : Math.Min(idlePolls++, LongestPauseMilliseconds));
        }

        return true;
    }

    /// <summary>Collects standard output until it ends, or until told to give up. False if it has been silent for this long, or for all the time there was.</summary>
    public bool WaitForOutput(TimeSpan patience, Func<bool> giveUp)
    {
        bool heard = false;
        for (Func<bool> silent = After(patience); Output.IsOpen;)
        {
            if (Collect(LongestPauseMilliseconds))
            {
                (silent, heard) = (After(patience), true);
            }

            if (Output.IsOpen && (silent() || giveUp()))
            {
                return heard && !silent();
            }
        }

        return true;
    }

    /// <summary>Ends the program, if it is still running, and all that it left in its group: SIGTERM, and SIGKILL within a second.</summary>
    public void EndGroup()
    {
        if (!ended && Libc.SignalGroup(processId, Libc.Terminate) == 0)
        {
            WaitForGroup();
            _ = Libc.SignalGroup(processId, Libc.Kill);
            WaitForGroup();
        }

        ended = true;
        if (Output.IsOpen || Error.IsOpen)
        {
            Collect(0);
        }
    }

    public void Dispose()
    {
        EndGroup();
        StopWatching();
        Output.Dispose();
        Error.Dispose();
    }

    private static Func<bool> After(TimeSpan time)
    {
        long start = Stopwatch.GetTimestamp();
        return () => Stopwatch.GetElapsedTime(start) > time;
    }

    private void WaitForGroup()
    {
        Func<bool> late = After(TimeToCleanUp);
        for (int pause = 1; WaitForExit(late) && ProcessGroup.IsAlive(processId) && !late(); pause = Math.Min(2 * pause, LongestPauseMilliseconds))
        {
            Collect(pause);
        }
    }

    private bool HasExited()
    {
        if (status is null && Libc.Wait(processId, out int found, Libc.NoHang) != 0)
        {
            status = found;
            StopWatching();
        }

        return status is not null;
    }

    private void StopWatching()
    {
        _ = exitSignal >= 0 ? Libc.Close(exitSignal) : 0;
        exitSignal = -1;
    }

    /// <returns>Whether standard output had anything.</returns>
    private bool Collect(int milliseconds)
    {
        Span<Libc.PollEntry> sources =
        [
            new() { Descriptor = Output.ReadEnd, Wanted = Libc.Readable },
            new() { Descriptor = Error.ReadEnd, Wanted = Libc.Readable },
            new() { Descriptor = exitSignal, Wanted = Libc.Readable },
        ];
        if (Libc.Poll(sources, (nuint)sources.Length, milliseconds) <= 0)
        {
            return false;
        }

        if (sources[0].Seen != 0)
        {
            Output.Read();
        }

        if (sources[1].Seen != 0)
        {
            Error.Read();
        }

        return sources[0].Seen != 0;
    }
}
