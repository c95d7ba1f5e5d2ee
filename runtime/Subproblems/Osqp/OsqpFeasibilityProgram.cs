using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// The LP on OSQP, with a slight cost on the step's length that makes its solution unique. The y that it reports is the
/// one that its step attains, so the relaxed QP has a solution however early the iterations stopped.
/// OSQP's rows are the lower and the upper end of each row of J, then the bounds of p, then that of y.
/// </summary>
internal sealed class OsqpFeasibilityProgram : IFeasibilityProgram, Admm.IMatrices
{
    /// <summary>What a step of the expected length costs, against the violation at p = 0.</summary>
    private const double LengthCost = 1e-6;

    private const double FirstTolerance = 1e-3, LastTolerance = 1e-9, Tightening = 1e-2;

    /// <summary>The multiply-adds to spend, and the range of the iterations that they buy.</summary>
    private const double MostWork = 3e7;
    private const int LeastIterations = 500, MostIterations = 10_000;

    /// <summary>The share of the fall that is given back, so that the relaxed QP has some room for OSQP to find.</summary>
    private const double Room = 1e-6;

    private readonly StepLimits limits;
    private readonly Admm admm;
    private readonly Cell<double> violation;
    private readonly Vec units, scales, weights;
    private readonly int n, m;

    public OsqpFeasibilityProgram(Arena arena, WorkMeter work, StepLimits limits)
    {
        (this.limits, n, m) = (limits, limits.Variables, limits.Rows);
        violation = arena.Cell<double>();
        (units, weights, scales, Step) = (arena.Vector(m), arena.Vector(m), arena.Vector(n), arena.Vector(n));
        admm = arena.Own(new Admm(arena, work, n + 1, (2 * m) + n + 1));
    }

    public double Violation => violation.Value;

    public Vec Step { get; }

    /// <summary>The cost of y, which many rows share between their multipliers.</summary>
    private double Price => Math.Sqrt(m);

    public void Begin(ReadOnlySpan<double> units) => this.units.Set(units);

    public bool Run()
    {
        Step.Clear();
        double first = violation.Value = Attained();
        if (!(first > 0))
        {
            return true;
        }

        ChooseScales();
        admm.Load(this, n + 1, (2 * m) + n + 1, entries: 0, unchanged: false);
        WriteVectors();
        admm.Forget();
        int most = (int)Math.Clamp(MostWork / admm.IterationCost, LeastIterations, MostIterations);
        bool goesOn = admm.Begin();
        for (double tolerance = FirstTolerance; goesOn; tolerance = Tightening * admm.Residual)
        {
            goesOn = admm.Iterate(Math.Max(tolerance, LastTolerance), most) == OsqpStatus.Solved && admm.Residual > LastTolerance && admm.Iterations < most;
        }

        for (int j = 0; j < n; j++)
        {
            Step[j] = scales[j] * admm.X[j];
        }

        limits.Clamp(Step);
        if (Attained() is var least && least < first)
        {
            violation.Value = least + (Room * (first - least));
        }
        else
        {
            Step.Clear();
        }

        return true;
    }

    public void Write(CompressedColumns p, CompressedColumns a)
    {
        for (int end = 0; end < 2 * m; end++)
        {
            int i = end / 2;
            ReadOnlySpan<double> row = limits.Slopes[i];
            for (int k = 0; k < row.Length; k++)
            {
                int j = limits.Slopes.ColumnOf(i, k);
                a.Add(end, j, weights[i] * row[k] * scales[j]);
            }

            a.Add(end, n, (end % 2 == 0 ? 1 : -1) * weights[i] * units[i] * Violation);
        }

        for (int j = 0; j <= n; j++)
        {
            p.Add(j, j, j < n ? LengthCost * Price / n : 0);
            a.Add((2 * m) + j, j, 1);
        }
    }

    /// <summary>Each variable's unit is the share of its room that the worst row would take if it were alone. That of y is its value at p = 0.</summary>
    private void ChooseScales()
    {
        for (int j = 0; j < n; j++)
        {
            scales[j] = Math.Max(-limits.StepLower[j], limits.StepUpper[j]);
        }

        double share = 0;
        for (int i = 0; i < m; i++)
        {
            share = double.MaxNumber(share, Math.Max(limits.RowLower[i], -limits.RowUpper[i]) / limits.RowLength(i, scales));
        }

        Kernels.Scale(Math.Min(1, share), scales);
        for (int i = 0; i < m; i++)
        {
            weights[i] = 1 / double.Hypot(limits.RowLength(i, scales), units[i] * Violation);
        }
    }

    private void WriteVectors()
    {
        Span<double> lower = admm.Lower, upper = admm.Upper;
        lower.Fill(-Admm.Infinity);
        upper.Fill(Admm.Infinity);
        for (int i = 0; i < m; i++)
        {
            (lower[2 * i], upper[(2 * i) + 1]) = (Math.Max(-Admm.Infinity, weights[i] * limits.RowLower[i]), Math.Min(Admm.Infinity, weights[i] * limits.RowUpper[i]));
        }

        for (int j = 0; j < n; j++)
        {
            (lower[(2 * m) + j], upper[(2 * m) + j]) = scales[j] > 0 ? (limits.StepLower[j] / scales[j], limits.StepUpper[j] / scales[j]) : (0, 0);
        }

        admm.Cost.Clear();
        admm.X.Clear();
        admm.Y.Clear();
        (lower[^1], admm.Cost[n], admm.X[n]) = (0, Price, 1);
    }

    private double Attained()
    {
        double largest = 0;
        for (int i = 0; i < m; i++)
        {
            double value = limits.Slopes.Dot(i, Step);
            largest = Math.Max(largest, Math.Max(limits.RowLower[i] - value, value - limits.RowUpper[i]) / units[i]);
        }

        return largest;
    }
}
