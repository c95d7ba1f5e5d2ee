using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The n + 1 constraints that the simplex method holds still, and the inverse of their matrix. Constraints are numbered
/// with the variables first and the faces after them. Row s of the inverse is an edge: the direction that raises the
/// constraint in slot s by one and keeps the others. A result that cancels is set to exactly zero, which tells noise
/// from a small number without any scaling of rows or variables.
/// </summary>
internal sealed class SimplexBasis(Arena arena, WorkMeter work, ElasticRows rows, int size)
{
    private const double Cancelled = 1e-11;
    private readonly Block<int> slots = arena.Block<int>(size);
    private readonly Block<bool> held = arena.Block<bool>(size + rows.Faces);
    private readonly Vec rates = arena.Vector(size);
    private readonly Vec lengths = arena.Vector(size);

    public int Size => slots.Length;

    public Mat Edges { get; } = arena.Matrix(size, size);

    /// <summary>The reciprocal of a typical move of each variable. It only guides the choice among pivots.</summary>
    public Vec Weights { get; } = arena.Vector(size);

    public ReadOnlySpan<int> Slots => slots.Span;

    public bool Holds(int constraint) => held[constraint];

    public double Length(int slot) => lengths[slot];

    /// <summary>Holds every variable and no face.</summary>
    public void Reset()
    {
        Edges.Clear();
        held.Span.Clear();
        for (int s = 0; s < Size; s++)
        {
            (slots[s], held[s], Edges[s, s], lengths[s]) = (s, true, 1, Weights[s]);
        }

        work.Charge(Size * Size / 4);
    }

    /// <summary>How fast a constraint rises along an edge.</summary>
    public double Rate(int constraint, int slot)
    {
        if (constraint < Size)
        {
            return Edges[slot, constraint];
        }

        double rate = rows.Value(constraint - Size, Edges[slot]);
        return rate != 0 && Math.Abs(rate) > Cancelled * rows.Magnitude(constraint - Size, Edges[slot]) ? rate : 0;
    }

    /// <summary>Puts a constraint in a slot along whose edge it changes.</summary>
    public void Exchange(int slot, int constraint)
    {
        for (int s = 0; s < Size; s++)
        {
            rates[s] = Rate(constraint, s);
        }

        Span<double> pivot = Edges[slot];
        Kernels.Scale(1 / rates[slot], pivot);
        lengths[slot] /= Math.Abs(rates[slot]);
        for (int s = 0; s < Size; s++)
        {
            if (s != slot && rates[s] != 0)
            {
                Kernels.SubtractOrCancel(rates[s], pivot, Edges[s], Cancelled);
                lengths[s] = Kernels.AbsoluteDot(Edges[s], Weights);
            }
        }

        (held[slots[slot]], held[constraint], slots[slot]) = (false, true, constraint);
        work.Charge(4L * Size * Size);
    }
}
