using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Search.Following;

/// <summary>
/// The beginning on a cost that drifts, which comes again after each change of the problem and so takes no sample. It
/// evaluates the centre's rows. If the search is to go on from another point, it takes one stride towards that.
/// </summary>
internal sealed class Rejoining(Workspace workspace, RequestBook requests, Iterate centre, Stride stride, Changes changes)
    : Routine<Rejoining.Phase>(workspace), IBeginning
{
    /// <summary>So many failures of the rows in a row may be chance, and so many end the run.</summary>
    private const int ChanceFailures = 2, MostFailures = 10;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Linearisation rows = new(workspace, changes, centre);

    internal enum Phase
    {
        Done,
        Evaluate,
        Rows,
        Retreat,
    }

    public Status Status => S.Failures > MostFailures ? Status.EvaluationFailed : Status.Running;

    public bool TookOver => S.TookOver;

    private ref State S => ref state.Value;

    public void Begin()
    {
        centre.X.Set(Workspace.Answer.X);
        stride.Reset();
        BeginAgain(centre.X);
        S.TookOver = requests.Counts.Samples > 0;
    }

    public void BeginAgain(ReadOnlySpan<double> x)
    {
        stride.Target.Set(x);
        Region.Clamp(stride.Target);
        Region.Clamp(centre.X);
        S = new State { Retreats = rows.Valid && !stride.Target.Span.SequenceEqual(centre.X.Span) };
        Enter(Phase.Evaluate);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Evaluate => Evaluate(),
        Phase.Rows => !rows.Run() ? current : rows.Valid ? Evaluated() : TryAgain(),
        _ => stride.Run() ? Retreated() : current,
    };

    private Phase Evaluate()
    {
        changes.TakeUp();
        rows.Begin(jacobian: true);
        return Phase.Rows;
    }

    /// <summary>Before the first sample, the start may be moved off a pole.</summary>
    private Phase TryAgain()
    {
        if (++S.Failures > MostFailures)
        {
            return Phase.Done;
        }

        if (S.Failures - ChanceFailures - 1 is >= 0 and int attempt && requests.Counts.Samples == 0)
        {
            centre.X.Set(stride.Target);
            Region.Nudge(centre.X, Evaluation.Distance(attempt), attempt);
        }

        return Phase.Evaluate;
    }

    private Phase Evaluated()
    {
        changes.Refreshed(centre);
        if (!S.Retreats)
        {
            return Phase.Done;
        }

        stride.Point.CopyFrom(centre);
        stride.Begin(Stride.Aim.Target, double.PositiveInfinity);
        return Phase.Retreat;
    }

    private Phase Retreated()
    {
        centre.CopyFrom(stride.Point);
        return Phase.Done;
    }

    private struct State
    {
        public int Failures;
        public bool Retreats;
        public bool TookOver;
    }
}
