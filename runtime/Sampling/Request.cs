using NoisySqp.Sampling;

namespace NoisySqp;

/// <summary>One thing to evaluate: the cost at a point for a run of seeds, or the host's constraints at a point.</summary>
public readonly ref struct Request
{
    /// <summary>Names this request in its tells. Tickets count up from 1.</summary>
    public long Ticket { get; internal init; }

    /// <summary>Whether the cost or the constraints are wanted.</summary>
    public RequestKind Kind { get; internal init; }

    /// <summary>The point, within the bounds. It is the solver's memory: copy it to keep it past the request's last tell.</summary>
    public ReadOnlySpan<double> X { get; internal init; }

    /// <summary>The samples still to tell, in the order of their seeds. 0 for constraints.</summary>
    public int Count { get; internal init; }

    /// <summary>Whether the tell must carry gradients, or for constraints the Jacobian. If not, any given are ignored.</summary>
    public bool NeedsDerivatives { get; internal init; }

    internal SeedSequence Seeds { get; init; }

    internal long FirstSeedIndex { get; init; }

    /// <summary>
    /// The seed of sample <paramref name="index"/>, from 0 to <see cref="Count"/> - 1. It is under 2^63, and its low
    /// 31 bits are from 1 to 2^31 - 2 and distinct for the first two billion seeds of a run.
    /// </summary>
    public ulong Seed(int index)
    {
        Require.Index("index", index, Count);
        return Seeds[FirstSeedIndex + index];
    }
}
