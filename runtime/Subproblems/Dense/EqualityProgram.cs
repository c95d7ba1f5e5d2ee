using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The QP with its working set held as equalities and all else ignored. It is solved afresh from the factors at each
/// pivot, so no error gathers in the step.
/// </summary>
internal sealed class EqualityProgram(
    Arena arena, WorkMeter work, StepLimits limits, Curvature curvature, WorkingSet set, WorkingFactors factors)
{
    private const int Refinements = 8;
    private const double Rounding = 4e-16;

    /// <summary>After a correction this small against the step, another would change nothing.</summary>
    private const double LastCorrection = 1e-9;

    private readonly Vec ordered = arena.Vector(limits.Variables);
    private readonly Vec image = arena.Vector(limits.Variables);
    private readonly Vec whitened = arena.Vector(limits.Variables);
    private readonly Vec along = arena.Vector(limits.Variables);
    private readonly Vec residual = arena.Vector(limits.Variables);

    public Vec Gradient { get; } = arena.Vector(limits.Variables);

    public Vec Step { get; } = arena.Vector(limits.Variables);

    /// <summary>The multipliers of the constraints in the working set, of either sign.</summary>
    public Vec Multipliers { get; } = arena.Vector(set.Constraints);

    /// <summary>The size of the terms that each multiplier was summed from.</summary>
    public Vec MultiplierScales { get; } = arena.Vector(set.Constraints);

    /// <summary>False if the result is not finite.</summary>
    public bool Solve()
    {
        int free = factors.Free, count = factors.Count, n = Step.Length;
        Span<double> w = whitened.First(free), c = along.First(count), y = residual.First(count);
        int moved = PlaceFixedVariables();

        // With t the gradient on the free variables in w, the minimiser is Q'(Q t + y) - t, where U'y = b.
        curvature.Gather(Gradient, w);
        UpperTriangle.SolveTransposed(curvature.Factor, w);
        Kernels.Add(w, image, w);
        double scale = Kernels.Norm(w);
        Panels.Multiply(factors.Basis, w, c);
        for (int i = 0; i < count; i++)
        {
            int row = factors.Rows[i];
            y[i] = set.HeldEnd(row) - (moved > 0 ? Kernels.Dot(Step, limits.Jacobian[row]) : 0);
        }

        UpperTriangle.SolveTransposed(factors.Triangle, y);
        Kernels.Add(c, y, c);

        // At a vertex the gradient has no say in the step, so its rounding error is kept out too.
        Kernels.Scale(count < free ? -1 : 0, w);
        Panels.AddRows(1, factors.Basis, count < free ? c : y, w);
        Advance(w);
        Refine(Kernels.Norm(w));

        scale += Kernels.Norm(c);
        UpperTriangle.Solve(factors.Triangle, c);
        for (int i = 0; i < count; i++)
        {
            Multipliers[factors.Rows[i]] = -c[i];
            MultiplierScales[factors.Rows[i]] = scale / factors.Lengths[i];
        }

        work.Charge((long)(free + (4 * count)) * n);
        return (free == n || FindBoundMultipliers(Math.Max(free, moved))) && Kernels.AllFinite(Step) && Kernels.AllFinite(c);
    }

    /// <summary>Starts d and R d from the fixed variables alone. Returns how many leading entries of R d that fills.</summary>
    private int PlaceFixedVariables()
    {
        ReadOnlySpan<int> order = curvature.Order;
        int moved = 0;
        Step.Clear();
        image.Clear();
        for (int i = factors.Free; i < order.Length; i++)
        {
            double end = Step[order[i]] = set.HeldEnd(set.Rows + order[i]);
            moved = end == 0 ? moved : i + 1;
        }

        if (moved > 0)
        {
            curvature.Gather(Step, ordered.First(moved));
            UpperTriangle.Multiply(curvature.Factor, ordered.First(moved), image.First(moved));
            work.Charge(moved * moved / 2);
        }

        return moved;
    }

    /// <summary>Adds a move in w to R d and to d.</summary>
    private void Advance(ReadOnlySpan<double> w)
    {
        Span<double> move = ordered.First(w.Length), step = Step;
        ReadOnlySpan<int> order = curvature.Order;
        Kernels.Add(w, image, image);
        w.CopyTo(move);
        UpperTriangle.Solve(curvature.Factor, move);
        for (int i = 0; i < move.Length; i++)
        {
            step[order[i]] += move[i];
        }
    }

    /// <summary>Corrects the step until the working rows hold to rounding, which a large gradient otherwise spoils.</summary>
    private void Refine(double length)
    {
        Span<double> w = whitened.First(factors.Free), y = residual.First(factors.Count);
        for (int pass = 0; pass < Refinements && !RowsHold(y); pass++)
        {
            UpperTriangle.SolveTransposed(factors.Triangle, y);
            Kernels.Add(y, along, along);
            w.Clear();
            Panels.AddRows(1, factors.Basis, y, w);
            Advance(w);
            work.Charge((long)((w.Length / 2) + (3 * y.Length)) * Step.Length);
            double correction = Kernels.Norm(y);
            if (!(correction > LastCorrection * length))
            {
                return;
            }

            length = Math.Abs(length - correction);
        }
    }

    private bool RowsHold(Span<double> shortfalls)
    {
        bool hold = true;
        ReadOnlySpan<int> rows = factors.Rows;
        for (int i = 0; i < rows.Length; i++)
        {
            Span<double> row = limits.Jacobian[rows[i]];
            shortfalls[i] = set.HeldEnd(rows[i]) - Kernels.Dot(row, Step);
            hold = hold && Math.Abs(shortfalls[i]) <= 4 * Rounding * Kernels.AbsoluteDot(row, Step);
        }

        return hold;
    }

    /// <summary>mu = -(g + B d + J' lambda) on the fixed variables. R d is zero past its first entries.</summary>
    private bool FindBoundMultipliers(int filled)
    {
        Span<double> pull = whitened;
        pull.Clear();
        foreach (int row in factors.Rows)
        {
            Kernels.Axpy(Multipliers[row], limits.Jacobian[row], pull);
        }

        UpperTriangle.MultiplyTransposed(curvature.Factor, image.First(filled), ordered, factors.Free);
        ReadOnlySpan<int> order = curvature.Order;
        for (int i = factors.Free; i < order.Length; i++)
        {
            int j = order[i];
            Multipliers[set.Rows + j] = -(Gradient[j] + ordered[i] + pull[j]);
            MultiplierScales[set.Rows + j] = Math.Abs(Gradient[j]) + Math.Abs(ordered[i]) + Math.Abs(pull[j]);
        }

        work.Charge((long)filled * (order.Length - factors.Free));
        return Kernels.AllFinite(pull) && Kernels.AllFinite(ordered);
    }
}
