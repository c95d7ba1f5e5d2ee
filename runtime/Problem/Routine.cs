namespace NoisySqp.Model;

/// <summary>
/// A computation that pauses while requests are open or the work limit is reached, and goes on at the next
/// <see cref="Run"/>. Its place is a phase in the arena, so a checkpoint holds it. Phase 0 means done.
/// </summary>
internal abstract class Routine<TPhase>(Workspace workspace)
    where TPhase : unmanaged, Enum
{
    private readonly Linear.Cell<TPhase> phase = workspace.Arena.Cell<TPhase>();

    protected Workspace Workspace { get; } = workspace;

    protected int N { get; } = workspace.N;

    protected int M { get; } = workspace.M;

    protected Region Region => Workspace.Region;

    protected TPhase Current => phase.Value;

    private bool Done => System.Runtime.CompilerServices.Unsafe.BitCast<TPhase, int>(phase.Value) == 0;

    /// <summary>True when done; false at a pause.</summary>
    public bool Run()
    {
        while (!Done)
        {
            phase.Value = Advance(phase.Value);
            Workspace.Work.Charge(N + M);
            if (Workspace.MustPause)
            {
                return Done;
            }
        }

        return true;
    }

    protected void Enter(TPhase first) => phase.Value = first;

    /// <summary>Does one phase's work, and names the next. A phase whose inner routine paused names itself.</summary>
    protected abstract TPhase Advance(TPhase current);
}
