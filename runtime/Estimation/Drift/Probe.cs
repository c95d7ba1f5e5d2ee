using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// A few points that are sampled one after another on a common seed, and what they gave. Where a bound or a safe row
/// is in the way, the whole pattern moves inwards and keeps its shape.
/// </summary>
internal sealed class Probe(Workspace workspace, RequestBook requests, LocalModel model, Iterate centre, Changes changes)
{
    public const int MostPoints = 4;

    /// <summary>The most passes over the safe rows. The guard catches what they leave.</summary>
    private const int Sweeps = 4;

    /// <summary>A pattern keeps this multiple of its extent from a safe row, for the row's curvature. It has settled at moves of the second.</summary>
    private const double Clearance = 1.1, Settled = 0.01;

    /// <summary>A point that the guard has moved by more than this share of the half width spoils its pattern.</summary>
    private const double MostDisplaced = 0.4;

    /// <summary>The next patterns then retreat by this multiple of that move, and each keeps the second share of the retreat.</summary>
    private const double Overshoot = 1.5, KeptRetreat = 0.97;

    /// <summary>The factors on the width after a spoilt probe and after a whole one. Failures by chance must not wear it down.</summary>
    private const double Narrowing = 0.7, Widening = 1.6;

    /// <summary>The caution that takes three spoilt probes in a row, and the most, which leaves a width to learn from.</summary>
    private const double TellingCaution = 0.6, MostCaution = 0.97;

    /// <summary>Points on both sides of the centre must be within one move limit of each other, whatever the rounding.</summary>
    private const double ShareOfMoveLimit = 0.499;

    private readonly int n = workspace.N;
    private readonly Region region = workspace.Region;
    private readonly double[]? moveLimits = workspace.Problem.MoveLimits;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat points = workspace.Arena.Matrix(MostPoints, workspace.N);
    private readonly Mat gradients = workspace.Arena.Matrix(MostPoints, workspace.N);
    private readonly Vec values = workspace.Arena.Vector(MostPoints);
    private readonly Vec along = workspace.Arena.Vector(workspace.N);
    private readonly Vec across = workspace.Arena.Vector(workspace.N);
    private readonly Vec middle = workspace.Arena.Vector(workspace.N);
    private readonly Vec retreat = workspace.Arena.Vector(workspace.N);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    public Pattern Pattern => S.Pattern;

    public int Axis => S.Axis;

    public int Other => S.Other;

    /// <summary>The points that have been sampled.</summary>
    public int Taken => S.Taken;

    public long LastSeed => S.Seed;

    public bool IsUnderWay => S.Taken < Offsets.Length && S.Open;

    /// <summary>Where the next sample is wanted.</summary>
    public ReadOnlySpan<double> Next => Pattern == Pattern.Centre ? centre.X : points[S.Taken];

    private ReadOnlySpan<double> Offsets => Pattern switch
    {
        Pattern.Centre => [0],
        Pattern.Repeat => [0, 0],
        Pattern.Pair => [1, -1],
        Pattern.Triple => [1, -1, 0],
        Pattern.Bracket => [0, 1, -1, 0],
        _ => [1, -1, -1, 1],
    };

    private ref State S => ref state.Value;

    public ReadOnlySpan<double> Point(int index) => points[index];

    public ReadOnlySpan<double> Gradient(int index) => gradients[index];

    public double Value(int index) => values[index];

    /// <summary>The largest half width along an axis that fits in the box, and in this share of the variables' sizes.</summary>
    public double Room(int axis, double share)
    {
        double room = double.PositiveInfinity, parts = workspace.Rows.HasSafeRows ? 3 : 2;
        for (int j = 0; j < n; j++)
        {
            if (model.Direction(axis)[j] is not 0 and double rate)
            {
                room = Math.Min(room, Math.Min(share * region.Size(j, model.Centre[j]), (Upper(j) - Lower(j)) / parts) / Math.Abs(rate));
            }
        }

        return room;
    }

    public void PlanAtCentre(Pattern pattern)
    {
        S = new State { Pattern = pattern, Seed = requests.NewSeeds(1), Open = true };
        centre.X.Span.CopyTo(points[0]);
        centre.X.Span.CopyTo(points[1]);
    }

    public void Plan(Pattern pattern, int axis, double width, int other = 0, double otherWidth = 0)
    {
        S = new State { Pattern = pattern, Axis = axis, Other = other, Seed = requests.NewSeeds(1), Open = true };

        // The cost drifts between the samples. With the sides in random order, that is noise and not bias.
        double sign = (SeedSequence.Mix((ulong)S.Seed) & 1) == 0 ? 1 : -1;
        for (int j = 0; j < n; j++)
        {
            (along[j], across[j]) = (sign * width * model.Direction(axis)[j], otherWidth * model.Direction(other)[j]);
            middle[j] = model.Centre[j] + retreat[j];
            retreat[j] *= KeptRetreat;
        }

        FitInBox();
        for (int sweep = 0; sweep < Sweeps && workspace.Rows.HasSafeRows && ClearSafeRows(); sweep++)
        {
            FitInBox();
        }

        for (int k = 0; k < Offsets.Length; k++)
        {
            Kernels.Combine(middle, Offsets[k], along, points[k]);
            Kernels.Axpy(k < 2 ? 1 : -1, across, points[k]);
        }

        workspace.Work.Charge(20 * n);
    }

