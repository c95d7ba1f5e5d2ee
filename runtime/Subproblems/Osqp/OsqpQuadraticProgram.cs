using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// The QP on OSQP. It is scaled so that B has a unit diagonal, each row has unit length, and d = 0 with the last
/// multipliers leaves a residual of 1. A fixed tolerance so tightens by itself as the steps shrink.
/// OSQP's rows are those of J, then the step's bounds, then those of the <see cref="Lifting"/>.
/// </summary>
internal sealed class OsqpQuadraticProgram : IQuadraticProgram, Admm.IMatrices
{
    /// <summary>Polishing is tried at the first residual, and again each time it has fallen by the factor.</summary>
    private const double FirstTolerance = 1e-2, Tightening = 1e-2;

    /// <summary>The residuals that are exact, that are good enough when iterations are dear, and that will do when they have run out.</summary>
    private const double Exact = 1e-10, Good = 1e-4, Passable = 1e-2;

    /// <summary>The residual that rounding leaves, against the size of its terms.</summary>
    private const double Rounding = 1e-14;

    /// <summary>The multiply-adds that are spent on last digits, and before giving up. The latter covers at least so many iterations.</summary>
    private const double CheapWork = 3e6, MostWork = 1e8;
    private const int LeastIterations = 2000, MostIterations = 20_000;

    /// <summary>The share of a step's promise that the penalty on the rows' residual may take.</summary>
    private const double PenaltyShare = 0.05;

    /// <summary>A variable with next to no curvature is scaled as if it had this share of the mean, or it would swamp its rows.</summary>
    private const double LeastStiffness = 1e-3;

    private readonly StepLimits limits;
    private readonly Admm admm;
    private readonly Lifting lifting;
    private readonly Cell<State> state;
    private readonly Vec gradient, scales, weights;
    private readonly int n, m;

