using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>Minimises g'd + d'Bd / 2 within the <see cref="StepLimits"/>. Each solve starts from what the last one found.</summary>
internal interface IQuadraticProgram
{
    QpOutcome Outcome { get; }

    /// <summary>Exactly within the step bounds, and exactly on the active ones. Zero unless solved.</summary>
    Vec Step { get; }

    /// <summary>lambda in g + B d + J' lambda + mu = 0: positive at an upper end, negative at a lower, else exactly 0.</summary>
    Vec RowMultipliers { get; }

    /// <summary>mu, with the signs of <see cref="RowMultipliers"/>.</summary>
    Vec BoundMultipliers { get; }

    /// <param name="gradient">g, which is copied.</param>
    /// <param name="sameMatrices">A promise that J and B are those of the last solve, so its factors still serve.</param>
    void Begin(ReadOnlySpan<double> gradient, bool sameMatrices = false);

    /// <summary>True when done; false when the work meter ran out first.</summary>
    bool Run();
}
