using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// Chooses each probe and reads it into the model. It first measures the noise at the centre, and the curvature along
/// each axis. What follows depends on the kind of host.
/// </summary>
internal abstract class Prober(Workspace workspace, LocalModel model, Probe probe)
{
    /// <summary>Half widths, against the variables' sizes.</summary>
    protected const double FirstWidth = 0.05, LeastWidth = 1e-4;

    /// <summary>The curvature is measured until its standard error is this share of it.</summary>
    private const double Precision = 0.2;

    /// <summary>The pairs at the centre that give the first noise, and the widest probes that must show nothing before the sizes grow.</summary>
    private const int Repeats = 3, MostUnfelt = 3;

    /// <summary>No more readings of the curvature are taken than so many would give. Those from values come with a slope, so they cost less.</summary>
    protected const double MostGradientReadings = 4, MostValueReadings = 16;

    /// <summary>The most that a width grows by from one probe to the next, since its ideal rests on the last.</summary>
    private const double Growth = 4;

    /// <summary>A probe with this share of the room counts as the widest, and a curvature of this many variances as felt.</summary>
    private const double NearlyAll = 0.9, Felt = 4;

    /// <summary>Bounds that are this far apart only stand for none.</summary>
    private const double TokenRange = 1e12;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    protected Workspace Workspace { get; } = workspace;

    protected int N { get; } = workspace.N;

    protected LocalModel Model { get; } = model;

    protected Probe Probe { get; } = probe;

    /// <summary>The largest half width, against the variables' sizes.</summary>
    protected abstract double MostWidth { get; }

    /// <summary>The largest size to grant a variable whose bounds do not give one.</summary>
    protected abstract double UnboundedSize { get; }

    private ref State S => ref state.Value;

    public static Prober For(Workspace workspace, RequestBook requests, LocalModel model, Probe probe) =>
        workspace.Problem.HasGradient ? new GradientProber(workspace, requests, model, probe) : new ValueProber(workspace, requests, model, probe);

    public virtual void Reset() => S = default;

    public void Plan()
    {
        int axis = NextAxis();
        if (axis < 0 && !Model.IsReady)
        {
            Model.Complete();
        }

        if (axis < 0 || S.Repeats < Repeats)
        {
            Probe.PlanAtCentre(axis < 0 ? Pattern.Centre : Pattern.Repeat);
        }
        else
        {
            Plan(axis);
        }
    }

    /// <summary>The cost at the centre, by a finished probe.</summary>
    public abstract double Cost();

    /// <summary>Reads a finished probe, after its <see cref="Cost"/>. True if it measured the curvature.</summary>
    public bool Read()
    {
        bool measured = Probe.Pattern is Pattern.Triple or Pattern.Bracket or Pattern.Cross;
        S.Repeats += Probe.Pattern == Pattern.Repeat ? 1 : 0;
        ReadProbe();
        if (measured && !Model.IsReady && Model[Probe.Axis].Measurements == 1 && ++S.Measured == FreeAxes())
        {
            Model.Complete();
        }

        return measured && Model.IsReady;
    }

    /// <summary>Plans the probe that falls to this axis's turn.</summary>
    protected abstract void Plan(int axis);

    protected abstract void ReadProbe();

    /// <summary>Whether a reading of the curvature with this variance is needed, and would add to what is known.</summary>
    protected bool IsInDoubt(int axis, double readingVariance)
    {
        double wanted = Precision * Model.Curvature(axis);
        return Model.Variance(axis, axis) > Math.Max(wanted * wanted, readingVariance / (Workspace.Problem.HasGradient ? MostGradientReadings : MostValueReadings));
    }

    /// <summary>The half width to use for this ideal one: within the room, and not far above the last.</summary>
    protected double Width(int axis, double ideal)
    {
        ref Axis own = ref Model[axis];
        double most = Probe.Room(axis, MostWidth);
        double width = own.Width == 0 ? Probe.Room(axis, FirstWidth) : ideal < Growth * own.Width ? ideal : Growth * own.Width;
        return Math.Min(most, Math.Max(width, Probe.Room(axis, LeastWidth))) * (1 - own.Caution);
    }

    /// <summary>The widest probe has shown neither slope nor curvature, so the sizes were guessed too small.</summary>
    protected void WidenIfUnfelt(int axis)
    {
        ref Axis own = ref Model[axis];
        double curvature = Model.Curvature(axis);
        bool felt = curvature * curvature > Felt * Model.Variance(axis, axis) || own.Slope.Level * own.Slope.Level > own.Slope.Noise;
        own.Unfelt = felt || own.Width < NearlyAll * Probe.Room(axis, MostWidth) ? 0 : own.Unfelt + 1;
        if (own.Unfelt < MostUnfelt)
        {
            return;
        }

        own.Unfelt = 0;
        Region region = Workspace.Region;
        for (int j = 0; j < N; j++)
        {
            double size = region.Size(j, Model.Centre[j]), ceiling = region.Range(j) < TokenRange ? region.Range(j) : UnboundedSize;
            if (own.Width * Math.Abs(Model.Direction(axis)[j]) > MostWidth * size / 2 && size < ceiling)
            {
                region.Scale[j] = Math.Min(2 * size, ceiling);
            }
        }
    }

    private int FreeAxes()
    {
        int count = 0;
        for (int i = 0; i < N; i++)
        {
            count += Model[i].Fixed ? 0 : 1;
        }

        return count;
    }

    /// <summary>The free axes take turns; at first, those that have not been measured. -1 if there are none.</summary>
    private int NextAxis()
    {
        // With values only, a surprise is looked into at once.
        S.Lingered = !Workspace.Problem.HasGradient && Model.IsReady && Model[S.Turn].Slope.Surprise != 0 && !S.Lingered;
        if (S.Lingered)
        {
            return S.Turn;
        }

        for (int tried = 0; tried < N; tried++)
        {
            S.Turn = (S.Turn + 1) % N;
            if (!Model[S.Turn].Fixed && (Model.IsReady || Model[S.Turn].Measurements == 0))
            {
                return S.Turn;
            }
        }

        return -1;
    }

    private struct State
    {
        public int Repeats;
        public int Turn;
        public int Measured;
        public bool Lingered;
    }
}
