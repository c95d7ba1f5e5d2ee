using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// With gradients, nearly every sample is at the centre. Those cannot show the curvature, as the centre follows the
/// optimum, so now and then a triple measures one axis's column of it.
/// </summary>
internal sealed class GradientProber(Workspace workspace, RequestBook requests, LocalModel model, Probe probe) : Prober(workspace, model, probe)
{
    /// <summary>A probe changes the slope by this many standard deviations of its noise.</summary>
    private const double Signal = 2.5;

    /// <summary>The tracking error, in variances of the noise, between an axis's routine probes. One costs about 12.</summary>
    private const double Price = 100;

    /// <summary>The least samples between routine probes.</summary>
    private const int Interval = 50;

    /// <summary>The samples that the centre has to itself after a probe, or to catch up with a jump.</summary>
    private const int Respite = 8;

    /// <summary>Steps that overshoot show as noise, so a variance that has grown by this factor calls for a probe.</summary>
    private const double Louder = 6;

    /// <summary>The most ticks that a trend is carried across a gap in the readings.</summary>
    private const int LongestGap = 10;

    /// <summary>After so many readings, a seed that leaves this share of the variance counts as of no use.</summary>
    private const double FreshReadings = 10, FreshShare = 0.2;

    /// <summary>Three gradients are far off a line at this many variances, and this share of their squared change.</summary>
    private const double OffLine = 40, Bent = 1e-4;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec changes = workspace.Arena.Vector(workspace.N);
    private readonly Vec squares = workspace.Arena.Vector(workspace.N);
    private readonly Mat offsets = workspace.Arena.Matrix(3, workspace.N);
    private readonly Mat slopes = workspace.Arena.Matrix(3, workspace.N);

    protected override double MostWidth => 0.5;

    protected override double UnboundedSize => 1;

    private ref State S => ref state.Value;

    private long Now => requests.Counts.Samples;

    public override double Cost()
    {
        for (int k = 0; k < Probe.Taken; k++)
        {
            Model.Coordinates(Probe.Point(k), offsets[k]);
        }

        return Probe.Value(Probe.Taken - 1) - Model.Rise(offsets[Probe.Taken - 1]);
    }

    protected override void Plan(int axis)
    {
        ref Axis own = ref Model[axis];
        double width = Width(axis, Signal * Math.Sqrt(NoiseOf(axis)) / own.Stiffness);
        bool urgent = IsInDoubt(axis, NoiseOf(axis) / (2 * width * width)) || (own.Slope.Noise > Louder * own.NoiseAtProbe && Now - S.LastProbe > Respite);
        bool routine = own.Credit > Price && Now - S.LastProbe > Interval;

        // The centre comes first after a probe that was given up, and while it is catching up with a jump.
        bool free = S.LastReading > S.LastProbe && (S.Surprised > Respite || !IsSurprised());
        S.Surprised = IsSurprised() ? S.Surprised + 1 : 0;
        if (!Model.IsReady || ((urgent || routine) && free))
        {
            (own.Width, S.LastProbe) = (width / (1 - own.Caution), Now);
            Probe.Plan(Pattern.Triple, axis, width);
        }
        else
        {
            Probe.PlanAtCentre(Pattern.Centre);
        }
    }

    protected override void ReadProbe()
    {
        int last = Probe.Taken - 1;
        for (int k = 0; k <= last; k++)
        {
            Model.Slopes(Probe.Gradient(k), slopes[k]);
        }

        for (int i = 0; i < N && Probe.Pattern == Pattern.Repeat; i++)
        {
            Model[i].ProbeNoise.Read(Math.Pow(slopes[0, i] - slopes[1, i], 2) / 2);
        }

        if (Probe.Pattern == Pattern.Triple)
        {
            ReadColumn(Probe.Axis);
        }

        double ticks = Math.Clamp(Now - S.LastReading, 1, LongestGap);
        S.LastReading = Now;
        for (int i = 0; i < N; i++)
        {
            // Samples that share their noise make one reading, and along the probe the curvature's error would show.
            bool each = Probe.Pattern == Pattern.Triple && !S.Discarded && i != Probe.Axis && IsFresh(i);
            for (int k = each ? 0 : last; k <= last && !Model[i].Fixed; k++)
            {
                Model.ReadSlope(i, slopes[k, i], offsets[k, i], each ? 1 : ticks);
            }
        }
    }

    /// <summary>Whether a common seed takes away little of the noise.</summary>
    private bool IsFresh(int axis) => Model[axis].Slope.Readings > FreshReadings && Model[axis].ProbeNoise.Variance > FreshShare * Model[axis].Slope.Noise;

    /// <summary>The filter has many more readings of the noise than the probes have, so it speaks for them where it can.</summary>
    private double NoiseOf(int axis) => Math.Max(Model[axis].ProbeNoise.Variance, IsFresh(axis) ? Model[axis].Slope.Noise : 0);

    private void ReadColumn(int axis)
    {
        double span = offsets[0, axis] - offsets[1, axis];
        if (span == 0)
        {
            return;
        }

        double share = (offsets[2, axis] - offsets[1, axis]) / span;
        bool gross = false;
        for (int i = 0; i < N; i++)
        {
            // The guard may have bent the probe off its axis.
            double own = i == axis ? 0 : Model.Curvature(i), near = slopes[1, i] - (own * offsets[1, i]);
            changes[i] = slopes[0, i] - (own * offsets[0, i]) - near;
            squares[i] = Math.Pow(slopes[2, i] - (own * offsets[2, i]) - near - (share * changes[i]), 2) / 1.5;
            gross |= !Model[i].Fixed && squares[i] > (OffLine * NoiseOf(i)) + (Bent * changes[i] * changes[i]);
        }

        // Three gradients that are far off a line have met a jump or an outlier. If the next do too, that is the noise.
        S.Discarded = gross && !S.Discarded && Model.IsReady;
        for (int i = 0; i < N && !S.Discarded; i++)
        {
            if (!Model[i].Fixed)
            {
                Model[i].ProbeNoise.Read(squares[i]);
                Model.ReadCurvature(i, axis, changes[i] / span, 2 * NoiseOf(i) / (span * span));
            }
        }

        WidenIfUnfelt(axis);
        Workspace.Work.Charge(40 * N);
    }

    private bool IsSurprised()
    {
        bool surprised = false;
        for (int i = 0; i < N; i++)
        {
            surprised |= Model[i].Slope.Surprise != 0;
        }

        return surprised;
    }

    private struct State
    {
        public long LastProbe;
        public long LastReading;
        public int Surprised;
        public bool Discarded;
    }
}
