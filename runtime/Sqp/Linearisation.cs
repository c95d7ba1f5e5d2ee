using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// A point's rows and Jacobian, for a problem that may change between any two requests. Differences of the host's rows
/// are asked for one at a time, so that a change cancels none. While changes keep coming, each probe is wider and is
/// held against the mean of the point's rows before and after it, so that a steady drift cancels.
/// </summary>
internal sealed class Linearisation(Workspace workspace, Changes changes, Iterate point) : Routine<Linearisation.Phase>(workspace)
{
    /// <summary>The difference step, against a variable's size, that stands clear of the rows' drift.</summary>
    private const double WideShare = 1e-4;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec origin = workspace.Arena.Vector(workspace.N);
    private readonly Vec probe = workspace.Arena.Vector(workspace.N);
    private readonly Vec before = workspace.Arena.Vector(workspace.Problem.EvaluatedCount);
    private readonly Vec beside = workspace.Arena.Vector(workspace.Problem.EvaluatedCount);

    internal enum Phase
    {
        Done,
        Rows,
        AskFirst,
        ReadFirst,
        AskBeside,
        ReadBeside,
        ReadAfter,
    }

    public Iterate Point => point;

    public bool Valid => Point.Valid && !S.Failed;

    private ref State S => ref state.Value;

    /// <summary>Evaluates the rows at the point's x, and if asked their Jacobian.</summary>
    public void Begin(bool jacobian)
    {
        S = new State { WantsJacobian = jacobian, Drifts = S.Drifts };
        Point.BeginRows();
        Enter(Phase.Rows);
    }

    /// <summary>Completes the Jacobian, after the rows.</summary>
    public void BeginJacobian()
    {
        S.WantsJacobian = true;
        Enter(Differentiate());
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Rows => !Point.Run() ? current : S.WantsJacobian ? Differentiate() : Phase.Done,
        Phase.AskFirst => Ask(origin, Phase.ReadFirst),
        Phase.ReadFirst => ReadFirst(),
        Phase.AskBeside => AskBeside(),
        Phase.ReadBeside => ReadBeside(),
        _ => ReadColumn(Workspace.Host.ToldRows(0)),
    };

    private Phase Differentiate()
    {
        S.Failed = !(Kernels.MaxNorm(Point.Jacobian.Span) <= Limits.LargestValue);
        Workspace.Work.Charge(M * N / 4);
        if (!Valid || !Workspace.Rows.NeedsDifferences)
        {
            return Phase.Done;
        }

        origin.Set(Point.X);
        for (int k = 0; k < before.Length; k++)
        {
            before[k] = Point.Rows[Workspace.Rows.HostRows[k]];
        }

        (S.Variable, S.Seen) = (0, changes.Count);
        return S.Drifts ? Phase.AskFirst : Phase.AskBeside;
    }

    /// <summary>A bound that has moved past the origin may go on moving, so the origin gives way by more.</summary>
    private Phase Ask(ReadOnlySpan<double> x, Phase next)
    {
        probe.Set(x);
        Region.Clamp(probe);
        if (!probe.Span.SequenceEqual(x))
        {
            for (int j = 0; j < N; j++)
            {
                origin[j] += (4 * N + 4) * (probe[j] - x[j]);
            }

            Region.Clamp(origin);
            return Phase.AskFirst;
        }

        Workspace.Host.AddConstraints(x, jacobian: false);
        return next;
    }

    private Phase ReadFirst()
    {
        before.Set(Workspace.Host.ToldRows(0));
        return Phase.AskBeside;
    }

    private Phase AskBeside()
    {
        if (S.Variable == N)
        {
            S.Drifts = changes.Count != S.Seen;
            return Phase.Done;
        }

        int j = S.Variable;
        if (!S.Drifts && changes.Count != S.Seen)
        {
            S.Drifts = true;
            return Phase.AskFirst;
        }

        double value = origin[j];
        if (value < Region.Lower[j] || value > Region.Upper[j])
        {
            return Ask(origin, Phase.ReadFirst);
        }

        Stencil stencil = Stencil.Along(Region, j, value, S.Drifts ? WideShare : Stencil.Share(Stencil.Epsilon, secondOrder: false), secondOrder: false);
        S.Offset = S.Retried && value - stencil.First >= Region.Lower[j] && value - stencil.First <= Region.Upper[j] ? -stencil.First : stencil.First;
        probe.Set(origin);
        probe[j] += S.Offset;
        Region.Clamp(probe);
        S.Offset = probe[j] - value;
        Workspace.Host.AddConstraints(probe, jacobian: false);
        return Phase.ReadBeside;
    }

    private Phase ReadBeside()
    {
        beside.Set(Workspace.Host.ToldRows(0));
        return S.Drifts ? Ask(origin, Phase.ReadAfter) : changes.Count == S.Seen ? ReadColumn(before) : Phase.AskBeside;
    }

    private Phase ReadColumn(ReadOnlySpan<double> after)
    {
        bool failed = false;
        for (int k = 0; k < before.Length; k++)
        {
            int row = Workspace.Rows.HostRows[k];
            if (!Workspace.Rows[row].HostGivesJacobian)
            {
                double slope = S.Offset == 0 ? 0 : (beside[k] - before[k] - ((after[k] - before[k]) / 2)) / S.Offset;
                failed |= !(Math.Abs(slope) <= Limits.LargestValue);
                Point.Jacobian[row][S.Variable] = failed ? 0 : slope;
            }
        }

        // After a failed probe, one on the other side may well succeed.
        before.Set(after);
        (S.Failed, S.Retried) = (failed && S.Retried, failed);
        S.Variable += failed ? 0 : 1;
        return S.Failed ? Phase.Done : failed ? Phase.AskFirst : Phase.AskBeside;
    }

    private struct State
    {
        public long Seen;
        public double Offset;
        public int Variable;
        public bool WantsJacobian;
        public bool Drifts;
        public bool Retried;
        public bool Failed;
    }
}
