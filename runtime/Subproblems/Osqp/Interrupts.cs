using System.Runtime.InteropServices;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// OSQP takes SIGINT for itself during a solve, and keeps the handler that it displaced in one global, which two solves
/// at once would spoil. So the last solve to end puts the host's handler back, and passes on an interrupt that came.
/// </summary>
internal static unsafe class Interrupts
{
    /// <summary>Room for a struct sigaction, which is only ever handed back.</summary>
    private static readonly void* HostAction = NativeMemory.AllocZeroed(512);
    private static readonly Lock Gate = new();
    private static int solving;
    private static bool pending;

    public static void Solve(OsqpLibrary osqp, OsqpHandle* handle)
    {
        lock (Gate)
        {
            // Once an interrupt has come, no new solve may keep the host from it.
            while (pending)
            {
                Gate.Exit();
                Thread.Sleep(1);
                Gate.Enter();
            }

            if (solving++ == 0)
            {
                Libc.SignalAction(Libc.Interrupt, null, HostAction);
            }
        }

        osqp.Solve(handle);
        lock (Gate)
        {
            pending |= handle->Info->Status == OsqpStatus.Interrupted || (osqp.WasInterrupted is not null && osqp.WasInterrupted() != 0);
            if (--solving > 0)
            {
                return;
            }

            Libc.SignalAction(Libc.Interrupt, HostAction, null);
            if (pending)
            {
                pending = false;
                Libc.Kill(Environment.ProcessId, Libc.Interrupt);
            }
        }
    }
}
