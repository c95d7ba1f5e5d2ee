using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>The LP by the simplex method. Each solve first tries the vertex of the last one's basis.</summary>
internal sealed class FeasibilityProgram : IFeasibilityProgram
{
    /// <summary>Rounds y up, so that the ends that a caller relaxes by it still hold the step after their own rounding.</summary>
    private const double RoundUp = 1 + 1e-15;

    /// <summary>A face returns to the basis only with a pivot above this share of its terms.</summary>
    private const double RestoredPivot = 1e-6;

    /// <summary>Below this share of the violation at p = 0, y is rounding error, and so are its multipliers.</summary>
    private const double Vanished = 1e-13;

    /// <summary>The duality gap, as a share of the violation at p = 0, that rounding can explain.</summary>
    private const double Gap = 1e-9;

    private readonly WorkMeter work;
    private readonly StepLimits limits;
    private readonly Cell<State> state;
    private readonly ElasticRows rows;
    private readonly SimplexBasis basis;
    private readonly Simplex simplex;
    private readonly Block<int> lastSlots;
    private readonly Block<Place> places;

    public FeasibilityProgram(Arena arena, WorkMeter work, StepLimits limits)
    {
        (this.work, this.limits) = (work, limits);
        state = arena.Cell<State>();
        rows = new ElasticRows(arena, limits);
        basis = new SimplexBasis(arena, work, rows, limits.Variables + 1);
        simplex = new Simplex(arena, work, rows, basis);
        lastSlots = arena.Block<int>(basis.Size);
        places = arena.Block<Place>(basis.Size);
        Step = arena.Vector(limits.Variables);
        RowMultipliers = arena.Vector(limits.Rows);
    }

    private enum Stage
    {
        Done,
        Restore,
        Pivot,
    }

    /// <summary>Where the last solve left a variable.</summary>
    private enum Place : byte
    {
        Inside,
        Lower,
        Upper,
        Basic,
    }

    public double Violation => state.Value.Violation;

    public Vec Step { get; }

    /// <summary>Positive at an upper end and negative at a lower. While y &gt; 0, the sum of |lambda_i| unit_i is 1.</summary>
    public Vec RowMultipliers { get; }

    /// <summary>The edges that the last solve followed.</summary>
    public int Pivots => state.Value.Pivots;

    /// <param name="units">Positive, or 0 for a hard row, which p = 0 must satisfy.</param>
    public void Begin(ReadOnlySpan<double> units)
    {
        rows.Units.Set(units[..limits.Rows]);
        Step.Clear();
        RowMultipliers.Clear();
        double violation = rows.Violation(Step, Step) * RoundUp;
        bool solvable = violation is > 0 and < double.PositiveInfinity;
        state.Value = new State { Stage = solvable ? Stage.Restore : Stage.Done, Violation = violation };
        work.Charge(limits.Jacobian.Span.Length);
        if (solvable)
        {
            LoadEnds();
            basis.Reset();
        }
    }

    public bool Run()
    {
        ref State now = ref state.Value;
        do
        {
            if (now.Stage == Stage.Restore)
            {
                Restore(ref now);
            }
            else if (now.Stage != Stage.Done && (now.Pivots > 50 * simplex.Values.Length || !Pivot(ref now)))
            {
                Finish(ref now);
            }
        }
        while (now.Stage != Stage.Done && !work.Exhausted);
        return now.Stage == Stage.Done;
    }

    private bool Pivot(ref State now)
    {
        bool moved = simplex.Pivot();
        now.Pivots += moved ? 1 : 0;
        return moved;
    }

    private void LoadEnds()
    {
        int n = limits.Variables;
        simplex.Lower.Fill(double.NegativeInfinity);
        simplex.Lower.Set(limits.StepLower);
        simplex.Upper.Set(limits.StepUpper);
        (simplex.Lower[n], simplex.Upper[n], basis.Weights[n]) = (0, double.PositiveInfinity, 1 / Violation);
        for (int j = 0; j < n; j++)
        {
            basis.Weights[j] = 1 / Math.Clamp(limits.StepUpper[j] - limits.StepLower[j], 1e-150, 1e150);
        }

        for (int face = 0; face < rows.Faces; face++)
        {
            simplex.Upper[basis.Size + face] = rows.End(face);
        }
    }

