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
    /// <summary>The first reach is this share of a variable's range, and at most this multiple of its size.</summary>
    private static readonly double FirstShare = K.Of("first", 0.2), FirstSizes = K.Of("firstsizes", 1.5);

    /// <summary>With no telling bounds it is this share of the size.</summary>
    private static readonly double UnboundedShare = K.Of("unbounded", 0.35);

    /// <summary>Bounds that are this many sizes apart only stand for none.</summary>
    private const double TokenRange = 300;

    /// <summary>The widest reach against the range, and with no telling bounds against the size.</summary>
    private static readonly double WidestShare = K.Of("widest", 0.4), WidestSizes = K.Of("widestsizes", 2);

    /// <summary>The narrowest reach against the size, which rounding sets.</summary>
    private const double Narrowest = 1e-10;

    /// <summary>The radii within which a fit is used.</summary>
    private static readonly double LeastRadius = K.Of("leastradius", 0.3), FirstRadius = K.Of("firstradius", 1.5), MostRadius = K.Of("mostradius", 4);

    /// <summary>The first radius for a model whose values are runs of the host. Its reach is the variables' sizes.</summary>
    private static readonly double SampledRadius = K.Of("sampledradius", 4);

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

    /// <summary>The root mean square reach, against the share of the extent over which a cost is usually far from quadratic.</summary>
    public double Width
    {
        get
        {
            double squares = 0;
            for (int j = 0; j < n; j++)
            {
                squares += Math.Pow(Reach[j] / (K.Of("natural", 0.8) * Extent(j)), 2) / n;
            }

            return Math.Sqrt(squares);
        }
    }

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
        for (int j = 0; j < n && fitted; j++)
        {
            double size = region.Size(j, Centre[j]);
            double first = IsBounded(j) ? Math.Min(FirstShare * region.Range(j), FirstSizes * size) : UnboundedShare * size;
            Reach[j] = Confined(j, keepsReach ? Math.Max(Reach[j], first / 100) : first);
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

    private void MoveTo(ReadOnlySpan<double> x)
    {
        Centre.Set(x);
        for (int j = 0; j < n && !S.Fitted; j++)
        {
            Reach[j] = region.Size(j, x[j]);
        }
    }

    /// <summary>The distance along a variable that counts as a long move: the answer could hardly be further off.</summary>
    public double Extent(int j) => IsBounded(j) ? region.Range(j) : Math.Max(2 * region.Size(j, Centre[j]), 2 * Reach[j]);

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
            // Bounds often stand just short of a pole, which a fit cannot know until it has come near.
            double most = Math.Min(Radius * Reach[j], 0.499 * (workspace.Problem.MoveLimits?[j] ?? double.PositiveInfinity));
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

        double wanted = limited ? (S.Fitted ? 2 : 4) * Radius : Math.Max(K.Of("relax", 0.7) * Radius, 3 * length);
        S.Radius = S.Fitted ? Math.Clamp(wanted, Math.Min(FirstRadius, 1.5 * Radius), MostRadius) : wanted;
        if (S.Fitted && wanted > MostRadius && limited)
        {
            Scale(K.Of("limitgrow", 1.5));
        }
    }

    /// <summary>After one that did not.</summary>
    public void Refuted(double length)
    {
        double wanted = Math.Min(Radius, length) / (S.Fitted ? 2 : 3);
        S.Radius = S.Fitted ? Math.Max(wanted, LeastRadius) : wanted;
        if (S.Fitted && wanted < LeastRadius)
        {
            Scale(K.Of("refutedshrink", 0.7));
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

    public void Hold(double radius) => S.Radius = Math.Min(Radius, radius);

    public void Narrow() => Scale(0.5);

    /// <summary>Follows the width that the probes chose, and evens out how much the cost bends over each variable's reach.</summary>
    /// <param name="width">The probes' distance, in reaches.</param>
    /// <param name="bends">The cost's curvature over each reach.</param>
    /// <param name="felt">Whether any slope or curvature stood out. A flat reading is a reason to look further.</param>
    public void Reshape(double width, ReadOnlySpan<double> bends, bool felt)
    {
        double mean = 0, growth = Math.Clamp(Math.Pow(width / K.Of("neutral", 1), K.Of("follow", 0.5)), 0.5, 2);
        growth = felt ? growth : Math.Max(growth, K.Of("unfelt", 1.2));
        for (int j = 0; j < n; j++)
        {
            mean += bends[j] / n;
        }

        for (int j = 0; j < n; j++)
        {
            double wanted = Reach[j] * growth * Math.Clamp(Math.Pow(mean / bends[j], K.Of("even", 0.2)), 0.5, K.Of("evenmost", 1.5));
            if (!felt && wanted > Widest(j))
            {
                region.Scale[j] = Math.Min(2 * region.Scale[j], Scaling.Ceiling(region, j));
            }

            Reach[j] = Confined(j, wanted);
        }
    }

    private void Scale(double factor)
    {
        for (int j = 0; j < n; j++)
        {
            Reach[j] = Confined(j, factor * Reach[j]);
        }
    }

    private bool IsBounded(int j) => region.Range(j) <= TokenRange * region.Size(j, Centre[j]);

    private double Widest(int j) => Math.Min(
        IsBounded(j) ? WidestShare * region.Range(j) : WidestSizes * region.Size(j, Centre[j]),
        (workspace.Problem.MoveLimits?[j] ?? double.PositiveInfinity) / 2);

    private double Confined(int j, double reach)
    {
        double size = region.Size(j, Centre[j]);
        return region.IsFixed(j) ? size : Math.Min(Widest(j), reach >= Narrowest * size ? reach : Narrowest * size);
    }

    private struct State
    {
        public double Radius;
        public bool Fitted;
        public bool Drifts;
    }
}
