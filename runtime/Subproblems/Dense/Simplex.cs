using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The primal simplex method for the feasibility LP, with steepest-edge pricing and Harris's ratio test. A held
/// constraint need not be at its end, so any basis goes with any feasible point, and a variable that would not lower y
/// stays where it started. Bland's rule takes over while the point stalls.
/// </summary>
internal sealed class Simplex(Arena arena, WorkMeter work, ElasticRows rows, SimplexBasis basis)
{
    private const double Rounding = 1e-15;
    private readonly Cell<int> stalls = arena.Cell<int>();
    private readonly Vec rates = arena.Vector(basis.Size + rows.Faces);
    private readonly Vec typical = arena.Vector(basis.Size + rows.Faces);

    public Vec Lower { get; } = arena.Vector(basis.Size + rows.Faces);

    public Vec Upper { get; } = arena.Vector(basis.Size + rows.Faces);

    /// <summary>The value of every constraint. It starts with the point (p, y).</summary>
    public Vec Values { get; } = arena.Vector(basis.Size + rows.Faces);

    /// <summary>The largest size that each variable has had on the way, which sets its rounding error.</summary>
    public Vec Sizes { get; } = arena.Vector(basis.Size);

    public Span<double> Point => Values.First(basis.Size);

    private bool Stalled => stalls.Value > basis.Size + 10;

    /// <summary>Starts from <see cref="Point"/>, which is feasible.</summary>
    public void Start()
    {
        stalls.Value = 0;
        Span<double> moves = rates.First(basis.Size);
        for (int j = 0; j < basis.Size; j++)
        {
            typical[j] = moves[j] = 1 / basis.Weights[j];
            Sizes[j] = Math.Abs(Values[j]);
        }

        for (int face = 0; face < rows.Faces; face++)
        {
            int c = basis.Size + face;
            Values[c] = Math.Min(rows.Value(face, Point), Upper[c]);
            typical[c] = rows.Magnitude(face, moves);
        }

        work.Charge(2L * rows.Faces * basis.Size);
    }

    /// <summary>Follows one edge down. False at the optimum.</summary>
    public bool Pivot()
    {
        int slot = ChooseEdge();
        if (slot < 0)
        {
            return false;
        }

        int leaving = basis.Slots[slot];
        double direction = basis.Edges[slot][^1] > 0 ? -1 : 1, before = Point[^1];
        for (int c = 0; c < rates.Length; c++)
        {
            bool still = basis.Holds(c) || (c >= basis.Size && Upper[c] == double.PositiveInfinity);
            rates[c] = still ? 0 : direction * basis.Rate(c, slot);
        }

        rates[leaving] = direction;
        int blocking = ChooseBlocking(leaving);
        Kernels.Axpy(Room(blocking, rates[blocking]) / Math.Abs(rates[blocking]), rates, Values);
        Values[blocking] = rates[blocking] > 0 ? Upper[blocking] : Lower[blocking];
        for (int j = 0; j < basis.Size; j++)
        {
            Sizes[j] = Math.Max(Sizes[j], Math.Abs(Values[j]));
        }

        if (blocking != leaving)
        {
            basis.Exchange(slot, blocking);
        }

        stalls.Value = Point[^1] < before ? 0 : stalls.Value + 1;
        work.Charge((2L * rows.Faces * basis.Size) + (8L * rates.Length));
        return true;
    }

    /// <summary>Moves the point so that the held faces have the values that <see cref="Values"/> gives them.</summary>
    public void Settle()
    {
        for (int s = 0; s < basis.Size; s++)
        {
            int c = basis.Slots[s];
            if (c >= basis.Size)
            {
                Kernels.Axpy(Values[c] - rows.Value(c - basis.Size, Point), basis.Edges[s], Point);
                work.Charge(2L * basis.Size);
            }
        }
    }

    /// <summary>Adds to <see cref="Sizes"/> what the held faces' terms contribute to each variable through <see cref="Settle"/>.</summary>
    public void IncludeHeldTerms()
    {
        Span<double> own = rates.First(basis.Size), sizes = Sizes;
        sizes.CopyTo(own);
        for (int s = 0; s < basis.Size; s++)
        {
            if (basis.Slots[s] >= basis.Size)
            {
                double terms = rows.Magnitude(basis.Slots[s] - basis.Size, own);
                ReadOnlySpan<double> edge = basis.Edges[s];
                for (int j = 0; j < edge.Length; j++)
                {
                    sizes[j] += terms * Math.Abs(edge[j]);
                }

                work.Charge(3L * basis.Size);
            }
        }
    }

    private double Room(int constraint, double rate)
    {
        double room = rate > 0 ? Upper[constraint] - Values[constraint] : Values[constraint] - Lower[constraint];
        return room > 0 ? room : 0;
    }

    private int ChooseEdge()
    {
        (int best, double bestMerit) = (-1, double.NegativeInfinity);
        double y = Point[^1];
        for (int s = 0; s < basis.Size && y > 0; s++)
        {
            double slope = basis.Edges[s][^1];
            if (Math.Abs(slope) * Room(basis.Slots[s], -slope) > Rounding * y)
            {
                double merit = Stalled ? -basis.Slots[s] : Math.Abs(slope) / basis.Length(s);
                (best, bestMerit) = merit > bestMerit ? (s, merit) : (best, bestMerit);
            }
        }

        return best;
    }

    /// <summary>Of the constraints that block the edge first, to within rounding, the one that it meets most squarely.</summary>
    private int ChooseBlocking(int leaving)
    {
        double reach = double.PositiveInfinity;
        for (int c = 0; c < rates.Length; c++)
        {
            if (rates[c] != 0)
            {
                double slack = Rounding * Math.Abs(Values[c]);
                reach = Math.Min(reach, (Room(c, rates[c]) + slack) / Math.Abs(rates[c]));
            }
        }

        (int best, double bestMerit) = (leaving, double.NegativeInfinity);
        for (int c = 0; c < rates.Length; c++)
        {
            if (rates[c] != 0 && Room(c, rates[c]) / Math.Abs(rates[c]) <= reach)
            {
                // An end of the edge's own constraint needs no exchange, and y = 0 ends the solve.
                bool preferred = c == leaving || c == basis.Size - 1;
                double merit = preferred ? double.MaxValue : Stalled ? -c : Math.Abs(rates[c]) / typical[c];
                (best, bestMerit) = merit > bestMerit ? (c, merit) : (best, bestMerit);
            }
        }

        return best;
    }
}
