using System.Runtime.CompilerServices;
using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// Which constraints the QP holds at an end, and their multipliers. Constraints are numbered with the m rows first,
/// then the n bounds.
/// </summary>
internal sealed class WorkingSet(Arena arena, StepLimits limits)
{
    public int Rows { get; } = limits.Rows;

    public int Constraints => Sides.Length;

    public Vec Lower { get; } = arena.Vector(limits.Rows + limits.Variables);

    public Vec Upper { get; } = arena.Vector(limits.Rows + limits.Variables);

    /// <summary>-1 at the lower end, 1 at the upper end, 0 outside the set. It is also the multiplier's sign.</summary>
    public Block<sbyte> Sides { get; } = arena.Block<sbyte>(limits.Rows + limits.Variables);

    /// <summary>The dual iterate: always of the right signs, and zero outside the set.</summary>
    public Vec Multipliers { get; } = arena.Vector(limits.Rows + limits.Variables);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsEquality(int constraint) => Lower[constraint] == Upper[constraint];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double End(int constraint, int side) => side < 0 ? Lower[constraint] : Upper[constraint];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double HeldEnd(int constraint) => End(constraint, Sides[constraint]);

    /// <summary>Takes the ends of a new solve. Returns its outcome if they alone decide it.</summary>
    public QpOutcome? Load(out bool changed)
    {
        Span<double> lower = Lower, upper = Upper;
        Span<sbyte> sides = Sides.Span;
        limits.RowLower.Span.CopyTo(lower);
        limits.RowUpper.Span.CopyTo(upper);
        limits.StepLower.Span.CopyTo(lower[Rows..]);
        limits.StepUpper.Span.CopyTo(upper[Rows..]);
        Multipliers.Clear();
        changed = false;
        for (int c = 0; c < sides.Length; c++)
        {
            if (lower[c] < upper[c])
            {
                if (sides[c] != 0 && double.IsInfinity(sides[c] < 0 ? lower[c] : upper[c]))
                {
                    (sides[c], changed) = (0, true);
                }
            }
            else if (lower[c] != upper[c] || double.IsInfinity(lower[c]))
            {
                return double.IsNaN(lower[c]) || double.IsNaN(upper[c]) ? QpOutcome.Failed : QpOutcome.Infeasible;
            }
        }

        return null;
    }

    public void HoldEqualities()
    {
        for (int c = 0; c < Constraints; c++)
        {
            if (Sides[c] == 0 && IsEquality(c))
            {
                Sides[c] = 1;
            }
        }
    }

    /// <summary>The guess for a first solve: only the bounds that d = 0 rests on and the gradient presses against.</summary>
    public void Guess(ReadOnlySpan<double> gradient)
    {
        Sides.Span.Clear();
        for (int j = 0; j < gradient.Length; j++)
        {
            int side = gradient[j] > 0 ? -1 : 1;
            Sides[Rows + j] = (sbyte)(gradient[j] != 0 && End(Rows + j, side) == 0 ? side : 0);
        }
    }

    public void Remove(int constraint) => (Sides[constraint], Multipliers[constraint]) = (0, 0);

    /// <summary>
    /// Moves the multipliers towards a target until one reaches zero, and returns that one, or -1 on arrival. The
    /// constraint that entered last cannot block: only rounding could give it the wrong sign.
    /// </summary>
    public int MoveTowards(Span<double> target, ReadOnlySpan<double> scales, double tolerance, int entered)
    {
        Span<double> multipliers = Multipliers;
        ReadOnlySpan<sbyte> sides = Sides.Span;
        (int blocking, double share, double worst) = (-1, 1, 0);
        for (int c = 0; c < sides.Length; c++)
        {
            double wrong = sides[c] == 0 ? 0 : sides[c] > 0 ? -target[c] : target[c];
            if (wrong is not > 0 || IsEquality(c))
            {
                continue;
            }

            if (wrong <= tolerance * scales[c] || c == entered)
            {
                target[c] = 0;
                continue;
            }

            // A warm start has all multipliers at zero, so ties are the rule there.
            double held = Math.Abs(multipliers[c]), reached = held / (held + wrong);
            if (blocking < 0 || reached < share || (reached == share && wrong / scales[c] > worst))
            {
                (blocking, share, worst) = (c, reached, wrong / scales[c]);
            }
        }

        for (int c = 0; c < sides.Length; c++)
        {
            if (sides[c] != 0)
            {
                multipliers[c] = ((1 - share) * multipliers[c]) + (share * target[c]);
            }
        }

        return blocking;
    }

    /// <summary>
    /// Shifts multiplier from the working set to a constraint that is its weighted sum, which leaves the step as it
    /// is, until one reaches zero. Returns that one, or -1 if none ever does.
    /// </summary>
    public int Transfer(int entering, int side, ReadOnlySpan<double> weights)
    {
        (int blocking, double amount) = (-1, double.PositiveInfinity);
        for (int c = 0; c < weights.Length; c++)
        {
            if (side * Sides[c] * weights[c] > 0 && !IsEquality(c) && Math.Abs(Multipliers[c] / weights[c]) < amount)
            {
                (blocking, amount) = (c, Math.Abs(Multipliers[c] / weights[c]));
            }
        }

        if (blocking >= 0)
        {
            Kernels.Axpy(-side * amount, weights, Multipliers);
            Multipliers[entering] += side * amount;
        }

        return blocking;
    }

    /// <summary>Writes the multipliers out. An equality takes its multiplier's side, in case its ends part later.</summary>
    public void Report(Span<double> rowMultipliers, Span<double> boundMultipliers)
    {
        Span<double> multipliers = Multipliers;
        Span<sbyte> sides = Sides.Span;
        for (int c = 0; c < sides.Length; c++)
        {
            if (sides[c] != 0 && multipliers[c] * sides[c] < 0)
            {
                sides[c] = (sbyte)-sides[c];
            }
        }

        multipliers[..Rows].CopyTo(rowMultipliers);
        multipliers[Rows..].CopyTo(boundMultipliers);
    }
}
