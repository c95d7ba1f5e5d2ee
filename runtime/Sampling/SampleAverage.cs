using NoisySqp.Linear;

namespace NoisySqp.Sampling;

/// <summary>
/// The host's cost averaged over a fixed run of seeds. Where the host gives no gradient, it takes differences on
/// those common seeds. A sample that fails spoils the whole evaluation, as the rest would no longer be comparable.
/// </summary>
internal sealed class SampleAverage(Workspace workspace, RequestBook requests) : Routine<SampleAverage.Phase>(workspace), IObjective
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec point = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly bool hostGivesGradient = workspace.Problem.HasGradient;

    internal enum Phase
    {
        Done,
        Sample,
        ReadSample,
        Probe,
        ReadProbes,
    }

    public double Value => S.Value;

    /// <summary>The variance of the cost between the seeds, at the last point.</summary>
    public double Variance => S.Variance;

    public double Resolution => Math.Max(4 * Stencil.Epsilon, RelativeError) * (Math.Abs(Value) + Math.Sqrt(Variance));

    public ReadOnlySpan<double> Gradient => gradient;

    public long FirstSeed => S.FirstSeed;

    public int Seeds => S.Count;

    /// <summary>Samples that are kept back for later.</summary>
    public ref long Reserve => ref S.Reserve;

    /// <summary>The host's rounding error against its value, where that is known to be more than a double's.</summary>
    public ref double RelativeError => ref S.RelativeError;

    /// <summary>Whether <see cref="RelativeError"/> follows the digits of the values. It suits a single seed.</summary>
    public bool CountsDigits { get; init; }

    /// <summary>Whether differences are of second order.</summary>
    public ref bool Precise => ref S.Precise;

    /// <summary>A difference's step against its variable's size.</summary>
    public double StepShare => Stencil.Share(Math.Max(Stencil.Epsilon, RelativeError), Precise);

    /// <summary>The samples of one seed that a gradient takes, beyond the value.</summary>
    public int GradientCost => hostGivesGradient ? 0 : Precise ? 2 * N : N;

    public bool CanAffordValue => CanAfford(1);

    public bool CanAffordGradient => hostGivesGradient || requests.Remaining - Reserve >= (long)Seeds * GradientCost;

    private ref State S => ref state.Value;

    /// <summary>Whether the budget covers this many samples of each seed.</summary>
    public bool CanAfford(int samples) => requests.Remaining - Reserve >= (long)Seeds * samples;

    public void UseSeeds(long first, int count) => (S.FirstSeed, S.Count) = (first, count);

    public void BeginValue(ReadOnlySpan<double> x)
    {
        point.Set(x);
        Enter(Phase.Sample);
    }

    public void BeginGradient() => Enter(hostGivesGradient ? Phase.Done : Phase.Probe);

    public bool Sharpen()
    {
        bool sharper = !hostGivesGradient && !Precise;
        Precise = true;
        return sharper;
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Sample => Sample(),
        Phase.ReadSample => ReadSample(),
        Phase.Probe => Probe(),
        _ => ReadProbes(),
    };

    private Phase Sample()
    {
        requests.AddSamples(point, S.FirstSeed, Seeds, hostGivesGradient);
        return Phase.ReadSample;
    }

    private Phase ReadSample()
    {
        S.Value = MeanOf(0);
        S.Variance = requests.Sums.Variance(0);
        if (hostGivesGradient)
        {
            requests.GradientMean(0, gradient);
            CountDigits(1);
        }

        return Phase.Done;
    }

    private double MeanOf(int slot) => requests.IsWhole(slot) ? requests.Sums.Mean(slot) : double.NaN;

    private Stencil StencilOf(int variable) => Stencil.Along(Region, variable, point[variable], StepShare, Precise);

    private Phase Probe()
    {
        for (int j = 0; j < N; j++)
        {
            Stencil stencil = StencilOf(j);
            AddProbe(j, stencil.First);
            AddProbe(j, stencil.Second);
        }

        Workspace.Work.Charge(N * N / 2);
        return Phase.ReadProbes;
    }

    private void AddProbe(int variable, double offset)
    {
        if (offset != 0)
        {
            double value = point[variable];
            point[variable] = Math.Clamp(value + offset, Region.Lower[variable], Region.Upper[variable]);
            requests.AddSamples(point, S.FirstSeed, Seeds, gradients: false, isPart: true);
            point[variable] = value;
        }
    }

    private Phase ReadProbes()
    {
        int slot = 0;
        bool again = false;
        for (int j = 0; j < N; j++)
        {
            Stencil stencil = StencilOf(j);
            double first = stencil.First == 0 ? 0 : MeanOf(slot++) - Value, second = stencil.Second == 0 ? 0 : MeanOf(slot++) - Value;
            gradient[j] = stencil.Slope(first, second);
            again |= Precise && Math.Abs(first) + Math.Abs(second) <= 10 * Resolution && Widen(j);
        }

        if (CountDigits(slot))
        {
            // The probes were spaced for another precision.
            Precise = RelativeError > 0;
            again = true;
        }

        // After a failed probe, one on the other side may well succeed.
        again |= !Kernels.AllFinite(gradient) && Sharpen();
        return again && CanAffordGradient ? Phase.Probe : Phase.Done;
    }

    /// <returns>Whether <see cref="RelativeError"/> changed.</returns>
    private bool CountDigits(int slots)
    {
        if (!CountsDigits || S.Printed.IsSettled)
        {
            return false;
        }

        S.Printed.Note(Value);
        for (int slot = 0; slot < slots; slot++)
        {
            S.Printed.Note(MeanOf(slot));
        }

        double before = RelativeError;
        RelativeError = S.Printed.RelativeError;
        return RelativeError != before;
    }

    /// <summary>Neither slope nor curvature showed, so the variable's size may have been guessed far too small.</summary>
    private bool Widen(int variable)
    {
        double size = Region.Scale[variable];
        Region.Scale[variable] = Math.Min(1e3 * size, Scaling.Ceiling(Region, variable));
        return Region.Scale[variable] > 10 * size;
    }

    private struct State
    {
        public long FirstSeed;
        public long Reserve;
        public PrintedPrecision Printed;
        public int Count;
        public bool Precise;
        public double RelativeError;
        public double Value;
        public double Variance;
    }
}
