using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// Makes a point fit to sample. Near the candidate, it finds a point within the bounds and half the move limits of a
/// centre at which every safe row that holds at the centre holds too, with no tolerance. It tries Newton corrections
/// along the rows' inward normals, then halves the way to the centre, and at worst gives the centre itself.
/// </summary>
internal sealed class Guard(Workspace workspace) : Routine<Guard.Phase>(workspace)
{
    private const int FirstCorrections = 4, MostAttempts = 20, MostSweeps = 12;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Iterate trial = new(workspace);
    private readonly Vec centre = workspace.Arena.Vector(workspace.N);
    private readonly Vec centreRows = workspace.Arena.Vector(workspace.M);
    private readonly Vec lower = workspace.Arena.Vector(workspace.N);
    private readonly Vec upper = workspace.Arena.Vector(workspace.N);
    private readonly Vec correction = workspace.Arena.Vector(workspace.N);
    private readonly Vec normal = workspace.Arena.Vector(workspace.N);
    private readonly Block<bool> kept = workspace.Arena.Block<bool>(workspace.M);
    private readonly Mat slopes = workspace.Arena.Matrix(workspace.Rows.HasSafeRows ? workspace.M : 0, workspace.N);
    private readonly double[]? moveLimits = workspace.Problem.MoveLimits;

    internal enum Phase
    {
        Done,
        Rows,
        Correct,
    }

    /// <summary>The point to sample.</summary>
    public ReadOnlySpan<double> X => trial.X;

    /// <summary>The safe rows at <see cref="X"/>, if any held at the centre.</summary>
    public ReadOnlySpan<double> Rows => S.AtCentre ? centreRows : trial.Rows;

    /// <summary>Whether nothing but the centre was found.</summary>
    public bool FellBack => S.Attempts > MostAttempts;

    private ref State S => ref state.Value;

    /// <param name="from">The centre, within the bounds. With safe rows it needs its rows and Jacobian.</param>
    /// <param name="candidate">The point that is wanted.</param>
    /// <param name="previous">
    /// The point sampled last, if that was about another centre. The result is within the whole move limits of it,
    /// provided that this centre is.
    /// </param>
    public void Begin(Iterate from, ReadOnlySpan<double> candidate, ReadOnlySpan<double> previous = default)
    {
        S = new State { AtCentre = true };
        centreRows.Set(from.Rows);
        centre.Set(from.X);
        trial.X.Set(candidate);
        Region.Clamp(trial.X);
        for (int j = 0; j < N; j++)
        {
            (lower[j], upper[j]) = (Region.Lower[j], Region.Upper[j]);
            if (moveLimits is not null)
            {
                Narrow(j, previous.IsEmpty ? centre[j] : previous[j], moveLimits[j]);
                Narrow(j, centre[j], moveLimits[j] / 2);
            }
        }

        bool keepsAny = false;
        for (int i = 0; i < slopes.Rows; i++)
        {
            keepsAny |= kept[i] = Workspace.Rows.IsGuarded(i) && Region.Margin(i, from.Rows[i]) >= 0;
            from.Jacobian[i].CopyTo(slopes[i]);
        }

        Workspace.Work.Charge((2 * N) + (slopes.Span.Length / 4));
        ClampToBox();
        Enter(keepsAny ? Evaluate() : Phase.Done);
    }

    protected override Phase Advance(Phase current) =>
        current == Phase.Correct ? Sweep() : trial.Run() ? Judge() : current;

    /// <summary>Each end is rounded inwards, so that the host's own subtraction finds the limit kept.</summary>
    private void Narrow(int j, double about, double reach)
    {
        lower[j] = Math.Min(centre[j], Math.Max(lower[j], Region.IsInteger(j) ? about - reach : Math.BitIncrement(about - reach)));
        upper[j] = Math.Max(centre[j], Math.Min(upper[j], Region.IsInteger(j) ? about + reach : Math.BitDecrement(about + reach)));
    }

    private void ClampToBox()
    {
        for (int j = 0; j < N; j++)
        {
            trial.X[j] = Math.Clamp(trial.X[j], lower[j], upper[j]);
            trial.X[j] = Region.IsInteger(j) ? centre[j] + Math.Truncate(trial.X[j] - centre[j]) : trial.X[j];
        }
    }

