using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// With values only, every sample is a probe, and the axes take turns. Each probe gives its axis's slope; the longer
/// patterns give an entry of the curvature too.
/// </summary>
internal sealed class ValueProber(Workspace workspace, RequestBook requests, LocalModel model, Probe probe) : Prober(workspace, model, probe)
{
    /// <summary>Curvature times the half width squared, in standard deviations of the noise: a probe costs two of them.</summary>
    private const double Signal = 4;

    /// <summary>In an axis's turns, how often its curvature and a cross term are measured when neither is in doubt.</summary>
    private const int Interval = 12;

    /// <summary>The most of its two widths that a cross takes, as its corners are further out than a pair's points.</summary>
    private const double MostCrossShare = 0.8;

    /// <summary>A cross term is known well enough with this variance, against the product of its axes' stiffnesses.</summary>
    private const double CrossDoubt = 0.01;

    /// <summary>The variance of a value between samples on one seed.</summary>
    private readonly Cell<NoiseLevel> noise = workspace.Arena.Cell<NoiseLevel>();
    private readonly Tide tide = new(workspace, requests, samplesInTick: 2 * Interval);
    private readonly Vec offsets = workspace.Arena.Vector(workspace.N);

    // Each value, less what the model puts down to the other axes, and the offsets along the probe's own two.
    private readonly Vec values = workspace.Arena.Vector(Probe.MostPoints);
    private readonly Vec along = workspace.Arena.Vector(Probe.MostPoints);
    private readonly Vec across = workspace.Arena.Vector(Probe.MostPoints);

    protected override double MostWidth => 0.4;

    /// <summary>A probe on values feels the square of its width, so it may need far more room than the first guess gives.</summary>
    protected override double UnboundedSize => 100;

    private double Noise => noise.Value.Variance;

    public override void Reset()
    {
        base.Reset();
        tide.Reset();
    }

    public override double Cost()
    {
        double mean = 0, inner = 0, rate = tide.Rate;
        for (int k = 0; k < Probe.Taken; k++)
        {
            Model.Coordinates(Probe.Point(k), offsets);
            (along[k], across[k]) = (offsets[Probe.Axis], offsets[Probe.Other]);
            double atCentre = Probe.Value(k) - Model.Rise(offsets) - (rate * (k - ((Probe.Taken - 1) / 2.0)));
            values[k] = atCentre + Model.Rise(Probe.Axis, along[k]);
            mean += atCentre / Probe.Taken;
            inner += k is 0 or 3 ? atCentre / 2 : 0;
        }

        return Probe.Pattern == Pattern.Bracket ? inner : mean;
    }

    protected override void Plan(int axis)
    {
        ref Axis own = ref Model[axis];
        double width = WidthOf(axis), square = width * width;
        long turn = own.Slope.Readings % Interval;

        // A probe that has to move inwards stays a fixed way off, so an error in the curvature becomes a bias.
        bool biased = Model.Variance(axis, axis) * own.Offset * own.Offset > own.Slope.Variance;
        if (!Model.IsReady || turn == 0 || own.Suspect || own.Slope.Surprise != 0 || (biased && turn != Interval / 2) || (turn % 2 == 1 && IsInDoubt(axis, 4 * Noise / (square * square))))
        {
            own.Width = width / (1 - own.Caution);
            Probe.Plan(Pattern.Bracket, axis, width);
        }
        else if (turn % 2 == 0 && Partner(axis, width, turn == Interval / 2) is >= 0 and int other)
        {
            double share = CrossShare(axis, width, other);
            Probe.Plan(Pattern.Cross, axis, share * width, other, share * WidthOf(other));
        }
        else
        {
            Probe.Plan(Pattern.Pair, axis, width);
        }
    }

    protected override void ReadProbe()
    {
        int axis = Probe.Axis;
        int first = Probe.Pattern == Pattern.Bracket ? 1 : 0;
        double span = along[first] - along[first + 1], middle = (along[first] + along[first + 1]) / 2;
        double slope = (values[first] - values[first + 1]) / span;
        if (Probe.Pattern == Pattern.Repeat)
        {
            noise.Value.Read(Math.Pow(Probe.Value(0) - Probe.Value(1), 2) / 2);
        }

        if (Probe.Pattern <= Pattern.Repeat || !double.IsFinite(slope))
        {
            return;
        }

        if (Probe.Pattern == Pattern.Bracket)
        {
            ReadBracket();
        }
        else if (Probe.Pattern == Pattern.Cross)
        {
            double second = ((values[3] - values[2]) / (along[3] - along[2])) - (Model.Curvature(axis) * (((along[2] + along[3]) / 2) - middle));
            double gap = (across[0] + across[1] - across[2] - across[3]) / 2, cross = (slope - second) / gap;
            if (double.IsFinite(cross))
            {
                Model.ReadCurvature(axis, Probe.Other, cross, 4 * Noise / Math.Pow(span * gap, 2));
                slope = (slope + second) / 2;
            }
        }

        Model[axis].Offset = middle;
        Model.ReadSlope(axis, slope - (Model.Believed(axis) * middle), 0, 1);
        if (Probe.Pattern == Pattern.Bracket)
        {
            WidenIfUnfelt(axis);
        }
    }

    /// <summary>Within the centre's own error a wider probe costs nothing, and drift and jumps disturb it less.</summary>
    private double WidthOf(int axis)
    {
        ref Axis own = ref Model[axis];
        return Width(axis, Math.Max(Math.Sqrt(Signal * Math.Sqrt(Noise) / own.Stiffness), Math.Sqrt(own.Slope.Variance) / own.Stiffness));
    }

    private double CrossShare(int axis, double width, int other) =>
        Math.Min(MostCrossShare, 1 / ((width / Probe.Room(axis, 2 * MostWidth)) + (WidthOf(other) / Probe.Room(other, 2 * MostWidth))));

    /// <summary>The next axis in turn whose cross term with this one is in doubt, or for routine's sake any. -1 if none.</summary>
    private int Partner(int axis, double width, bool routine)
    {
        int other = Model[axis].Partner = (Model[axis].Partner + 1) % N;
        other = other == axis ? Model[axis].Partner = (other + 1) % N : other;
        if (other == axis || Model[other].Fixed)
        {
            return -1;
        }

        double area = Math.Pow(CrossShare(axis, width, other), 2) * width * WidthOf(other);
        double wanted = Math.Max(CrossDoubt * Model[axis].Stiffness * Model[other].Stiffness, Noise / (MostValueReadings * area * area));
        return routine || Model.Variance(axis, other) > wanted ? other : -1;
    }

    private void ReadBracket()
    {
        double inner = (values[0] + values[3]) / 2, at = (along[0] + along[3]) / 2, width = (along[1] - along[2]) / 2;
        double curvature = (((values[1] - inner) / (along[1] - at)) - ((values[2] - inner) / (along[2] - at))) / width;
        double square = width * width;
        if (!double.IsFinite(curvature))
        {
            return;
        }

        tide.Read((Probe.Value(3) - Probe.Value(0)) / 3);
        double rounding = 4 * Stencil.Epsilon * Probe.Value(0);
        noise.Value.Read((Math.Pow(values[0] - values[3], 2) / 2) + (rounding * rounding));
        double surprise = Model.ReadCurvature(Probe.Axis, Probe.Axis, curvature, 4 * Noise / (square * square));

        // A simulator that rounds its output, or has discrete events, repeats itself and yet is rough.
        if (surprise != 0)
        {
            noise.Value.Read(Math.Pow(surprise * square / 2, 2));
        }
    }
}
