using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>Counts the samples that have failed since the last whole probe, and knows where the host might run.</summary>
internal sealed class Outage(Workspace workspace)
{
    /// <summary>So many failures are no chance. A host that has never run is given up after the second count.</summary>
    private const int Telling = 3, MostAtFirst = 30;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec lastUsable = workspace.Arena.Vector(workspace.N);

    /// <summary>Whether the failures leave the model in doubt.</summary>
    public bool IsOn => S.Failures >= Telling;

    private ref State S => ref state.Value;

    public void Ran(ReadOnlySpan<double> x) => lastUsable.Set(x);

    /// <summary>Notes a whole probe.</summary>
    public void End() => S = new State { EverRan = true };

    /// <summary>Notes a failure, and says what that makes of the survey.</summary>
    public Survey Failed()
    {
        S.Failures = ++S.Failures >= MostAtFirst && !S.EverRan ? 0 : S.Failures;
        return S.Failures == 0 ? Survey.Failed : S.Failures % Telling == 0 ? Survey.Tested : Survey.Unchanged;
    }

    /// <summary>Where the host last ran. If it never has, somewhere near, and further off each time.</summary>
    public void FindRefuge(Span<double> x)
    {
        lastUsable.Span.CopyTo(x);
        if (!S.EverRan)
        {
            int attempt = (int)(S.Failures / Telling) - 1;
            workspace.Region.Nudge(x, Evaluation.Distance(attempt), attempt);
        }
    }

    private struct State
    {
        public long Failures;
        public bool EverRan;
    }
}