    /// <summary>Asks for the next sample at x. False, with the probe given up, if x is too far from where it was wanted.</summary>
    public bool TryAsk(ReadOnlySpan<double> x)
    {
        Kernels.Subtract(x, Next, scratch);
        if (Pattern != Pattern.Centre && region.RelativeLength(scratch, x) > (Pattern == Pattern.Repeat ? 0 : MostDisplaced * region.RelativeLength(along, x)))
        {
            Kernels.Axpy(Pattern == Pattern.Repeat ? 0 : Overshoot, scratch, retreat);
            Spoil();
            return false;
        }

        x.CopyTo(points[Taken]);
        S.Seed = Taken > 0 && workspace.Options.SeedsRepeat == false ? requests.NewSeeds(1) : S.Seed;
        requests.AddSamples(x, S.Seed, 1, workspace.Problem.HasGradient, isPart: true);
        return true;
    }

    /// <summary>Takes the sample that was asked for. False, with the probe given up, if it failed.</summary>
    public bool TryTake()
    {
        SampleSums sums = requests.Sums;
        if (sums.Count(0) == 0)
        {
            // Failures that keep coming along one axis are no chance, so the pattern moves away from them.
            if (Pattern > Pattern.Repeat && model[Axis].Caution > TellingCaution)
            {
                Kernels.Subtract(middle, points[Taken], scratch);
                Kernels.Add(retreat, scratch, retreat);

                // Probes that ran more than their own width away would hide that the centre is where the host fails.
                Kernels.Scale(double.MinNumber(1, 2 * region.RelativeLength(along, middle) / region.RelativeLength(retreat, middle)), retreat);
            }

            Spoil();
            return false;
        }

        values[Taken] = sums.Mean(0);
        if (workspace.Problem.HasGradient)
        {
            sums.GradientMean(0, gradients[Taken]);
        }

        if (++S.Taken == Offsets.Length && Pattern > Pattern.Repeat)
        {
            model[Axis].Caution = Math.Max(0, 1 - (Widening * (1 - model[Axis].Caution)));
        }

        return true;
    }

    public void Abandon() => S.Open = false;

    private void Spoil()
    {
        Abandon();
        if (Pattern > Pattern.Repeat)
        {
            model[Axis].Caution = Math.Min(MostCaution, 1 - (Narrowing * (1 - model[Axis].Caution)));
        }
    }

    private double Reach(int j) => moveLimits is null ? double.PositiveInfinity : ShareOfMoveLimit * moveLimits[j];

    private double Lower(int j) => Math.Max(region.Lower[j], model.Centre[j] - Reach(j));

    private double Upper(int j) => Math.Min(region.Upper[j], model.Centre[j] + Reach(j));

    private void FitInBox()
    {
        for (int j = 0; j < n; j++)
        {
            double extent = Math.Abs(along[j]) + Math.Abs(across[j]);
            middle[j] = Math.Max(Lower(j) + extent, Math.Min(Upper(j) - extent, middle[j]));
        }
    }

    /// <summary>Moves the middle until the pattern is inside each linearised safe row in turn. True if it moved.</summary>
    private bool ClearSafeRows()
    {
        bool moved = false;
        for (int i = 0; i < workspace.M; i++)
        {
            if (workspace.Rows[i].Safe)
            {
                ReadOnlySpan<double> slopes = centre.Jacobian[i];
                Kernels.Subtract(middle, model.Centre, scratch);
                double value = centre.Rows[i] + Kernels.Dot(slopes, scratch);
                double extent = (Clearance * (Math.Abs(Kernels.Dot(slopes, along)) + Math.Abs(Kernels.Dot(slopes, across)))) + changes.Leeway(i);
                double change = Math.Max(region.RowLower[i] + extent, Math.Min(region.RowUpper[i] - extent, value)) - value;
                moved |= Math.Abs(change) > Settled * extent && Shift(slopes, change);
            }
        }

        workspace.Work.Charge(8L * workspace.M * n);
        return moved;
    }

    private bool Shift(ReadOnlySpan<double> slopes, double change)
    {
        for (int j = 0; j < n; j++)
        {
            double extent = Math.Abs(along[j]) + Math.Abs(across[j]), size = Math.Min(region.Size(j, model.Centre[j]), Upper(j) - Lower(j));
            bool blocked = slopes[j] * change > 0 ? middle[j] >= Upper(j) - extent : middle[j] <= Lower(j) + extent;
            scratch[j] = blocked ? 0 : slopes[j] * size * size;
        }

        Kernels.Scale(change / Kernels.Dot(scratch, slopes), scratch);
        bool possible = Kernels.AllFinite(scratch);
        if (possible)
        {
            Kernels.Add(middle, scratch, middle);
        }

        return possible;
    }

    private struct State
    {
        public long Seed;
        public Pattern Pattern;
        public int Axis;
        public int Other;
        public int Taken;
        public bool Open;
    }
}