    /// <summary>Brings back the next face of the last basis, in place of a variable that was basic.</summary>
    private void Restore(ref State now)
    {
        while (now.Restored < basis.Size && lastSlots[now.Restored] < basis.Size)
        {
            now.Restored++;
        }

        if (now.Restored == basis.Size)
        {
            ChooseStart();
            return;
        }

        int constraint = lastSlots[now.Restored++];
        (int best, double largest) = (-1, 0);
        for (int s = 0; s < basis.Size && double.IsFinite(simplex.Upper[constraint]); s++)
        {
            if (basis.Slots[s] == s && places[s] == Place.Basic)
            {
                double rate = Math.Abs(basis.Rate(constraint, s));
                bool sound = rate > RestoredPivot * rows.Magnitude(constraint - basis.Size, basis.Edges[s]);
                (best, largest) = sound && rate / basis.Length(s) > largest ? (s, rate / basis.Length(s)) : (best, largest);
                work.Charge(3L * basis.Size);
            }
        }

        if (best >= 0)
        {
            basis.Exchange(best, constraint);
        }
    }

    /// <summary>Starts at the restored vertex, brought inside the bounds, if that is better than p = 0.</summary>
    private void ChooseStart()
    {
        Span<double> point = simplex.Point;
        simplex.Values.Set(simplex.Upper);
        for (int j = 0; j < point.Length; j++)
        {
            point[j] = places[j] == Place.Lower ? simplex.Lower[j] : places[j] == Place.Upper ? simplex.Upper[j] : 0;
        }

        simplex.Settle();
        KeepIfBetter(point);
        StartFromBest();
    }

    private void StartFromBest()
    {
        Step.Span.CopyTo(simplex.Point);
        simplex.Point[^1] = Violation;
        simplex.Start();
        state.Value.Stage = Stage.Pivot;
    }

    private void KeepIfBetter(ReadOnlySpan<double> sizes)
    {
        simplex.Settle();
        Span<double> p = simplex.Point[..^1];
        limits.Clamp(p);
        double violation = rows.Violation(p, sizes) * RoundUp;
        work.Charge(limits.Jacobian.Span.Length);
        if (violation < Violation && Kernels.AllFinite(p))
        {
            Step.Set(p);
            state.Value.Violation = violation;
        }
    }

    private void Finish(ref State now)
    {
        now.Stage = Stage.Done;
        bool feasible = !(simplex.Point[^1] * basis.Weights[basis.Size - 1] > Vanished);
        simplex.IncludeHeldTerms();
        KeepIfBetter(simplex.Sizes);
        basis.Slots.CopyTo(lastSlots.Span);
        for (int s = 0; s < basis.Size; s++)
        {
            double value = simplex.Values[s];
            places[s] = !basis.Holds(s) ? Place.Basic
                : value == simplex.Lower[s] ? Place.Lower
                : value == simplex.Upper[s] ? Place.Upper : Place.Inside;
            int face = basis.Slots[s] - basis.Size;
            double multiplier = -basis.Edges[s][^1];
            if (face >= 0 && !feasible && multiplier is > 0 and < double.PositiveInfinity)
            {
                RowMultipliers[face / 2] += ElasticRows.Sign(face) * multiplier;
            }
        }

        // A pivot on rounding error spoils the edges. Duality shows it, and a fresh basis goes on from the best point.
        work.Charge(limits.Jacobian.Span.Length);
        if (!now.Restarted && (Violation - rows.LowerBound(RowMultipliers)) * basis.Weights[basis.Size - 1] is not < Gap)
        {
            now.Restarted = true;
            RowMultipliers.Clear();
            basis.Reset();
            StartFromBest();
        }
    }

    private struct State
    {
        public Stage Stage;
        public int Restored;
        public int Pivots;
        public bool Restarted;
        public double Violation;
    }
}