    private Phase Evaluate()
    {
        S.AtCentre = trial.X.Span.SequenceEqual(centre.Span);
        if (S.AtCentre)
        {
            return Phase.Done;
        }

        trial.BeginRows();
        return Phase.Rows;
    }

    private Phase Judge()
    {
        bool holds = true;
        for (int i = 0; i < M; i++)
        {
            holds &= !kept[i] || Region.Margin(i, trial.Rows[i]) >= Clearance(i);
        }

        if (holds)
        {
            return Phase.Done;
        }

        if (++S.Attempts > MostAttempts)
        {
            trial.X.Set(centre);
            return Evaluate();
        }

        // From a centre on a curved limit, halving alone would never get inside, so the two take turns.
        if (trial.Valid && (S.Attempts <= FirstCorrections || S.Attempts % 2 == 0))
        {
            correction.Clear();
            S.Sweeps = 0;
            return Phase.Correct;
        }

        Kernels.Subtract(trial.X, centre, correction);
        Kernels.Combine(centre, trial.Valid ? 0.5 : 0.3, correction, trial.X);
        ClampToBox();
        return Evaluate();
    }

    /// <summary>The host may round a row that the solver computes in another way, so such a row must hold by more than that. Whole numbers may lie on its limit.</summary>
    private double Clearance(int row)
    {
        bool isWhole = Region.HasIntegers;
        for (int j = 0; j < N && isWhole; j++)
        {
            isWhole = slopes[row, j] == 0 || Region.IsInteger(j);
        }

        return Workspace.Rows[row].HostEvaluates || isWhole ? 0 : RoundingError(row) / 4;
    }

    private double RoundingError(int row) =>
        16 * Stencil.Epsilon * (Math.Abs(trial.Rows[row]) + Kernels.AbsoluteDot(slopes[row], trial.X));

    /// <summary>Projects onto each linearised row in turn, aiming further inside with each attempt.</summary>
    private Phase Sweep()
    {
        bool moved = false;
        double overshoot = 0.002 * Math.Pow(6, Math.Min(S.Attempts, FirstCorrections) - 1);
        for (int i = 0; i < M; i++)
        {
            if (kept[i])
            {
                double violation = Math.Max(0, -Region.Margin(i, trial.Rows[i]));
                double inset = Math.Min((overshoot * violation) + RoundingError(i), (Region.RowUpper[i] - Region.RowLower[i]) / 4);
                double value = trial.Rows[i] + Kernels.Dot(slopes[i], correction);
                moved |= Region.Margin(i, value) < inset / 2 &&
                    Project(i, value - Region.RowLower[i] < inset ? Region.RowLower[i] + inset - value : Region.RowUpper[i] - inset - value);
            }
        }

        Workspace.Work.Charge(4L * M * N);
        if (moved && ++S.Sweeps < MostSweeps)
        {
            return Phase.Correct;
        }

        Kernels.Add(trial.X, correction, trial.X);
        ClampToBox();
        return Evaluate();
    }

    /// <summary>Adds the shortest move, in the variables' sizes, that changes the row by this much. False if there is none.</summary>
    private bool Project(int row, double change)
    {
        for (int j = 0; j < N; j++)
        {
            double size = Math.Min(Region.Size(j, centre[j]), upper[j] - lower[j]), slope = slopes[row, j];
            bool blocked = slope * change > 0 ? correction[j] >= upper[j] - trial.X[j] : correction[j] <= lower[j] - trial.X[j];
            normal[j] = blocked ? 0 : slope * size * size;
        }

        double length = change / Kernels.Dot(normal, slopes[row]);
        if (!double.IsFinite(length) || !Kernels.AllFinite(normal))
        {
            return false;
        }

        for (int j = 0; j < N; j++)
        {
            correction[j] = Math.Clamp(correction[j] + (length * normal[j]), lower[j] - trial.X[j], upper[j] - trial.X[j]);
        }

        return true;
    }

    private struct State
    {
        public int Attempts;
        public int Sweeps;
        public bool AtCentre;
    }
}
