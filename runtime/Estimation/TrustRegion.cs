using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation;

/// <summary>
/// The box about the centre in which the model is believed: so many reaches to each side. The reach is the distance
/// at which each variable is probed. The radius follows the ratio of each step's real fall to the promised one.
/// </summary>
internal sealed class TrustRegion(Workspace workspace, EvidenceStore evidence)
{
    /// <summary>The radii within which a fit is used.</summary>
    private const double LeastRadius = 0.3, FirstRadius = 1.5, MostRadius = 4;

    /// <summary>Past those radii the reach itself changes by these factors. A radius that is not used narrows alike.</summary>
    private const double Widening = 1.5, Narrowing = 0.7;

    /// <summary>The first radius for a model whose values are runs of the host. Its reach is the variables' sizes.</summary>
    public const double SampledRadius = 4;

    /// <summary>The radii for a cost that drifts, against the variables' sizes.</summary>
    private const double LeastDriftRadius = 1e-4, FirstDriftRadius = 0.5, UsualDriftRadius = 1, MostDriftRadius = 10;

    /// <summary>Such a cost may jump at any time, so each step brings the radius back towards the usual one by this factor.</summary>
    private const double DriftRecovery = 1.05;

    /// <summary>The errors by which its fall must stand out for a radius to grow past the first.</summary>
    private const double ClearFall = 2.8;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Region region = workspace.Region;
    private readonly int n = workspace.N;

    public double Radius => S.Radius;

    public Reaches Reaches { get; } = new(workspace, evidence);

    private ref State S => ref state.Value;

    private Vec Reach => evidence.Reach;

    private Vec Centre => evidence.Focus;

    /// <param name="centre">The first centre.</param>
    /// <param name="fitted">Whether the model is fitted to runs across the reach.</param>
    /// <param name="keepsReach">Whether the reach that the evidence holds still suits.</param>
    public void Begin(ReadOnlySpan<double> centre, bool fitted, bool keepsReach)
    {
        S = new State { Radius = fitted ? FirstRadius : SampledRadius, Fitted = fitted };
        MoveTo(centre);
        if (fitted)
        {
            Reaches.Begin(keepsReach);
        }
    }

    /// <summary>Starts for a model of this quality. On a cost that drifts, the radius lasts through each new beginning.</summary>
    public void Begin(ReadOnlySpan<double> centre, ModelQuality quality, bool keepsReach)
    {
        if (!quality.Drifts)
        {
            Begin(centre, quality.IsFitted, keepsReach);
            return;
        }

        S = new State { Radius = S.Drifts ? Math.Max(Radius, LeastDriftRadius) : FirstDriftRadius, Drifts = true };
        MoveTo(centre);
    }

    /// <summary>A step's length in reaches, along the variable that it moves most.</summary>
    public double LengthTo(ReadOnlySpan<double> x)
    {
        double length = 0;
        for (int j = 0; j < n; j++)
        {
            length = Math.Max(length, Math.Abs(x[j] - Centre[j]) / Reach[j]);
        }

        return length;
    }

    /// <summary>Confines the steps to the region, and to half the move limits.</summary>
    public void Confine(Direction direction)
    {
        for (int j = 0; j < n; j++)
        {
            double most = Math.Min(Radius * Reach[j], 0.499 * (workspace.Problem.MoveLimits?[j] ?? double.PositiveInfinity));
            most = region.IsInteger(j) ? Math.Max(1, Math.Floor(most)) : most;
            direction.BoxLower[j] = Math.Max(region.Lower[j], Centre[j] - most);
            direction.BoxUpper[j] = Math.Min(region.Upper[j], Centre[j] + most);
        }
    }

    /// <summary>Whether the region, and not a bound, has stopped a step at x.</summary>
    public bool Stops(Direction direction, ReadOnlySpan<double> x)
    {
        bool stops = false;
        for (int j = 0; j < n; j++)
        {
            stops |= (x[j] <= direction.BoxLower[j] && x[j] > region.Lower[j]) || (x[j] >= direction.BoxUpper[j] && x[j] < region.Upper[j]);
        }

        return stops;
    }

    /// <summary>After a step of this length that kept its promise, or was too short to test.</summary>
    public void Confirmed(ReadOnlySpan<double> centre, double length, bool limited)
    {
        MoveTo(centre);
        if (S.Drifts)
        {
            S.Radius = Math.Max(Radius, Math.Min(DriftRecovery * Radius, UsualDriftRadius));
            return;
        }

        double wanted = limited ? (S.Fitted ? 2 : 4) * Radius : Math.Max(Narrowing * Radius, 3 * length);
        S.Radius = S.Fitted ? Math.Clamp(wanted, Math.Min(FirstRadius, 1.5 * Radius), MostRadius) : wanted;
        if (S.Fitted && wanted > MostRadius && limited)
        {
            Reaches.Scale(Widening);
        }
    }

    /// <summary>After one that did not.</summary>
    public void Refuted(double length)
    {
        double wanted = Math.Min(Radius, length) / (S.Fitted ? 2 : 3);
        S.Radius = S.Fitted ? Math.Max(wanted, LeastRadius) : wanted;
        if (S.Fitted && wanted < LeastRadius)
        {
            Reaches.Scale(Narrowing);
        }
    }

    /// <summary>After a step on a cost that drifts has been borne out by the readings that followed it.</summary>
    public void BorneOut(double length, Estimate fall)
    {
        if (length > Radius / 2 && fall.Exceeds(0, Radius < FirstDriftRadius ? 0 : ClearFall))
        {
            S.Radius = Math.Min(2 * Radius, MostDriftRadius);
        }
    }

    /// <summary>A step that cannot be measured stays among the probes.</summary>
    public void HoldToReach() => S.Radius = Math.Min(Radius, 1);

    private void MoveTo(ReadOnlySpan<double> x)
    {
        Centre.Set(x);
        for (int j = 0; j < n && !S.Fitted; j++)
        {
            Reach[j] = region.Size(j, x[j]);
        }
    }

    private struct State
    {
        public double Radius;
        public bool Fitted;
        public bool Drifts;
    }
}