    public OsqpQuadraticProgram(Arena arena, WorkMeter work, StepLimits limits, ICurvature curvature)
    {
        (this.limits, n, m) = (limits, limits.Variables, limits.Rows);
        state = arena.Cell<State>();
        (gradient, scales, Step, BoundMultipliers) = (arena.Vector(n), arena.Vector(n), arena.Vector(n), arena.Vector(n));
        (weights, RowMultipliers) = (arena.Vector(m), arena.Vector(m));
        lifting = new Lifting(arena, curvature, scales);
        admm = arena.Own(new Admm(arena, work, n + Lifting.MostVariables, m + n + Lifting.MostRows));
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

    /// <summary>A far bound slows the iterations as much as a near one, so the reach is left out while it is not in the way.</summary>
    public bool Run()
    {
        if (!S.SameMatrices)
        {
            ChooseScales();
        }

        admm.Load(this, n + lifting.Variables, m + n + lifting.Rows, lifting.CountEntries(), S.SameMatrices);
        S.Outcome = Solve(S.NeedsReach);
        if (!S.NeedsReach && (Outcome == QpOutcome.Failed || (Outcome == QpOutcome.Solved && IsAtReach())))
        {
            S.Outcome = Solve(withReach: true);
        }

        S.NeedsReach = Outcome != QpOutcome.Solved || IsAtReach();
        return true;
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

        for (int j = 0; j < n; j++)
        {
            a.Add(m + j, j, 1);
        }

        lifting.WriteRows(a, m + n);
    }

    private void ChooseScales()
    {
        double mean = 0;
        for (int j = 0; j < n; j++)
        {
            scales[j] = lifting.Diagonal(j);
            mean += scales[j] * limits.Reach[j] * limits.Reach[j] / n;
        }

        for (int j = 0; j < n; j++)
        {
            scales[j] = 1 / Math.Sqrt(double.MaxNumber(scales[j], LeastStiffness * mean / (limits.Reach[j] * limits.Reach[j])));
        }

        for (int i = 0; i < m; i++)
        {
            weights[i] = limits.RowLength(i, scales) is > 0 and var length ? 1 / length : 1;
        }
    }

    private bool IsAtReach()
    {
        bool reached = false;
        for (int j = 0; j < n; j++)
        {
            reached |= Math.Abs(Step[j]) >= limits.Reach[j];
        }

        return reached;
    }

    private QpOutcome Solve(bool withReach)
    {
        WriteVectors(withReach);
        (double violation, double residual) = FirstResiduals();
        double noise = Rounding * Math.Max(Kernels.MaxNorm(admm.Cost), Kernels.MaxNorm(admm.Y));
        double unit = Math.Max(residual, noise) is > 0 and var size ? size : 1;
        Rescale(1 / unit);
        QpOutcome outcome = admm.Begin() ? Iterate(Math.Max(Exact, noise / unit), violation / unit) : QpOutcome.Failed;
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

    private void WriteVectors(bool withReach)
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

        for (int j = 0; j < n; j++)
        {
            double reach = withReach ? double.PositiveInfinity : limits.Reach[j];
            lower[m + j] = limits.StepLower[j] > -reach ? limits.StepLower[j] / scales[j] : double.NegativeInfinity;
            upper[m + j] = limits.StepUpper[j] < reach ? limits.StepUpper[j] / scales[j] : double.PositiveInfinity;
            (cost[j], x[j], y[m + j]) = (scales[j] * gradient[j], S.SameMatrices ? Step[j] / scales[j] : 0, scales[j] * BoundMultipliers[j]);
        }
    }

    /// <summary>How far d = 0 is from the limits, and with the last multipliers from a solution.</summary>
    private (double Violation, double Residual) FirstResiduals()
    {
        Span<double> lower = admm.Lower, upper = admm.Upper, y = admm.Y;
        (double violation, double residual) = (0, 0);
        for (int i = 0; i < y.Length; i++)
        {
            double slack = y[i] > 0 ? upper[i] : -lower[i];
            y[i] = double.IsFinite(slack) ? y[i] : 0;
            violation = Math.Max(violation, Math.Max(lower[i], -upper[i]));
            residual = Math.Max(residual, Math.Min(Math.Abs(y[i]), slack));
        }

        for (int j = 0; j < n; j++)
        {
            residual = Math.Max(residual, Math.Abs(admm.Cost[j] + admm.A.ColumnDot(j, y)));
        }

        return (violation, Math.Max(violation, residual));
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

    private QpOutcome Iterate(double exact, double violation)
    {
        int most = (int)Math.Clamp(MostWork / admm.IterationCost, LeastIterations, MostIterations);
        for (double tolerance = FirstTolerance; ; tolerance = Tightening * admm.Residual)
        {
            OsqpStatus status = admm.Iterate(Math.Max(tolerance, exact), most);
            if (status is not (OsqpStatus.Solved or OsqpStatus.IterationLimit))
            {
                return status is OsqpStatus.Infeasible or OsqpStatus.NearlyInfeasible ? QpOutcome.Infeasible : QpOutcome.Failed;
            }

            if (admm.Residual <= exact || (admm.Residual <= Good && admm.Iterations * admm.IterationCost > CheapWork && Descends(violation)))
            {
                return QpOutcome.Solved;
            }

            if (admm.Iterations >= most)
            {
                return admm.Residual <= Math.Max(Passable, exact / Passable) ? QpOutcome.Solved : QpOutcome.Failed;
            }
        }
    }

    /// <summary>Whether the merit function will fall in spite of the rows' residual. Its penalty is the sum of the multipliers.</summary>
    private bool Descends(double violation)
    {
        double penalty = 0;
        foreach (double multiplier in admm.Y[..m])
        {
            penalty += Math.Abs(multiplier);
        }

        return penalty * admm.PrimalResidual <= PenaltyShare * (Kernels.Dot(admm.X[..n], admm.X) + (penalty * violation));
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
            double force = BoundMultipliers[j] = unit * Multiplier(m + j, negligible) / scales[j];
            Step[j] = force > 0 ? limits.StepUpper[j] : force < 0 ? limits.StepLower[j] : unit * scales[j] * admm.X[j];
        }

        limits.Clamp(Step);
    }

    private double Multiplier(int row, double negligible) =>
        admm.Y[row] is var y && Math.Abs(y) > negligible && (y > 0 ? admm.Upper[row] : -admm.Lower[row]) < Admm.Infinity ? y : 0;

    private struct State
    {
        public QpOutcome Outcome;
        public bool SameMatrices;
        public bool NeedsReach;
    }
}
