using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation;

/// <summary>Sets the distance at which a fit probes each variable: first from its bounds and size, and then from what the probes show.</summary>
internal sealed class Reaches(Workspace workspace, EvidenceStore evidence)
{
    /// <summary>The first reach is this share of a variable's range, and at most this multiple of its size.</summary>
    private const double FirstShare = 0.2, FirstSizes = 1.5;

    /// <summary>With no range it is this share of the size, and the smaller share for a variable that is adrift.</summary>
    private const double UnboundedShare = 0.35, AdriftShare = 0.05;

    /// <summary>It is at least this share of how far earlier runs lie from the centre, so that they are in the fit.</summary>
    private const double EarlierShare = 0.3;

    /// <summary>Measured rows often part the region into basins. Above this budget for each variable the first reach narrows, down to this share, so that the steps stay in the start's own.</summary>
    private const double HurriedRuns = 30, PatientShare = 0.35;

    /// <summary>No model yet says where a safe measured row holds, so the first reach is then this share of the usual one.</summary>
    private const double WaryShare = 0.2;

    /// <summary>Above this budget for each variable the probes are repeated, which shows a hill at once, so they may start wider.</summary>
    private const double AmpleRuns = 1000;

    /// <summary>A reach that is kept through a change of the problem is at least this share of the first, as the answer may move.</summary>
    private const double LeastKept = 0.01;

    /// <summary>Bounds that are this many sizes apart only stand for none.</summary>
    private const double TokenRange = 300;

    /// <summary>The widest reach against the range, and with no range against the size. Rounding sets the narrowest.</summary>
    private const double WidestShare = 0.4, WidestSizes = 2, Narrowest = 1e-10;

    /// <summary>A cost is usually far from quadratic over this share of the range; beside one bound, or with none, over this multiple of the size.</summary>
    private const double NaturalShare = 0.25, BoundedSizes = 0.5, FreeSizes = 1.6;

    /// <summary>The probes' width, in reaches, at which the reach stays as it is.</summary>
    private const double NeutralWidth = 0.95;

    /// <summary>The factors for one survey that showed only noise, and for one that the fit could not follow.</summary>
    private const double BlindGrowth = 1.2, CoarseGrowth = 0.8;

    /// <summary>A reach that is adrift grows by this much more than the probes ask, but only as this power of the runs, so that a hill shows before it is stepped over.</summary>
    private const double Boldness = 1.25, Pace = 0.7;

    /// <summary>The power of the bends by which one survey evens out the reaches, and the most that this widens one by.</summary>
    private const double Evening = 0.2, MostEvening = 1.5;

    /// <summary>The factors of a reach's floor for one step in which it was too narrow, and for one in which it was not.</summary>
    private const double PressedGrowth = 1.6, PressedDecay = 0.99;

    /// <summary>A fine feature, such as a pole, says nothing of the cost this many times its size away.</summary>
    private const double FeatureRange = 20;

    /// <summary>For each variable, the last reach over which the fit was seen not to follow the cost, or 0.</summary>
    private readonly Vec features = workspace.Arena.Vector(workspace.N);

    /// <summary>Where that was.</summary>
    private readonly Vec featureSites = workspace.Arena.Vector(workspace.N);

    /// <summary>The reach that a variable needs to make up for a step of a whole number, or 0.</summary>
    private readonly Vec floors = workspace.Arena.Vector(workspace.N);
    private readonly Vec highestFloors = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;
    private readonly int n = workspace.N;

    /// <summary>The root mean square reach, against the distance over which a cost is usually far from quadratic.</summary>
    public double Width => RelativeReach(trusting: true);

    private Vec Reach => evidence.Reach;

    private Vec Centre => evidence.Focus;

    /// <param name="keeps">Whether the reach that the evidence holds still suits.</param>
    public void Begin(bool keeps)
    {
        double adrift = Math.Clamp(AdriftShare * Math.Sqrt((workspace.Options.Track ? 0 : workspace.Options.BudgetFor(n)) / (AmpleRuns * (n + 1))), AdriftShare, UnboundedShare);
        double patient = workspace.Problem.HasFormulas && !workspace.Options.Track
            ? Math.Clamp(Math.Sqrt(HurriedRuns * (n + 1) / workspace.Options.BudgetFor(n)), PatientShare, 1)
            : 1;
        for (int j = 0; j < n; j++)
        {
            double first = IsBounded(j) ? Math.Min(FirstShare * region.Range(j), FirstSizes * Size(j)) : (IsAdrift(j) ? adrift : UnboundedShare) * Size(j);
            first = IsBounded(j) ? first : Math.Max(first, EarlierShare * EarlierSpread(j));
            first *= workspace.Problem.HasSafeMeasuredRows ? WaryShare : patient;
            Reach[j] = Confined(j, keeps ? Math.Max(Reach[j], LeastKept * first) : first);
        }
    }

    /// <summary>The distance along a variable that counts as a long move: the answer could hardly be further off.</summary>
    public double Extent(int j) => IsBounded(j) ? region.Range(j) : 2 * Math.Max(Size(j), Reach[j]);

    public void Scale(double factor)
    {
        for (int j = 0; j < n; j++)
        {
            Reach[j] = Confined(j, factor * Reach[j]);
        }
    }

