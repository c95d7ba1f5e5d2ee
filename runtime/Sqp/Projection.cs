namespace NoisySqp.Sqp;

/// <summary>Moves a given point onto the constraints, and draws no sample.</summary>
internal sealed class Projection(Workspace workspace, Evaluation at, Direction direction, Start start, Restoration restoration)
    : Routine<Projection.Phase>(workspace)
{
    internal enum Phase
    {
        Done,
        Rows,
        Restore,
    }

    /// <summary>Converged, EvaluationFailed, or an impasse.</summary>
    public Status Outcome => at.Outcome != Status.Running ? at.Outcome : at.Point.Valid && at.Point.IsFeasible() ? Status.Converged : direction.Impasse;

    public void Begin(ReadOnlySpan<double> x)
    {
        at.BeginRows(x);
        Enter(Phase.Rows);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Rows => at.Run() ? Restore() : current,
        _ => restoration.Run() ? Phase.Done : current,
    };

    private Phase Restore()
    {
        if (at.Outcome != Status.Running)
        {
            return Phase.Done;
        }

        if (!start.IsWarm)
        {
            at.Gradient.Clear();
            start.ResetPenaltyAndCurvature();
        }

        restoration.Begin();
        return Phase.Restore;
    }
}
