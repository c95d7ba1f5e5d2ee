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
    private const double LengthCost = 1e-4;

    /// <summary>A share of the violation that is not worth another solve, and the factor by which that one's units are larger.</summary>
    private const double Negligible = 1e-3, Widening = 30;

    /// <summary>The share of the fall that is given back, so that the relaxed QP has some room for OSQP to find.</summary>
    private const double Room = 1e-6;

    private readonly StepLimits limits;
    private readonly Admm admm;
    private readonly Convergence convergence;
    private readonly Cell<State> state;
    private readonly Vec units, scales, weights;
    private readonly int n, m;

    public OsqpFeasibilityProgram(Arena arena, WorkMeter work, StepLimits limits)
    {
        (this.limits, n, m) = (limits, limits.Variables, limits.Rows);
        state = arena.Cell<State>();
        (units, weights, scales, Step) = (arena.Vector(m), arena.Vector(m), arena.Vector(n), arena.Vector(n));
        admm = arena.Own(new Admm(arena, work, n + 1, (2 * m) + n + 1));
        convergence = new Convergence(arena, admm, n + 1, (2 * m) + n + 1);
    }

    public double Violation => S.Violation;

    public Vec Step { get; }

    public bool IsLeast => S.IsLeast;

    /// <summary>The cost of y, where each variable's square costs a half.</summary>
    private double Price => n / LengthCost;

    private ref State S => ref state.Value;

    public void Begin(ReadOnlySpan<double> units) => this.units.Set(units);

    /// <summary>If the step comes out so much longer than expected that its cost holds it back, it is solved for again in larger units.</summary>
    public bool Run()
    {
        Step.Clear();
        S = new State { IsLeast = true };
        S.First = S.Violation = Attained(Step);
        for (double share = S.First > 0 ? FirstShare() : 0; share > 0; share = Math.Min(1, Widening * share))
        {
            S.IsLeast = Solve(share);
            bool isHeldBack = Kernels.Dot(admm.X[..n], admm.X) > Negligible * Price;
            if (share == 1 || Violation <= Negligible * S.First || (S.IsLeast && !isHeldBack))
            {
                break;
            }
        }

        S.Violation += Room * (S.First - Violation);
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

            a.Add(end, n, (end % 2 == 0 ? 1 : -1) * weights[i] * units[i] * S.First);
        }

        for (int j = 0; j <= n; j++)
        {
            p.Add(j, j, j < n ? 1 : Price);
            a.Add((2 * m) + j, j, 1);
        }
    }

    /// <summary>The share of its room that each variable would take for the worst row, if that were alone.</summary>
    private double FirstShare()
    {
        ChooseScales(1);
        double share = 0;
        for (int i = 0; i < m; i++)
        {
            share = limits.RowLength(i, scales) is > 0 and var length ? Math.Max(share, Math.Max(limits.RowLower[i], -limits.RowUpper[i]) / length) : share;
        }

        return share > 0 ? Math.Min(1, share) : 1;
    }

    /// <summary>The unit of y is its value at p = 0.</summary>
    private void ChooseScales(double share)
    {
        for (int j = 0; j < n; j++)
        {
            scales[j] = share * Math.Max(-limits.StepLower[j], limits.StepUpper[j]);
        }

        for (int i = 0; i < m; i++)
        {
            weights[i] = 1 / double.Hypot(limits.RowLength(i, scales), units[i] * S.First);
        }
    }

    /// <summary>Keeps the step if it is the best so far.</summary>
    private bool Solve(double share)
    {
        ChooseScales(share);
        admm.Load(this, n + 1, (2 * m) + n + 1, entries: 0, unchanged: false);
        WriteVectors();
        admm.Forget();
        bool isSolved = convergence.Solve(rounding: 0) == QpOutcome.Solved;
        for (int j = 0; j < n; j++)
        {
            scales[j] *= admm.X[j];
        }

        limits.Clamp(scales);
        if (Attained(scales) is var attained && attained < Violation)
        {
            S.Violation = attained;
            Step.Set(scales);
        }

        return isSolved;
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
        (lower[^1], admm.Cost[n], admm.Y[^1]) = (0, Price, -Price);
    }

    private double Attained(ReadOnlySpan<double> step)
    {
        double largest = 0;
        for (int i = 0; i < m; i++)
        {
            double value = limits.Slopes.Dot(i, step);
            largest = Math.Max(largest, Math.Max(limits.RowLower[i] - value, value - limits.RowUpper[i]) / units[i]);
        }

        return largest;
    }

    private struct State
    {
        public double First;
        public double Violation;
        public bool IsLeast;
    }
}