    /// <summary>Notes whether a variable's region was too narrow to make up for a step of a whole number.</summary>
    /// <returns>Whether that has given it more room than it ever did.</returns>
    public bool Press(int j, bool pressed)
    {
        double before = Reach[j];
        floors[j] = pressed ? PressedGrowth * before : PressedDecay * floors[j];
        Reach[j] = Confined(j, before);
        bool isNew = pressed && Reach[j] > before && before >= highestFloors[j];
        highestFloors[j] = pressed ? Math.Max(highestFloors[j], Reach[j]) : highestFloors[j];
        return isNew;
    }

    /// <summary>Follows the width that the probes chose, and evens out how much the cost bends over each variable's reach.</summary>
    /// <param name="width">The probes' distance, in reaches.</param>
    /// <param name="bends">The cost's curvature over each reach.</param>
    /// <param name="sight">What the probes showed.</param>
    /// <param name="moreRuns">The factor by which the probes raised the runs in the fit.</param>
    public void Reshape(double width, ReadOnlySpan<double> bends, Sight sight, double moreRuns)
    {
        double mean = 0, growth = Growth(Math.Clamp(Math.Sqrt(width / NeutralWidth), 0.5, 2), sight);
        for (int j = 0; j < n; j++)
        {
            mean += bends[j] / n;
        }

        for (int j = 0; j < n; j++)
        {
            bool leftBehind = Math.Abs(Centre[j] - featureSites[j]) > FeatureRange * features[j];
            (features[j], featureSites[j]) = sight == Sight.Coarse ? (Reach[j], Centre[j]) : (leftBehind ? 0 : features[j], featureSites[j]);
            double own = IsAdrift(j) && sight is Sight.Clear or Sight.Nothing or Sight.Dim ? Math.Min((features[j] > 0 ? 1 : Boldness) * growth, Math.Pow(moreRuns, Pace)) : growth;
            double wanted = Reach[j] * own * Math.Clamp(Math.Pow(mean / bends[j], Evening), 0.5, MostEvening);
            if (sight is Sight.Constant or Sight.LookWider && wanted > Widest(j))
            {
                region.Scale[j] = Math.Min(2 * region.Scale[j], Scaling.Ceiling(region, j));
            }

            Reach[j] = Confined(j, wanted);
        }
    }

    /// <summary>Noise is first met with more runs at the natural distance, as a cost may level off beyond it.</summary>
    private double Growth(double asked, Sight sight)
    {
        double relative = RelativeReach(trusting: false);
        return sight switch
        {
            Sight.Clear => asked,
            Sight.Coarse => Math.Min(asked, CoarseGrowth),
            Sight.Constant => 2,
            Sight.Nothing or Sight.Dim when relative > 1 => Math.Min(asked, 1 / Math.Sqrt(relative)),
            Sight.Nothing or Sight.LookWider when relative < 0.5 => 2,
            _ => Math.Max(asked, BlindGrowth),
        };
    }

    /// <summary>A bound says something of the natural distance, as it is there for a reason.</summary>
    /// <param name="trusting">Whether a variable that is far from any bound is taken to be smooth as far as it is probed.</param>
    private double RelativeReach(bool trusting)
    {
        double squares = 0;
        for (int j = 0; j < n; j++)
        {
            double natural = IsBounded(j) ? NaturalShare * region.Range(j) : IsBesideBound(j) || !trusting ? BoundedSizes * Size(j) : FreeSizes * Math.Max(Size(j), Reach[j]);
            squares += region.IsFixed(j) ? 0 : Math.Pow(Reach[j] / (features[j] > 0 ? Math.Min(features[j], natural) : natural), 2) / n;
        }

        return Math.Sqrt(squares);
    }

    /// <summary>The mean distance of the runs that were observed before the first sample.</summary>
    private double EarlierSpread(int j)
    {
        (double sum, int count) = (0, 0);
        for (int i = 0; i < evidence.Count; i++)
        {
            (sum, count) = evidence[i].Time == 0 ? (sum + Math.Abs(evidence.Points[i, j] - Centre[j]), count + 1) : (sum, count);
        }

        workspace.Work.Charge(evidence.Count);
        return count > n ? sum / count : 0;
    }

    private double Size(int j) => region.Size(j, Centre[j]);

    private bool IsBounded(int j) => region.Range(j) <= TokenRange * Size(j);

    private bool IsBesideBound(int j) => Math.Min(Centre[j] - region.Lower[j], region.Upper[j] - Centre[j]) <= 2 * Size(j);

    /// <summary>Whether nothing hints at a variable's scale: its size may be a mere offset, and values alone cannot tell hills from noise.</summary>
    private bool IsAdrift(int j) => !IsBounded(j) && !IsBesideBound(j) && !workspace.Problem.HasGradient;

    private double Widest(int j) => Math.Min(
        IsBounded(j) ? WidestShare * region.Range(j) : WidestSizes * Size(j),
        (workspace.Problem.MoveLimits?[j] ?? double.PositiveInfinity) / 2);

    private double Confined(int j, double reach) => region.IsFixed(j) ? Size(j)
        : Math.Max(region.IsInteger(j) ? 1 : 0, Math.Min(Widest(j), Math.Max(floors[j], reach >= Narrowest * Size(j) ? reach : Narrowest * Size(j))));
}
