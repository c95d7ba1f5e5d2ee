using NoisySqp.Linear;
using NoisySqp.Sqp.Probing;

namespace NoisySqp.Sqp;

/// <summary>
/// Decides what it means that no step is left to take from a feasible point: either the point is a solution, or
/// something that was assumed is wrong. Each doubt is settled a bounded number of times.
/// </summary>
internal sealed class Halting(Workspace workspace, IObjective objective, Evaluation current, KktTest stationarity, Iterate trial, MeasuredHessian? measured)
{
    /// <summary>The residuals, against the reference slope, that pass at once, and that pass when nothing more can be done.</summary>
    public const double Tight = 1e-7, Loose = 1e-4;

    private const int MostResets = 4, MostWidenings = 4;

    /// <summary>Two costs at one point differ by noise if by more than this share.</summary>
    private const double Repeatable = 1e-9;

    /// <summary>Multiples of the cost's rounding error: a fall that is real, and a slope that is beyond doubt.</summary>
    private const double RealFall = 100, SureSlope = 1e8;

    /// <summary>Against a variable's size: two values that are the same, and a move that is next to none.</summary>
    private const double Same = 1e-6, HardlyMoved = 0.01;

    /// <summary>A change of the cost over <see cref="Same"/>, against the reference slope, that counts as none.</summary>
    private const double Flat = 1e-12;

    /// <summary>The factors by which a size is widened, and the share of the reference slope that its variable should then show.</summary>
    private const double LeastWidening = 100, BlindWidening = 1e3, VisibleShare = 1e-2;

    /// <summary>The share of a slope by which it may change, or be balanced, and still persist.</summary>
    private const double SlopeShare = 0.1;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly Vec firstGradient = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    internal enum Verdict
    {
        Converged,
        Stalled,

        /// <summary>Move off the point, and see whether the steps come back.</summary>
        Disturb,

        /// <summary>Evaluate the point again, with better differences.</summary>
        Sharpen,

        /// <summary>The variables' sizes have changed.</summary>
        Rescale,

        /// <summary>The QP's matrix may be wrong.</summary>
        Reset,
    }

    private Vec X => current.Point.X;

    private ref State S => ref state.Value;

    public void Restart(bool warm) => S = new State { Disturbed = warm };

    /// <summary>Remembers the point that the steps start from.</summary>
    public void NoteStart()
    {
        start.Set(X);
        firstGradient.Set(current.Gradient);
    }

    /// <summary>Whether a point that was evaluated again gave another cost. No difference of such costs means anything.</summary>
    public bool FoundNoise()
    {
        bool repeated = S.Repeating && !current.Displaced;
        S.Repeating = false;
        return repeated && Math.Abs(current.Cost - S.RepeatedCost) > (Repeatable * Math.Abs(current.Cost)) + current.Resolution;
    }

    public Verdict Decide(in StoppingRule rule, bool canReset)
    {
        if (rule.ChecksStart && !S.Disturbed && NeedsALookAround())
        {
            S.Disturbed = true;
            stationarity.Forget();
            return Verdict.Disturb;
        }

        if (rule.ChecksScale && S.Widenings < MostWidenings && WidenHiddenVariables())
        {
            S.Widenings++;
            return Verdict.Rescale;
        }

        if ((rule.Sharpens || !stationarity.Holds(Tight)) && Sharpen())
        {
            (S.Repeating, S.RepeatedCost) = (true, current.Cost);
            return Verdict.Sharpen;
        }

        if (stationarity.Holds(Tight))
        {
            return Verdict.Converged;
        }

        bool helped = S.Resets == 0 || current.Cost < S.CostAtReset - (RealFall * current.Resolution);
        if (helped && S.Resets < MostResets && canReset)
        {
            S.Resets++;
            (S.WasNearlyStationary, S.CostAtReset) = (stationarity.Holds(Loose), current.Cost);
            return Verdict.Reset;
        }

        return stationarity.Holds(Loose) || (!helped && S.WasNearlyStationary) ? Verdict.Converged : Verdict.Stalled;
    }

    /// <summary>A run that starts on its solution has measured no stiffness to hold its rounding error against.</summary>
    private bool NeedsALookAround() =>
        stationarity.Holds(Loose) ? KeepsASymmetry() || stationarity.RestsOnALongStep(Loose) : stationarity.Stiffness == 0;

    private bool Sharpen()
    {
        bool sharper = objective.Sharpen() | (workspace.Rows.NeedsDifferences && !current.Point.Precise);
        current.Point.Precise = trial.Precise = true;
        return sharper && objective.CanAffordValue && objective.CanAffordGradient;
    }

    /// <summary>Steps keep any symmetry that the problem and its start share, and so can end on a maximum or a saddle.</summary>
    private bool KeepsASymmetry()
    {
        // Among thousands of variables some are always alike, but a Hessian that is definite rules a saddle out.
        if (workspace.IsSparse)
        {
            return measured?.IsExact != true;
        }

        for (int j = 0; j < X.Length; j++)
        {
            double close = Same * region.Size(j, X[j]);
            if (X[j] == region.Lower[j] || X[j] == region.Upper[j])
            {
                // Where the slope is zero too, nothing holds the variable on its bound.
                if (!region.IsFixed(j) && X[j] == start[j] && Math.Abs(current.Gradient[j]) * close <= Flat * stationarity.Reference)
                {
                    return true;
                }
            }
            else if (Math.Abs(X[j] - start[j]) <= close || HasATwin(j, close))
            {
                return true;
            }
        }

        return false;
    }

    private bool HasATwin(int variable, double close)
    {
        workspace.Work.Charge(variable / 4);
        for (int k = 0; k < variable; k++)
        {
            if (Math.Abs(start[k]) == Math.Abs(start[variable]) && Math.Abs(Math.Abs(X[k]) - Math.Abs(X[variable])) <= close)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A variable whose size was guessed far too small hardly moves, and its slope does not show in the residual.</summary>
    private bool WidenHiddenVariables()
    {
        bool widened = false;
        double reference = stationarity.Reference;
        for (int j = 0; j < X.Length; j++)
        {
            double size = region.Size(j, X[j]), residual = Math.Abs(stationarity.Residuals[j]), ceiling = Scaling.Ceiling(region, j);
            if (residual * size < Loose * reference && SlopePersists(j, size))
            {
                ceiling = Math.Min(BlindWidening * size, region.Range(j));
            }
            else if (!(residual * ceiling > Loose * reference && Math.Abs(X[j] - start[j]) < HardlyMoved * size))
            {
                continue;
            }

            if (ceiling > LeastWidening * size)
            {
                region.Scale[j] = Math.Min(ceiling, Math.Max(LeastWidening * size, VisibleShare * reference / residual));
                widened = true;
            }
        }

        return widened;
    }

    /// <summary>Whether the cost's slope is well above its errors, is as it was at the start, and has nothing to balance it.</summary>
    private bool SlopePersists(int variable, double size)
    {
        double slope = Math.Abs(current.Gradient[variable]);
        return slope * size > SureSlope * current.Resolution && Math.Abs(current.Gradient[variable] - firstGradient[variable]) < SlopeShare * slope &&
            Math.Abs(stationarity.Residuals[variable]) > SlopeShare * slope;
    }

    private struct State
    {
        public double CostAtReset;
        public double RepeatedCost;
        public int Resets;
        public int Widenings;
        public bool Disturbed;
        public bool Repeating;
        public bool WasNearlyStationary;
    }
}
