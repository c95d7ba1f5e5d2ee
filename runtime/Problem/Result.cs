using System.Globalization;

namespace NoisySqp;

/// <summary>A copy of a solver's answer at one moment.</summary>
public sealed class Result
{
    internal Result()
    {
    }

    /// <summary>The status, cost, violation and counts.</summary>
    public Progress Progress { get; internal init; }

    /// <summary>Whether <see cref="X"/> is feasible, and stationary as far as the noise can tell.</summary>
    public bool Success => Progress.Success;

    /// <summary>Why the run stopped.</summary>
    public Status Status => Progress.Status;

    /// <summary>The estimate of the expected cost at <see cref="X"/>.</summary>
    public double Cost => Progress.Cost;

    /// <summary>The status in words, with what to do about it.</summary>
    public string Message { get; internal init; } = "";

    /// <summary>The best point so far: finite, and within the bounds.</summary>
    public IReadOnlyList<double> X { get; internal init; } = [];

    /// <summary>The low ends of a 95% interval for each coordinate of the true solution, or NaN.</summary>
    public IReadOnlyList<double> IntervalLower { get; internal init; } = [];

    /// <summary>The high ends of that interval, or NaN.</summary>
    public IReadOnlyList<double> IntervalUpper { get; internal init; } = [];

    /// <summary>Each constraint row's value at <see cref="X"/>.</summary>
    public IReadOnlyList<double> ConstraintValues { get; internal init; } = [];

    /// <summary>Each row's distance to its nearer bound: negative where it is violated.</summary>
    public IReadOnlyList<double> ConstraintMargins { get; internal init; } = [];

    /// <summary>
    /// The probability that each row holds at <see cref="X"/>: 1 or 0 for an exact one. A measured equality is never
    /// exactly met, so it has the probability of being within two of its standard errors.
    /// </summary>
    public IReadOnlyList<double> ConstraintProbabilities { get; internal init; } = [];

    /// <summary>The estimate of each named output's expected value at <see cref="X"/>. NaN before there is one.</summary>
    public IReadOnlyList<double> Outputs { get; internal init; } = [];

    /// <summary>The standard error of each of <see cref="Outputs"/>.</summary>
    public IReadOnlyList<double> OutputStandardErrors { get; internal init; } = [];

    /// <summary>Each row's Lagrange multiplier: positive at its upper bound, negative at its lower.</summary>
    public IReadOnlyList<double> Multipliers { get; internal init; } = [];

    /// <summary>The multiplier of each variable's bounds, signed in the same way.</summary>
    public IReadOnlyList<double> BoundMultipliers { get; internal init; } = [];

    /// <summary>The cost, the point and the message.</summary>
    public override string ToString() => string.Create(
        CultureInfo.InvariantCulture,
        $"cost {Cost:G6} at ({string.Join(", ", X.Select(value => value.ToString("G6", CultureInfo.InvariantCulture)))}) after {Progress.Samples} samples. {Message}");
}
