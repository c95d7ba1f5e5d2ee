using NoisySqp.Linear;

namespace NoisySqp.Sqp.Probing;

/// <summary>
/// Adds the rows' Hessians, each times its multiplier, to a matrix. They come from differences of the Jacobian along each
/// colour, and take no sample. Of a wide row only the diagonal is kept, and only if that is most of it.
/// </summary>
internal sealed class RowCurvature(Workspace workspace, Iterate point, Iterate probe, Vec multipliers, RowMatrix target) : Routine<RowCurvature.Phase>(workspace)
{
    /// <summary>The difference step, against a variable's size.</summary>
    private const double Share = 1e-6;

    /// <summary>The most that the other slopes of a wide row may change, against those of the variables that moved.</summary>
    private const double MostCoupling = 0.3;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Couplings couplings = workspace.Couplings!;

    internal enum Phase
    {
        Done,
        Probe,
    }

    /// <summary>Whether nothing was left out.</summary>
    public bool IsExact => !S.Missed;

    private ref State S => ref state.Value;

    public void Begin()
    {
        S = default;
        bool matters = false;
        for (int i = 0; i < M; i++)
        {
            matters |= Counts(i);
        }

        Enter(matters ? Ask() : Phase.Done);
    }

    protected override Phase Advance(Phase current)
    {
        if (!probe.Run())
        {
            return current;
        }

        S.Missed |= !probe.Valid;
        for (int i = 0; i < M && probe.Valid; i++)
        {
            if (Counts(i) && Couplings.IsNarrow(Workspace.Rows.Pattern!, i))
            {
                AddColumn(i);
            }
            else if (Counts(i))
            {
                AddDiagonal(i);
            }
        }

        Workspace.Work.Charge(4L * point.Jacobian.Span.Length);
        return ++S.Colour < couplings.RowColours ? Ask() : Phase.Done;
    }

    private bool Counts(int row) => multipliers[row] != 0 && Workspace.Rows[row].Coefficients is null;

    private double Moved(int j) => probe.X[j] - point.X[j];

    private Phase Ask()
    {
        for (int j = 0; j < N; j++)
        {
            double x = point.X[j], length = couplings.RowColour(j) != S.Colour || Region.IsFixed(j) ? 0 : Share * Region.Size(j, x);
            bool rises = (Bits.Mix((ulong)j) & 1) == 0 ? x + length <= Region.Upper[j] : x - length < Region.Lower[j];
            probe.X[j] = rises ? x + length : x - length;
        }

        probe.BeginAll();
        return Phase.Probe;
    }

    /// <summary>The row has at most one variable that moved. Each entry is seen from both its variables, for half its value.</summary>
    private void AddColumn(int row)
    {
        ReadOnlySpan<int> columns = Workspace.Rows.Pattern![row];
        ReadOnlySpan<double> before = point.Jacobian[row], after = probe.Jacobian[row];
        foreach (int j in columns)
        {
            for (int k = 0; Moved(j) != 0 && k < columns.Length; k++)
            {
                if (after[k] != before[k] && !Region.IsFixed(columns[k]))
                {
                    double half = multipliers[row] * (after[k] - before[k]) / Moved(j) / 2;
                    Entry(j, columns[k]) += half;
                    Entry(columns[k], j) += half;
                }
            }
        }
    }

    private void AddDiagonal(int row)
    {
        ReadOnlySpan<int> columns = Workspace.Rows.Pattern![row];
        ReadOnlySpan<double> before = point.Jacobian[row], after = probe.Jacobian[row];
        (double own, double others, int moved) = (0, 0, 0);
        for (int k = 0; k < columns.Length; k++)
        {
            double change = (after[k] - before[k]) * Region.Size(columns[k], point.X[columns[k]]);
            (own, others, moved) = Moved(columns[k]) != 0 ? (own + (change * change), others, moved + 1) : (own, others + (change * change), moved);
        }

        S.Missed |= others > 0;
        for (int k = 0; k < columns.Length && others * moved <= MostCoupling * MostCoupling * own * (columns.Length - moved); k++)
        {
            Entry(columns[k], columns[k]) += Moved(columns[k]) is not 0 and var length ? multipliers[row] * (after[k] - before[k]) / length : 0;
        }
    }

    private ref double Entry(int i, int j) => ref target[i][couplings.Pattern[i].BinarySearch(j)];

    private struct State
    {
        public int Colour;
        public bool Missed;
    }
}
