using System.Runtime.CompilerServices;
using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>Finds the constraint that the QP's step breaks most, in a measure that no scaling of rows or variables changes.</summary>
internal sealed class Violations(Arena arena, WorkMeter work, StepLimits limits, Curvature curvature, WorkingSet set, Vec step)
{
    private readonly Block<bool> waived = arena.Block<bool>(set.Constraints);
    private readonly Vec reach = arena.Vector(limits.Variables);

    /// <summary>Passes over a constraint that only rounding breaks, until <see cref="Reconsider"/>.</summary>
    public void Waive(int constraint) => waived[constraint] = true;

    public void Reconsider() => waived.Span.Clear();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Value(int constraint) =>
        constraint < set.Rows ? Kernels.Dot(limits.Jacobian[constraint], step) : step[constraint - set.Rows];

    /// <summary>The size of the terms in <see cref="Value"/>.</summary>
    public double Magnitude(int constraint) =>
        constraint < set.Rows ? Kernels.AbsoluteDot(limits.Jacobian[constraint], step) : Math.Abs(step[constraint - set.Rows]);

    /// <summary>The worst constraint outside the working set and its broken side, or side 0 if all hold.</summary>
    public (int Constraint, int Side) Worst(double tolerance)
    {
        ReadOnlySpan<double> lower = set.Lower, upper = set.Upper;
        ReadOnlySpan<sbyte> sides = set.Sides.Span;
        (int Constraint, int Side) worst = default;
        double furthest = -1;
        for (int c = 0; c < sides.Length; c++)
        {
            if (sides[c] != 0)
            {
                continue;
            }

            double value = Value(c);
            if ((value >= lower[c] && value <= upper[c]) || waived[c])
            {
                continue;
            }

            int side = value < lower[c] ? -1 : 1;
            double excess = side * (value - set.End(c, side));
            if (excess <= tolerance * Magnitude(c))
            {
                continue;
            }

            if (worst.Side == 0)
            {
                MeasureReach();
            }

            double distance = excess / (c < set.Rows ? Kernels.AbsoluteDot(limits.Jacobian[c], reach) : reach[c - set.Rows]);
            if (!(distance <= furthest))
            {
                (worst, furthest) = ((c, side), distance);
            }
        }

        work.Charge((set.Rows + 2L) * step.Length);
        return worst;
    }

    /// <summary>How far each variable moves for a unit move in the metric of B, roughly.</summary>
    private void MeasureReach()
    {
        ReadOnlySpan<int> order = curvature.Order;
        for (int i = 0; i < order.Length; i++)
        {
            reach[order[i]] = 1 / Math.Abs(curvature.Factor[i, i]);
        }
    }
}
