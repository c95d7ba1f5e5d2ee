using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>Chooses the observations that say most about the centre, and makes them the sites of a fit.</summary>
internal sealed class Selection(Workspace workspace, Recorder recorder, Channel channel, Frame frame, Sites sites) : Routine<Selection.Phase>(workspace)
{
    /// <summary>Past this mean squared distance, in reaches, a site would only cost the fit its digits.</summary>
    private const double Farthest = 100;

    /// <summary>The standard deviations of noise by which a point must lie above the centre to count as high, and the units on top of that.</summary>
    private const double Plainly = 3, FreeHeight = 0.5;

    /// <summary>A site that departs from the level by less than this share of what those clear of the centre do is only the other end of a difference.</summary>
    private const double TwinShare = 1e-5;

    /// <summary>Evidence that ages has half its worth at this share of the store's span.</summary>
    private const double HalfLife = 0.25;

    /// <summary>Over a smaller ratio of its values, an output's noise is as good as even.</summary>
    private const double TellingRatio = 2;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec worths = workspace.Arena.Vector(recorder.Evidence.Capacity);
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);
    private readonly Vec levels = workspace.Arena.Vector(sites.Targets.Rows);
    private readonly EvidenceStore evidence = recorder.Evidence;
    private readonly bool ofGradients = workspace.Problem.HasGradient;

    internal enum Phase
    {
        Done,
        Appraise,
        Load,
        Heights,
    }

    /// <summary>What has been taken off each row of the targets, before they were divided by <see cref="Unit"/>.</summary>
    public ReadOnlySpan<double> Levels => levels;

    /// <summary>About how much the targets change over a reach, noise included.</summary>
    public double Unit => S.Unit;

    /// <summary>The variance of rounding, in units squared. Ties show that the cost takes whole steps, and the least gap their size; but whole numbers tie by themselves.</summary>
    public double Rounding => S.Ties < 2 || Region.HasIntegers ? 0 : double.IsFinite(S.Step) ? Math.Pow(S.Step / Unit, 2) / 12 : 1;

    /// <summary>Whether the noise may grow with what is fitted: an output that has never been negative, and varies by a good share of itself.</summary>
    public bool HasSizes => channel is { IsCost: false, IsSum: false } && !ofGradients && S.Least >= 0 && S.Most > TellingRatio * S.Least;

    private ref State S => ref state.Value;

    /// <summary>The shape of such noise where the fit has this target. Its power lies between that of a count and that of a factor.</summary>
    public double SizeAt(double target)
    {
        double size = HasSizes ? Math.Max(0, levels[0] + (Unit * target)) / (levels[0] + Unit) : 0;
        return size * Math.Sqrt(size);
    }

    /// <param name="noise">The variance of one run's own noise, or NaN before there is a fit.</param>
    /// <param name="seedNoise">That of the noise that its seed adds to all points.</param>
    public void Begin(double noise, double seedNoise)
    {
        S = new State { Least = double.PositiveInfinity, Most = double.NegativeInfinity, Known = evidence.Count, Step = double.PositiveInfinity, Noise = noise, SeedNoise = seedNoise };
        sites.Count = 0;
        Enter(S.Known > 0 ? Phase.Appraise : Phase.Done);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Appraise => AppraiseNext(),
        Phase.Load => LoadNext(),
        _ => MeasureNextHeight(),
    };

    private Phase AppraiseNext()
    {
        int i = S.Cursor;
        bool usable = channel.Runs(i) > 0 && (evidence[i].HasGradient || !ofGradients);
        double worth = evidence.Appraise(i) / (1 + (AgeOf(i) / HalfLife));
        worths[i] = usable && evidence.SquaredDistance(evidence.Points[i], frame.Centre) <= Farthest * N ? worth : 0;
        Workspace.Work.Next(ref S.Cursor, S.Known, N);
        return S.Cursor > 0 ? Phase.Appraise : Phase.Load;
    }

    private Phase LoadNext()
    {
        int best = 0;
        for (int i = 1; i < S.Known; i++)
        {
            best = worths[i] > worths[best] ? i : best;
        }

        Workspace.Work.Charge(S.Known);
        if (worths[best] == 0 || sites.Count == sites.Capacity)
        {
            return sites.Count > 0 ? Standardise() : Phase.Done;
        }

        worths[best] = 0;
        Load(best, sites.Count++);
        return Phase.Load;
    }

    private void Load(int index, int at)
    {
        Observation seen = evidence[index];
        (double asked, double runs, double variance) = (seen.Count + seen.Failed, channel.Runs(index), channel.Variance(index));
        bool stated = seen.ErrorIsStated && !double.IsNaN(variance), shares = recorder.Noise.Kind != NoiseKind.Fresh && !ofGradients && !stated;
        Site site = Site.Of(shares ? seen.Seeds : 0, runs) with { Cost = channel.Mean(index), SeedShare = 1 / Math.Max(asked, runs), Age = AgeOf(index) };
        site.Unpaired = !shares ? 0 : seen.Seeds == 0 ? site.Weight : site.Weight - site.SeedShare;
        site.Weight = recorder.Noise.Kind == NoiseKind.None ? 1 : site.Weight;
        (site.Scatter, site.Freedom) = (double.IsNaN(variance) ? 0 : variance, channel.IsSum ? 0 : runs - 1);
        evidence.Points[index].CopyTo(sites.Points[at]);
        (sites.Targets[0, at], S.Least, S.Most) = (site.Cost, Math.Min(S.Least, site.Cost), Math.Max(S.Most, site.Cost));
        if (ofGradients)
        {
            site.Scatter = LoadGradient(index, at);
        }

        if (stated)
        {
            // The host's error may leave out what the fit cannot follow, so a little of the fitted noise stays.
            (site.StatedVariance, site.Weight, site.Freedom) = (site.Scatter, 1e-6, 0);
        }

        sites.Place(at, sites.Points[at], site);
    }

    /// <returns>The mean variance of its components in w, were those in x independent.</returns>
    private double LoadGradient(int index, int at)
    {
        double scatter = 0;
        for (int j = 0; j < N; j++)
        {
            double rate = frame.Rate(j, evidence.Points[index, j]), spread = frame.Metric.Matrix[j, j] * rate;
            slope[j] = channel.Gradient(index, j) / rate;
            scatter += channel.GradientVariance(index, j) / (spread * spread * N);
        }

        frame.Metric.SolveLower(slope);
        for (int j = 0; j < N; j++)
        {
            sites.Targets[j, at] = slope[j];
        }

        Workspace.Work.Charge(N * N);
        return scatter;
    }

    /// <summary>The near sites set the level. The unit is a mean of magnitudes, which one huge value does not rule.</summary>
    private Phase Standardise()
    {
        for (int k = 0; k < levels.Length; k++)
        {
            (double weights, double mean) = (0, 0);
            for (int i = 0; i < sites.Count; i++)
            {
                double weight = Nearness(i) * Nearness(i) / (sites[i].StatedVariance > 0 ? 1 : Math.Max(sites[i].Weight, 1e-3));
                weights += weight;
                mean += weight / weights * (sites.Targets[k, i] + Math.Sqrt(sites[i].StatedVariance) - mean);
            }

            levels[k] = ofGradients ? double.MinMagnitude(mean, Typical(k)) : channel.IsCost ? Math.Min(mean, Typical(k)) : Typical(k);
        }

        double rounding = Stencil.Epsilon * Kernels.MaxNorm(levels);
        double twin = TwinShare * MeanDeparture(leastSize: 0, leastRadius: TwinShare);
        S.Unit = Math.Max(3 * MeanDeparture(twin, leastRadius: 0), Math.Max(rounding, 1e-140));
        Workspace.Work.Charge(sites.Count * (60L + (6 * levels.Length)));
        return Phase.Heights;
    }

    private double MeanDeparture(double leastSize, double leastRadius)
    {
        (double total, double logarithms) = (0, 0);
        for (int i = 0; i < sites.Count; i++)
        {
            double size = sites[i].RoundRadius < leastRadius ? 0 : Departure(i);
            total += size > leastSize ? Nearness(i) : 0;
            logarithms += size > leastSize ? Nearness(i) * Math.Log(size / (1 + sites[i].RoundRadius)) : 0;
        }

        return total > 0 ? Math.Exp(logarithms / total) : 0;
    }

    /// <summary>The median of the worthiest sites, as the mean may be ruled by one that met a wall.</summary>
    private double Typical(int target)
    {
        Span<double> worthiest = stackalloc double[Math.Min(sites.Count, 5)];
        for (int i = 0; i < worthiest.Length; i++)
        {
            worthiest[i] = sites.Targets[target, i] + Math.Sqrt(sites[i].StatedVariance);
        }

        return Order.Select(worthiest, (worthiest.Length - 1) / 2);
    }

    private double AgeOf(int index) => Workspace.Options.Track ? (recorder.Requests.Counts.Samples - evidence[index].Time) / evidence.Span : 0;

    private double Nearness(int site) => 1 / (1 + (4 * sites[site].RoundRadius));

    private double Departure(int site)
    {
        double squares = 0;
        for (int k = 0; k < levels.Length; k++)
        {
            squares += Math.Pow(sites.Targets[k, site] - levels[k], 2) / levels.Length;
        }

        return Math.Sqrt(squares);
    }

    /// <summary>On common seeds a point is held against the lowest of them, as their offset may hide any height. An output has no up or down.</summary>
    private Phase MeasureNextHeight()
    {
        ref Site site = ref sites[S.Cursor];
        double noise = double.IsNaN(S.Noise) ? Unit : Math.Sqrt(Math.Max(S.Noise * site.Weight, site.StatedVariance));
        double height = (ofGradients || !channel.IsCost ? Departure(S.Cursor) : site.Cost - levels[0]) - (Plainly * (noise + Math.Sqrt(S.SeedNoise * site.SeedShare)));
        for (int i = 0; i < sites.Count && site.Seeds != 0 && channel.IsCost; i++)
        {
            height = sites[i].Seeds == site.Seeds ? Math.Max(height, site.Cost - sites[i].Cost - (2 * Plainly * noise)) : height;
        }

        for (int i = 0; i < S.Cursor && !ofGradients; i++)
        {
            // Sums of equally many rounded runs differ by whole steps. An output that ties at an end of its range is only clipped there.
            double gap = sites[i].Weight == site.Weight ? Math.Abs(sites[i].Cost - site.Cost) : double.PositiveInfinity;
            bool ties = gap <= 1e-13 * Math.Abs(site.Cost);
            S.Ties += ties && (channel.IsCost || (site.Cost > S.Least && site.Cost < S.Most)) && !sites.Points[i].SequenceEqual(sites.Points[S.Cursor]) ? 1 : 0;
            S.Step = ties ? S.Step : Math.Min(S.Step, gap / site.Weight);
        }

        site.Height = Math.Clamp((height / Unit) - FreeHeight, 0, 1e50);
        (site.Scatter, site.StatedVariance) = (site.Scatter / Unit / Unit, site.StatedVariance / Unit / Unit);
        for (int k = 0; k < levels.Length; k++)
        {
            sites.Targets[k, S.Cursor] = Math.Clamp((sites.Targets[k, S.Cursor] - levels[k]) / Unit, -1e50, 1e50);
        }

        // Until the fit has a value here, one midway to the level stands in: a site's own would give low runs the most weight.
        site.Size = SizeAt(sites.Targets[0, S.Cursor] / 2);

        Workspace.Work.Next(ref S.Cursor, sites.Count, (3 * sites.Count) + N);
        return S.Cursor > 0 ? Phase.Heights : Phase.Done;
    }

    private struct State
    {
        public double Unit;
        public double Noise;
        public double SeedNoise;
        public double Step;
        public double Least;
        public double Most;
        public int Ties;
        public int Known;
        public int Cursor;
    }
}
