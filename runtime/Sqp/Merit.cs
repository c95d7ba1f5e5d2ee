using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The exact penalty function f + rho phi, where phi is the largest violation with each row in its own unit. Among
/// many rows one always gets worse, and holds back all the others. So where it may, a step that meets its linearised
/// rows is judged by their sum instead, each at the price of its own multiplier, as Han and Powell do.
/// </summary>
internal sealed class Merit(Workspace workspace, Direction direction)
{
    /// <summary>A phi that is close enough to 0 for what was learnt of the cost to hold on the constraints.</summary>
    public const double NearlyFeasible = 1e-6;

    /// <summary>A row's unit is at least this share of its distance from its limit.</summary>
    private const double MarginShare = 1e-3;

    /// <summary>rho stays this far above the multipliers, where the penalty is exact, and falls at once to the second's times that.</summary>
    private const double PenaltyMargin = 1.2, LargestExcess = 100;

    /// <summary>A unit follows its row's slope only when they differ by this factor, so that the function stays put.</summary>
    private const double Stale = 30;

    /// <summary>A row with no multiplier is priced at this share of the mean.</summary>
    private const double IdleShare = 0.1;

    private readonly Vec prices = workspace.Arena.Vector(workspace.M);
    private readonly Cell<bool> isBrisk = workspace.Arena.Cell<bool>();
    private readonly Cell<double> penalty = workspace.Arena.Cell<double>();
    private readonly Vec sizes = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    public Vec Units { get; } = workspace.Arena.Vector(workspace.M);

    /// <summary>rho.</summary>
    public double Penalty => penalty.Value;

    /// <inheritdoc cref="StoppingRule.IsBrisk"/>
    public ref bool IsBrisk => ref isBrisk.Value;

    /// <summary>Whether the step is to be judged by <see cref="Sum"/>.</summary>
    public bool Sums => isBrisk.Value && direction is { Solved: true, Relaxation: 0 } && Penalty > 0;

    /// <summary>The paper's update: the least doubling of rho for which the step promises half its curvature term.</summary>
    /// <param name="current">rho so far.</param>
    /// <param name="slope">g'd.</param>
    /// <param name="curvature">d'Hd.</param>
    /// <param name="improvement">The fall of the linearised violation, which rounding can make zero.</param>
    public static double Raise(double current, double slope, double curvature, double improvement)
    {
        double shortfall = slope + (curvature / 2);
        return shortfall <= current * improvement || !(improvement > 0)
            ? current
            : Math.Min(Math.Max(shortfall / improvement, 2 * current), Limits.LargestValue);
    }

    public void Reset()
    {
        penalty.Value = 0;
        Units.Clear();
        prices.Clear();
    }

    /// <summary>Gives each row the unit by which it changes over the variables' sizes.</summary>
    public void Rescale(Iterate at)
    {
        for (int j = 0; j < sizes.Length; j++)
        {
            sizes[j] = region.IsFixed(j) ? 0 : region.Size(j, at.X[j]);
        }

        for (int i = 0; i < Units.Length; i++)
        {
            // Where the slope vanishes, the violation or the slack says more about the row's size.
            double margin = Math.Abs(region.Margin(i, at.Rows[i]));
            double unit = Math.Max(at.Jacobian.AbsoluteDot(i, sizes), double.IsFinite(margin) ? MarginShare * margin : 0);
            if (unit > Stale * Units[i] || unit < Units[i] / Stale || Units[i] == 0)
            {
                Units[i] = unit > Limits.LeastValue ? unit : Units[i] > 0 ? Units[i] : 1;
            }
        }

        workspace.Work.Charge(at.Jacobian.Span.Length);
    }

    /// <summary>phi.</summary>
    public double Violation(Iterate at)
    {
        double largest = 0;
        for (int i = 0; i < Units.Length; i++)
        {
            largest = Math.Max(largest, (direction.Inset[i] - region.Margin(i, at.Rows[i])) / Units[i]);
        }

        return largest;
    }

    /// <summary>The priced violations over rho, so that it can stand in for phi.</summary>
    public double Sum(Iterate at)
    {
        double sum = 0;
        for (int i = 0; i < prices.Length; i++)
        {
            sum += prices[i] * Math.Max(0, direction.Inset[i] - region.Margin(i, at.Rows[i]));
        }

        return sum / Penalty;
    }

    /// <summary>Lets rho fall towards the size of the multipliers, as after a bad start, then raises it as the step needs.</summary>
    public void Update(double slope, double curvature, double improvement)
    {
        double needed = direction.Relaxation > 0 ? Penalty : PenaltyMargin * Kernels.AbsoluteDot(direction.RowMultipliers, Units);
        double eased = Math.Max(needed, (Math.Min(Penalty, LargestExcess * needed) + needed) / 2);
        penalty.Value = Raise(Math.Min(eased, Limits.LargestValue), slope, curvature, improvement);
        for (int i = 0; i < prices.Length && Sums; i++)
        {
            double price = Math.Max(PenaltyMargin * Math.Abs(direction.RowMultipliers[i]), IdleShare * needed / prices.Length / Units[i]);
            prices[i] = Math.Max(price, (Math.Min(prices[i], LargestExcess * price) + price) / 2);
        }
    }
}
