using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// The QP on OSQP. It is scaled so that B has a unit diagonal, each row has unit length, and d = 0 with the last
/// multipliers leaves a residual of 1. A fixed tolerance so tightens by itself as the steps shrink.
/// OSQP's rows are those of J, then the step's bounds, then those of the <see cref="Lifting"/>.
/// </summary>
internal sealed class OsqpQuadraticProgram : IQuadraticProgram, Admm.IMatrices
{
    /// <summary>The residual that rounding leaves, against the size of its terms.</summary>
    private const double Rounding = 1e-14;

    /// <summary>A variable with next to no curvature is scaled as if it had this share of the mean, or it would swamp its rows.</summary>
    private const double LeastStiffness = 1e-3;

    /// <summary>The times that reaches are taken in one by one, before all are.</summary>
    private const int LazyRounds = 1;

    private readonly StepLimits limits;
    private readonly Admm admm;
    private readonly Convergence convergence;
    private readonly Lifting lifting;
    private readonly Cell<State> state;
    private readonly Vec gradient, scales, weights;
    private readonly Block<Need> needs;
    private readonly Block<int> bounded;
    private readonly int n, m;

    public OsqpQuadraticProgram(Arena arena, WorkMeter work, StepLimits limits, ICurvature curvature)
    {
        (this.limits, n, m) = (limits, limits.Variables, limits.Rows);
        state = arena.Cell<State>();
        (gradient, scales, Step, BoundMultipliers) = (arena.Vector(n), arena.Vector(n), arena.Vector(n), arena.Vector(n));
        (weights, RowMultipliers) = (arena.Vector(m), arena.Vector(m));
        (needs, bounded) = (arena.Block<Need>(n), arena.Block<int>(n));
        lifting = new Lifting(arena, curvature, scales);
        admm = arena.Own(new Admm(arena, work, n + Lifting.MostVariables, m + n + Lifting.MostRows));
        convergence = new Convergence(arena, admm, n + Lifting.MostVariables, m + n + Lifting.MostRows);
    }

    /// <summary>Which of a variable's step bounds OSQP is given.</summary>
    private enum Need : byte
    {
        Nothing,
        Bounds,
        Reach,
    }

    public QpOutcome Outcome => S.Outcome;

    public Vec Step { get; }

    public Vec RowMultipliers { get; }

    public Vec BoundMultipliers { get; }

    /// <summary>Those of the last solve.</summary>
    public int Iterations => admm.Iterations;

    private ref State S => ref state.Value;

    public void Begin(ReadOnlySpan<double> gradient, bool sameMatrices = false)
    {
        this.gradient.Set(gradient);
        S.SameMatrices = sameMatrices;
    }

    /// <summary>A far bound slows the iterations as much as a near one, so a variable's reach is left out until it is in the way.</summary>
    public bool Run()
    {
        if (!S.SameMatrices)
        {
            ChooseScales();
        }

        bool isLoaded = S.SameMatrices;
        for (int round = 1; ; round++, isLoaded = true)
        {
            ListBounded();
            admm.Load(this, n + lifting.Variables, m + S.Bounded + lifting.Rows, lifting.CountEntries(), isLoaded);
            S.Outcome = Solve();
            if (Outcome == QpOutcome.Infeasible || !TakeInReaches(all: Outcome == QpOutcome.Failed || round > LazyRounds))
            {
                return true;
            }
        }
    }

    public void Write(CompressedColumns p, CompressedColumns a)
    {
        lifting.WriteCost(p);
        for (int i = 0; i < m; i++)
        {
            ReadOnlySpan<double> row = limits.Slopes[i];
            for (int k = 0; k < row.Length; k++)
            {
                int j = limits.Slopes.ColumnOf(i, k);
                a.Add(i, j, weights[i] * row[k] * scales[j]);
            }
        }

        for (int b = 0; b < S.Bounded; b++)
        {
            a.Add(m + b, bounded[b], 1);
        }

        lifting.WriteRows(a, m + S.Bounded);
    }

    private void ChooseScales()
    {
        (double mean, double plainMean) = (0, 0);
        for (int j = 0; j < n; j++)
        {
            scales[j] = lifting.Diagonal(j);
            (mean, plainMean) = (mean + (scales[j] * limits.Reach[j] * limits.Reach[j] / n), plainMean + (scales[j] / n));
        }

        for (int j = 0; j < n; j++)
        {
            scales[j] = 1 / Math.Sqrt(double.MaxNumber(scales[j], LeastStiffness * Math.Min(plainMean, mean / (limits.Reach[j] * limits.Reach[j]))));
        }

        for (int i = 0; i < m; i++)
        {
            weights[i] = limits.RowLength(i, scales) is > 0 and var length ? 1 / length : 1;
        }
    }

    /// <summary>Only these variables have rows, and they keep them, so that the setup lasts.</summary>
    private void ListBounded()
    {
        S.Bounded = 0;
        for (int j = 0; j < n; j++)
        {
            needs[j] = needs[j] == Need.Nothing && (limits.StepLower[j] > -limits.Reach[j] || limits.StepUpper[j] < limits.Reach[j]) ? Need.Bounds : needs[j];
            if (needs[j] != Need.Nothing)
            {
                bounded[S.Bounded++] = j;
            }
        }
    }

