namespace NoisySqp.Subproblems;

internal enum QpOutcome
{
    Solved,

    /// <summary>The constraints contradict each other by more than rounding.</summary>
    Infeasible,

    /// <summary>The data were not finite, or the pivots ran out.</summary>
    Failed,
}
