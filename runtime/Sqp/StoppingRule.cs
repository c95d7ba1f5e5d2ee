namespace NoisySqp.Sqp;

/// <summary>When one run of <see cref="SqpEngine"/> ends, short of rounding error.</summary>
internal readonly struct StoppingRule
{
    /// <summary>The phi up to which a point is near enough for a rule that does not need it feasible.</summary>
    private const double RoughViolation = 1e-4;

    /// <summary>Before this many steps, H is a guess and a short step means nothing.</summary>
    private const int StepsToLearn = 3;

    public long MostSteps { get; init; }

    /// <summary>A distance in the variables' own units within which x is good enough, or 0.</summary>
    public double XTolerance { get; init; }

    /// <summary>Stop once d'Hd is below this, as when the step is lost in the objective's own error.</summary>
    public double Decrement { get; init; }

    /// <summary>Whether a stop by <see cref="Decrement"/> needs a point that is feasible, and not just nearly so.</summary>
    public bool NeedsFeasible { get; init; }

    /// <summary>Whether rows that plainly cannot be met end the run at once, as the caller has a remedy of its own.</summary>
    public bool GivesUp { get; init; }

    /// <summary>Stop once the step is this share of the variables' sizes.</summary>
    public double RoughLength { get; init; }

    /// <summary>Whether a start that is already stationary is tested by moving off it.</summary>
    public bool ChecksStart { get; init; }

    /// <summary>Whether the variables' sizes are corrected where the cost shows them to be wrong.</summary>
    public bool ChecksScale { get; init; }

    /// <summary>Whether the last digits are worth second-order differences.</summary>
    public bool Sharpens { get; init; }

    /// <summary>
    /// Whether steps are judged by the sum of the rows' violations, stiffen H when rows cut them, and end once the cost
    /// cannot show what they gain. Without it the loop is the paper's.
    /// </summary>
    public bool IsBrisk { get; init; }

    /// <summary>The rule for a cost with no noise: go on to rounding error.</summary>
    public static StoppingRule Exact(double xTolerance) => new()
    {
        MostSteps = long.MaxValue,
        XTolerance = xTolerance,
        ChecksStart = true,
        ChecksScale = true,
        Sharpens = xTolerance == 0,
    };

    public bool IsRoughlyMet(long steps, double decrement, double length, double violation, bool feasible) =>
        (NeedsFeasible ? feasible : violation <= RoughViolation) && (decrement < Decrement || (steps >= StepsToLearn && length < RoughLength));
}