    /// <returns>Whether any reach that was left out must count.</returns>
    private bool TakeInReaches(bool all)
    {
        bool any = false;
        for (int j = 0; j < n; j++)
        {
            any |= needs[j] != Need.Reach && (Outcome != QpOutcome.Solved || Math.Abs(Step[j]) >= limits.Reach[j]);
        }

        for (int j = 0; j < n; j++)
        {
            needs[j] = (any && all) || Math.Abs(Step[j]) >= limits.Reach[j] ? Need.Reach : !any && needs[j] == Need.Reach ? Need.Bounds : needs[j];
        }

        return any;
    }

    private QpOutcome Solve()
    {
        WriteVectors();
        double residual = FirstResidual();
        double noise = Rounding * Math.Max(Kernels.MaxNorm(admm.Cost), Kernels.MaxNorm(admm.Y));
        double unit = Math.Max(residual, noise) is > 0 and var size ? size : 1;
        Rescale(1 / unit);
        QpOutcome outcome = BreaksAFlatRow() ? QpOutcome.Infeasible : residual <= noise && !S.SameMatrices ? QpOutcome.Solved : convergence.Solve(noise / unit);
        if (outcome == QpOutcome.Solved)
        {
            Read(unit);
            return outcome;
        }

        admm.Forget();
        Step.Clear();
        RowMultipliers.Clear();
        BoundMultipliers.Clear();
        return outcome;
    }

    /// <summary>A row with no slope has no unit in which OSQP could judge its violation.</summary>
    private bool BreaksAFlatRow()
    {
        bool breaks = false;
        for (int i = 0; i < m; i++)
        {
            breaks |= (limits.RowLower[i] > 0 || limits.RowUpper[i] < 0) && Kernels.MaxNorm(limits.Slopes[i]) == 0;
        }

        return breaks;
    }

    private void WriteVectors()
    {
        Span<double> cost = admm.Cost, lower = admm.Lower, upper = admm.Upper, x = admm.X, y = admm.Y;
        cost.Clear();
        lower.Clear();
        upper.Clear();
        x.Clear();
        y.Clear();
        for (int i = 0; i < m; i++)
        {
            (lower[i], upper[i], y[i]) = (weights[i] * limits.RowLower[i], weights[i] * limits.RowUpper[i], RowMultipliers[i] / weights[i]);
        }

        for (int b = 0; b < S.Bounded; b++)
        {
            int j = bounded[b];
            double reach = needs[j] == Need.Reach ? double.PositiveInfinity : limits.Reach[j];
            lower[m + b] = limits.StepLower[j] > -reach ? limits.StepLower[j] / scales[j] : double.NegativeInfinity;
            upper[m + b] = limits.StepUpper[j] < reach ? limits.StepUpper[j] / scales[j] : double.PositiveInfinity;
            y[m + b] = scales[j] * BoundMultipliers[j];
        }

        for (int j = 0; j < n; j++)
        {
            (cost[j], x[j]) = (scales[j] * gradient[j], S.SameMatrices ? Step[j] / scales[j] : 0);
        }
    }

    /// <summary>How far d = 0 and the last multipliers are from a solution.</summary>
    private double FirstResidual()
    {
        Span<double> lower = admm.Lower, upper = admm.Upper, y = admm.Y;
        double residual = 0;
        for (int i = 0; i < y.Length; i++)
        {
            double slack = y[i] > 0 ? upper[i] : -lower[i];
            y[i] = double.IsFinite(slack) ? y[i] : 0;
            residual = Math.Max(residual, Math.Max(lower[i], -upper[i]));
            residual = Math.Max(residual, Math.Min(Math.Abs(y[i]), slack));
        }

        for (int j = 0; j < n; j++)
        {
            residual = Math.Max(residual, Math.Abs(admm.Cost[j] + admm.A.ColumnDot(j, y)));
        }

        return residual;
    }

    private void Rescale(double factor)
    {
        Kernels.Scale(factor, admm.Cost);
        Kernels.Scale(factor, admm.X);
        Kernels.Scale(factor, admm.Y);
        Span<double> lower = admm.Lower, upper = admm.Upper;
        for (int i = 0; i < lower.Length; i++)
        {
            (lower[i], upper[i]) = (Math.Max(-Admm.Infinity, factor * lower[i]), Math.Min(Admm.Infinity, factor * upper[i]));
        }
    }

    private void Read(double unit)
    {
        double negligible = Rounding * Math.Max(1, Kernels.MaxNorm(admm.Y));
        for (int i = 0; i < m; i++)
        {
            RowMultipliers[i] = unit * weights[i] * Multiplier(i, negligible);
        }

        for (int j = 0; j < n; j++)
        {
            Step[j] = unit * scales[j] * admm.X[j];
        }

        for (int b = 0; b < S.Bounded; b++)
        {
            int j = bounded[b];
            double force = BoundMultipliers[j] = unit * Multiplier(m + b, negligible) / scales[j];
            Step[j] = force > 0 ? limits.StepUpper[j] : force < 0 ? limits.StepLower[j] : Step[j];
        }

        limits.Clamp(Step);
    }

    private double Multiplier(int row, double negligible) =>
        admm.Y[row] is var y && Math.Abs(y) > negligible && (y > 0 ? admm.Upper[row] : -admm.Lower[row]) < Admm.Infinity ? y : 0;

    private struct State
    {
        public QpOutcome Outcome;
        public int Bounded;
        public bool SameMatrices;
    }
}
