using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Paper;

/// <summary>
/// g_k and its variance, from a set of new seeds that can grow. With values only it takes differences on common
/// seeds, in several rounds, whose scatter gives the variance. Failed samples are left out.
/// </summary>
internal sealed class GradientEstimate(Workspace workspace, RequestBook requests, Iterate at) : Routine<GradientEstimate.Phase>(workspace)
{
    private const int Rounds = 8, SeedsToExamine = 4;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Block<Pool> pools = workspace.Arena.Block<Pool>(workspace.N);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);
    private readonly bool hostGivesGradient = workspace.Problem.HasGradient;

    internal enum Phase
    {
        Done,
        ReadGradients,
        ReadNoise,
        Probe,
        ReadProbes,
    }

    /// <summary>g_k. NaN where every sample failed.</summary>
    public Vec Mean { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The standard error of each component, or NaN.</summary>
    public Vec Errors { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>V_g: the variance of one seed's gradient, summed over the components.</summary>
    public double Variance => S.Variance;

    /// <summary>The cost at the point.</summary>
    public Pool Cost => S.Cost;

    /// <summary>The seeds drawn since <see cref="Clear"/>.</summary>
    public int Seeds => S.Seeds;

    /// <summary>The most samples that one seed takes.</summary>
    public int SamplesPerSeed => hostGivesGradient ? 1 : (2 * N) + 1;

    /// <summary>The seeds that this many samples are sure to pay for.</summary>
    public long SeedsWithin(long samples) => (samples - (MustExamine ? SeedsToExamine + 1 : 0)) / SamplesPerSeed;

    private ref State S => ref state.Value;

    private bool MustExamine => !hostGivesGradient && Workspace.Answer.Noise == NoiseKind.Unknown;

    private bool IsFresh => Workspace.Answer.Noise == NoiseKind.Fresh;

    public void Clear()
    {
        pools.Span.Clear();
        (S.Seeds, S.Cost) = (0, default);
    }

    public void BeginAdding(int seeds)
    {
        S.Seeds += seeds;
        (S.Left, S.Round) = (seeds, ((seeds - 1) / Rounds) + 1);
        if (hostGivesGradient)
        {
            requests.AddSamples(at.X, requests.NewSeeds(seeds), seeds, gradients: true);
        }
        else if (MustExamine)
        {
            long first = requests.NewSeeds(SeedsToExamine);
            requests.AddSamples(at.X, first, 1, gradients: false);
            requests.AddSamples(at.X, first, 1, gradients: false);
            requests.AddSamples(at.X, first + 1, SeedsToExamine - 1, gradients: false);
        }

        Enter(hostGivesGradient ? Phase.ReadGradients : MustExamine ? Phase.ReadNoise : Phase.Probe);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.ReadGradients => ReadGradients(),
        Phase.ReadNoise => ReadNoise(),
        Phase.Probe => Probe(),
        _ => ReadProbes(),
    };

    private Phase ReadGradients()
    {
        SampleSums sums = requests.Sums;
        int count = sums.Count(0);
        S.Cost.Add(sums, 0);
        sums.GradientMean(0, scratch);
        for (int j = 0; j < N; j++)
        {
            pools[j].AddSamples(count, scratch[j], sums.GradientVariance(0, j));
        }

        return Summarise();
    }

    private Phase ReadNoise()
    {
        if (!requests.IsWhole(0) || !requests.IsWhole(1))
        {
            return Summarise();
        }

        bool repeats = Workspace.Options.SeedsRepeat ?? requests.Sums.Difference(0, 1) == 0;
        Workspace.Answer.Noise = repeats ? NoiseKind.Seeded : NoiseKind.Fresh;
        S.Cost.Add(requests.Sums, 0);
        S.Cost.Add(requests.Sums, 2);
        S.CostVariance = S.Cost.Variance > 0 ? S.Cost.Variance : 0;
        return Phase.Probe;
    }

    /// <summary>Against fresh noise the step balances the noise of the mean with a third derivative of about tau.</summary>
    private Stencil StencilOf(int variable)
    {
        double size = Region.Size(variable, at.X[variable]);
        double error = IsFresh ? Math.Sqrt(S.CostVariance / S.Seeds) / (Workspace.Options.Tau * size * size) : 0;
        bool central = IsFresh || S.Central;
        return Stencil.Along(Region, variable, at.X[variable], Stencil.Share(Math.Clamp(error, Stencil.Epsilon, 0.1), central), central);
    }

    private Phase Probe()
    {
        // Once samples fail, a round has one seed, so that a failure spoils no more than that.
        S.Count = Math.Min(S.Left, requests.Counts.FailedSamples > 0 && !IsFresh ? 1 : S.Round);
        long first = requests.NewSeeds(S.Count);
        requests.AddSamples(at.X, first, S.Count, gradients: false);
        scratch.Set(at.X);
        for (int j = 0; j < N; j++)
        {
            Stencil stencil = StencilOf(j);
            AddProbe(j, stencil.First, first);
            AddProbe(j, stencil.Second, first);
        }

        Workspace.Work.Charge(N * N / 2);
        return Phase.ReadProbes;
    }

    private void AddProbe(int variable, double offset, long firstSeed)
    {
        if (offset != 0)
        {
            scratch[variable] = Math.Clamp(at.X[variable] + offset, Region.Lower[variable], Region.Upper[variable]);
            requests.AddSamples(scratch, firstSeed, S.Count, gradients: false);
            scratch[variable] = at.X[variable];
        }
    }

    private Phase ReadProbes()
    {
        int slot = 1;
        bool failed = false;
        for (int j = 0; j < N; j++)
        {
            Stencil stencil = StencilOf(j);
            double first = stencil.First == 0 ? 0 : Change(slot++), second = stencil.Second == 0 ? 0 : Change(slot++);
            double slope = stencil.Slope(first, second);
            bool usable = Math.Abs(slope) <= SampleSums.Largest;
            pools[j].AddMean(usable ? S.Count : 0, slope);
            failed |= !usable;
        }

        // After a failed probe, one on the other side may well succeed.
        S.Central |= failed;
        S.Cost.Add(requests.Sums, 0);
        S.Left -= S.Count;
        return S.Left > 0 ? Phase.Probe : Summarise();
    }

    private double Change(int slot) =>
        IsFresh || (requests.IsWhole(0) && requests.IsWhole(slot)) ? requests.Sums.Difference(slot, 0) : double.NaN;

    private Phase Summarise()
    {
        S.Variance = 0;
        for (int j = 0; j < N; j++)
        {
            (Mean[j], Errors[j]) = (pools[j].Mean, pools[j].StandardError);
            S.Variance += pools[j].Variance;
        }

        S.CostVariance = S.Cost.Variance > 0 ? S.Cost.Variance : S.CostVariance;
        return Phase.Done;
    }

    private struct State
    {
        public Pool Cost;
        public double Variance;
        public double CostVariance;
        public int Seeds;
        public int Left;
        public int Round;
        public int Count;
        public bool Central;
    }
}
