using System.Runtime.InteropServices;

namespace NoisySqp.Cli;

/// <summary>Turns Ctrl-C, SIGTERM and a closed terminal into a request to stop, so that the best result is still printed.</summary>
internal sealed class Interruption : IDisposable
{
    private const PosixSignal FileTooLarge = (PosixSignal)25;
    private const long PatienceMilliseconds = 3000;
    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private long firstSignalTime;

    public Interruption()
    {
        PosixSignal[] signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
        registrations =
        [
            .. signals.Select(signal => PosixSignalRegistration.Create(signal, Handle)),

            // Under `ulimit -f` a write then fails with an error, as on a full disk.
            PosixSignalRegistration.Create(FileTooLarge, context => context.Cancel = true),
        ];
    }

    public CancellationToken Token => source.Token;

    // The source is left to the collector, as a handler may still be running.
    public void Dispose() => Array.ForEach(registrations, registration => registration.Dispose());

    /// <summary>A second signal, once the first has had time to work, ends the process at once.</summary>
    private void Handle(PosixSignalContext context)
    {
        long now = Environment.TickCount64;
        Interlocked.CompareExchange(ref firstSignalTime, now, 0);
        context.Cancel = now - firstSignalTime < PatienceMilliseconds;
        source.Cancel();
    }
}
