using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>Algorithm 1's two tests for returning x_k, as floating point can make them, and the caller's own limits.</summary>
internal sealed class Termination(Workspace workspace, Evaluation at, Proposal proposal, KktTest stationarity, Headway headway)
{
    /// <summary>The LP's step counts as 0 when it removes less than this share of the violation.</summary>
    public const double LeastImprovement = 1e-9;

    /// <summary>Against the variables' sizes: a step that changes no digit, and one that is 0 for the cost's purposes.</summary>
    private const double NoStep = 1e-15, NegligibleStep = 1e-10;

    /// <summary>At a minimum, a shorter step changes the cost by a few of its last digits.</summary>
    private const double UnseenStep = 3e-8;

    /// <summary>A variable with no bound has run off at this many times its size.</summary>
    private const double RunOff = 1e20;

    /// <summary>The steps still to come may add up to several times d_k, so it must be this many times under the tolerance.</summary>
    private const double ToleranceMargin = 10;

    /// <summary>A step within the tolerance counts only with this much stationarity, as H may be too large.</summary>
    private const double RoughStationarity = 1e-3;

    private readonly Cell<StoppingRule> rule = workspace.Arena.Cell<StoppingRule>();

    internal enum Verdict
    {
        GoOn,

        /// <summary>p_k = 0 and phi_k > 0.</summary>
        InfeasibleStationary,

        /// <summary>d_k = 0 and phi_k = 0.</summary>
        Stationary,

        /// <summary>The caller's rule asks for no more accuracy.</summary>
        GoodEnough,
        Unbounded,
        AtLimit,
    }

    public ref StoppingRule Rule => ref rule.Value;

    public Verdict Test()
    {
        bool feasible = at.Point.IsFeasible();
        if (headway.Steps > 0 && Diverges())
        {
            return feasible || proposal.Violation < Merit.NearlyFeasible ? Verdict.Unbounded : Verdict.InfeasibleStationary;
        }

        return !feasible && ViolationCannotFall() ? Verdict.InfeasibleStationary
            : proposal.IsWhole && Rule.IsRoughlyMet(headway.Steps, proposal.Decrement, proposal.Length, proposal.Violation, feasible) ? Verdict.GoodEnough
            : feasible && NoStepIsLeft() ? Verdict.Stationary
            : IsAtLimit() ? Verdict.AtLimit
            : Verdict.GoOn;
    }

    private bool ViolationCannotFall() =>
        headway.StaysSlow || !(proposal.Improvement > LeastImprovement * proposal.Violation) || proposal.Length <= NoStep;

    private bool NoStepIsLeft() =>
        !proposal.Direction.Solved || (proposal.IsWhole && (proposal.Length <= NegligibleStep || headway.StaysIdle || IsWithinTolerance() || IsPastGaining()));

    private bool IsPastGaining() => Rule.IsBrisk && proposal.Length <= UnseenStep && stationarity.Holds(Halting.Tight);

    private bool IsWithinTolerance() =>
        Rule.XTolerance > 0 && headway.Steps > 0 && Kernels.MaxNorm(proposal.Direction.Step) <= Rule.XTolerance / ToleranceMargin &&
        stationarity.Holds(RoughStationarity);

    private bool IsAtLimit() =>
        headway.Steps >= Rule.MostSteps || (at.Publishes && workspace.OutOfIterations);

    private bool Diverges()
    {
        Region region = workspace.Region;
        bool diverges = at.Cost < -Limits.Magnitude;
        for (int j = 0; j < workspace.N; j++)
        {
            double size = Math.Abs(at.Point.X[j]);
            diverges |= size >= Limits.Magnitude || (size > RunOff * Math.Max(1, region.Scale[j]) && double.IsInfinity(region.Range(j)));
        }

        return diverges;
    }
}
