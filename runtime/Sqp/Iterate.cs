using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>A point with the constraint rows there, and the routine that gets them from the tapes and the host.</summary>
internal sealed class Iterate(Workspace workspace) : Routine<Iterate.Phase>(workspace)
{
    /// <summary>A row's rounding error, against the size of its terms.</summary>
    private const double Rounding = 16 * Stencil.Epsilon;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly RowMatrix jacobian = new(workspace.Arena, workspace.M, workspace.N, workspace.Rows.Pattern);

    internal enum Phase
    {
        Done,
        Compute,
        ReadHost,
        Probe,
        ReadProbes,
    }

    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    public Vec Rows { get; } = workspace.Arena.Vector(workspace.M);

    public ref readonly RowMatrix Jacobian => ref jacobian;

    /// <summary>Whether all that was asked for is there, and finite.</summary>
    public bool Valid => !S.Failed;

    /// <summary>Whether differences of the host's rows are of second order.</summary>
    public ref bool Precise => ref S.Precise;

    private ref State S => ref state.Value;

    private RowTable Table => Workspace.Rows;

    /// <summary>Clamps <see cref="X"/> and evaluates the rows there, with whatever of the Jacobian costs no more requests.</summary>
    public void BeginRows()
    {
        Region.Clamp(X);
        S = new State { Precise = S.Precise };
        Enter(M == 0 ? Phase.Done : Phase.Compute);
    }

    /// <summary>Completes the Jacobian, after the rows.</summary>
    public void BeginJacobian()
    {
        S.Failed |= !S.JacobianFinite && M > 0;
        S.Next = 0;
        Enter(!S.Failed && Table.NeedsDifferences ? Phase.Probe : Phase.Done);
    }

    public void BeginAll()
    {
        BeginRows();
        S.WantsJacobian = true;
    }

    public void CopyFrom(Iterate other)
    {
        X.Set(other.X);
        Rows.Set(other.Rows);
        Jacobian.Set(other.Jacobian);
        S = other.S with { Precise = S.Precise };
        Workspace.Work.Charge(Jacobian.Span.Length / 4);
    }

    /// <summary>The violation of a row that still counts as feasible here.</summary>
    public double Allowance(int row) => Math.Max(Region.Tolerance, RoundingError(row));

    public double RoundingError(int row) => (Rounding * (Math.Abs(Rows[row]) + Jacobian.AbsoluteDot(row, X))) + Table.Slack(row);

    public bool IsFeasible()
    {
        for (int i = 0; i < M; i++)
        {
            double violation = -Region.Margin(i, Rows[i]);
            if (!(violation <= Region.Tolerance || violation <= Allowance(i)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether every safe row holds, with no tolerance.</summary>
    public bool IsSafe()
    {
        bool safe = true;
        for (int i = 0; i < M && Table.HasSafeRows; i++)
        {
            safe &= !Table.IsGuarded(i) || Region.Margin(i, Rows[i]) >= 0;
        }

        return safe;
    }

    /// <summary>Makes this point the one that the host sees.</summary>
    public void Publish(double cost)
    {
        Answer answer = Workspace.Answer;
        answer.X.Set(X);

        // A tracker goes on through a change, so the bounds may have moved since the point was found.
        Region.Clamp(answer.X);
        answer.Rows.Set(Rows);
        answer.Feasible = Valid && IsFeasible();
        answer.Cost = cost;
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Compute => Compute(),
        Phase.ReadHost => ReadHost(),
        Phase.Probe => Probe(),
        _ => ReadProbes(),
    };

    private Phase Compute()
    {
        while (S.Next < M && Table.HostRows.Length < M)
        {
            int row = S.Next++;
            Workspace.Work.Charge(Table.Compute(row, X, Region.Parameters, ref Rows[row], Jacobian[row]));
            if (Workspace.Work.Exhausted)
            {
                return Phase.Compute;
            }
        }

        if (Table.HostRows.Length == 0)
        {
            return Check();
        }

        // A tracker goes on from a pause, and the bounds may have moved meanwhile.
        Region.Clamp(X);
        Workspace.Host.AddConstraints(X, Table.HostGivesJacobian);
        return Phase.ReadHost;
    }

    private Phase ReadHost()
    {
        ReadOnlySpan<double> told = Workspace.Host.ToldRows(0), slopes = Workspace.Host.ToldJacobian;
        for (int k = 0; k < told.Length; k++)
        {
            int row = Table.HostRows[k], length = Table[row].Columns?.Length ?? N;
            Rows[row] = told[k];
            if (Table[row].HostGivesJacobian)
            {
                Table.Place(row, slopes[..length], Jacobian[row]);
            }
            else
            {
                Jacobian[row].Clear();
            }

            slopes = slopes[length..];
        }

        Workspace.Work.Charge(Jacobian.Span.Length / 4);
        return Check();
    }

    private Phase Check()
    {
        S.JacobianFinite = Kernels.MaxNorm(Jacobian.Span) <= Limits.LargestValue;
        S.Failed = !(Kernels.MaxNorm(Rows) <= Limits.LargestValue) || (S.WantsJacobian && !S.JacobianFinite);
        if (S.Failed)
        {
            Rows.Fill(double.NaN);
        }

        Workspace.Work.Charge(Jacobian.Span.Length / 4);
        return S.WantsJacobian && !S.Failed && Table.NeedsDifferences ? Phase.Probe : Phase.Done;
    }

    private Stencil StencilOf(int variable) =>
        Stencil.Along(Region, variable, X[variable], Stencil.Share(Stencil.Epsilon, Precise), Precise);

    private Phase Probe()
    {
        for (int j = 0; j < N; j++)
        {
            Stencil stencil = StencilOf(j);
            AddProbe(j, stencil.First);
            AddProbe(j, stencil.Second);
        }

        Workspace.Work.Charge(N * N / 2);
        return Phase.ReadProbes;
    }

    private void AddProbe(int variable, double offset)
    {
        if (offset != 0)
        {
            double value = X[variable];
            X[variable] = Math.Clamp(value + offset, Region.Lower[variable], Region.Upper[variable]);
            Workspace.Host.AddConstraints(X, jacobian: false);
            X[variable] = value;
        }
    }

    private Phase ReadProbes()
    {
        int slot = 0;
        bool failed = false;
        for (int j = 0; j < N; j++)
        {
            Stencil stencil = StencilOf(j);
            int first = stencil.First == 0 ? 0 : slot++, second = stencil.Second == 0 ? 0 : slot++;
            ReadOnlySpan<double> a = Workspace.Host.ToldRows(first), b = Workspace.Host.ToldRows(second);
            for (int k = 0; k < a.Length; k++)
            {
                int row = Table.HostRows[k];
                if (!Table[row].HostGivesJacobian)
                {
                    double slope = stencil.Slope(a[k] - Rows[row], b[k] - Rows[row]);
                    bool usable = Math.Abs(slope) <= Limits.LargestValue;
                    Jacobian[row][j] = usable ? slope : 0;
                    failed |= !usable;
                }
            }
        }

        Workspace.Work.Charge(4L * M * N);

        // A probe on the other side may well succeed.
        bool retry = failed && !Precise;
        Precise |= failed;
        S.Failed = failed && !retry;
        return retry ? Phase.Probe : Phase.Done;
    }

    private struct State
    {
        public int Next;
        public bool Failed;
        public bool WantsJacobian;
        public bool JacobianFinite;
        public bool Precise;
    }
}
