namespace NoisySqp;

/// <summary>The scalar part of a result, readable at any moment without allocating.</summary>
public readonly record struct Progress
{
    /// <summary>Why the run stopped, or <see cref="Status.Running"/>.</summary>
    public Status Status { get; internal init; }

    /// <summary>Whether x is feasible, and stationary as far as the noise can tell.</summary>
    public bool Success { get; internal init; }

    /// <summary>The estimate of the expected cost at x. NaN before there is one.</summary>
    public double Cost { get; internal init; }

    /// <summary>The standard error of <see cref="Cost"/>. NaN where it is not known.</summary>
    public double CostStandardError { get; internal init; }

    /// <summary>The measured cost at the start. NaN before there is one, and with the other methods.</summary>
    public double StartCost { get; internal init; }

    /// <summary>The standard error of <see cref="StartCost"/>. NaN where it is not known.</summary>
    public double StartCostStandardError { get; internal init; }

    /// <summary>The largest violation of a constraint at x, in that row's units. NaN before it is known.</summary>
    public double MaxViolation { get; internal init; }

    /// <summary>Whether the 95% interval of the solution could be had. If not, its ends are NaN.</summary>
    public bool HasInterval { get; internal init; }

    /// <summary>What the solver has found out about the noise.</summary>
    public NoiseKind Noise { get; internal init; }

    /// <summary>The steps tried so far. When it changes, x may have.</summary>
    public long Iterations { get; internal init; }

    /// <summary>The samples told so far, failed ones included.</summary>
    public long Samples { get; internal init; }

    /// <summary>The samples that failed or were not finite.</summary>
    public long FailedSamples { get; internal init; }

    /// <summary>The constraint requests told so far.</summary>
    public long ConstraintEvaluations { get; internal init; }

    /// <summary>The most samples that the run will draw.</summary>
    public long Budget { get; internal init; }
}
