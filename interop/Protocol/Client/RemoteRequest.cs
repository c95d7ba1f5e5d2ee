namespace NoisySqp.Protocol;

/// <summary>One thing to evaluate for a <see cref="RemoteSolver"/>.</summary>
public sealed class RemoteRequest
{
    internal RemoteRequest()
    {
    }

    /// <summary>Names this request in its tells.</summary>
    public long Ticket { get; internal init; }

    /// <summary>Whether the cost or the constraints are wanted.</summary>
    public RequestKind Kind { get; internal init; }

    /// <summary>The point, within the bounds.</summary>
    public ReadOnlyMemory<double> X { get; internal init; }

    /// <summary>Whether the tell must carry gradients, or for constraints the Jacobian.</summary>
    public bool NeedsDerivatives { get; internal init; }

    /// <summary>The samples still to tell. 0 for constraints.</summary>
    public int Count { get; internal init; }

    /// <summary>The seeds of the first of them, as many as were asked for. <see cref="RemoteSolver.GetSeeds"/> has the rest.</summary>
    public ReadOnlyMemory<ulong> Seeds { get; internal init; }

    internal long First { get; init; }
}
