using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// The estimator for any host: it fits all the runs near the centre. Seeded, fresh and partly repeating noise are one
/// model, whose parts the data weigh, so there is no test to get wrong.
/// </summary>
internal sealed class RegressionEstimator : Routine<RegressionEstimator.Phase>, IEstimator
{
    /// <summary>A cost with ties repeats a seed until this many agreements make chance unlikely.</summary>
    private const int ConvincingRepeats = 16;

    /// <summary>Each fit starts from the variances and the metric of the last. A first one on runs made before is repeated to find them.</summary>
    private const int ColdRefits = 2;
    private readonly Cell<State> state;
    private readonly Recorder recorder;
    private readonly EvidenceStore evidence;
    private readonly RequestBook requests;
    private readonly TrustRegion region;
    private readonly LocalFit local;
    private readonly Candidates candidates;
    private readonly Design design;
    private readonly Wave wave;
    private readonly PrincipalAxes axes;
    private readonly Vec point, step;

    public RegressionEstimator(Workspace workspace, Recorder recorder, TrustRegion region, Wave wave, PrincipalAxes axes, FailingEdge edge)
        : base(workspace)
    {
        (this.recorder, this.region, this.wave, evidence, requests) = (recorder, region, wave, recorder.Evidence, recorder.Requests);
        (state, point, step) = (workspace.Arena.Cell<State>(), workspace.Arena.Vector(N), workspace.Arena.Vector(N));
        this.axes = axes;
        local = new LocalFit(workspace, recorder, Design.QuestionsFor(N));
        candidates = new Candidates(workspace, evidence, axes, edge);
        design = new Design(workspace, evidence, local, axes, candidates);
    }

    internal enum Phase
    {
        Done,
        Design,
        Measure,
        Fit,
        Trial,
    }

    public IObjective Model => local.Surface;

    public Survey Outcome => S.Outcome;

    public ModelQuality Quality => new() { IsFitted = true, GivesGradient = true, Freedom = S.Freedom, OwnNoise = S.OwnNoise };

    /// <summary>A step far below the fit's own error is not worth more evaluations of the constraints.</summary>
    public StoppingRule Rule => new() { MostSteps = 40 + (2 * N), Decrement = S.NegligibleDecrement, NeedsFeasible = true };

    public Estimate Level => S.Level;

    public Spread Spread => S.Spread;

    public Estimate RealFall => S.RealFall;

    public bool CanAffordTrial => recorder.Spare >= S.Effort.Runs;

    private ref State S => ref state.Value;

    private ref Amplitudes Variances => ref local.Kernel.Variances;

    private double Unit => local.Selection.Unit;

    private bool SharesSeeds => recorder.Noise.Kind != NoiseKind.Fresh && !Workspace.Problem.HasGradient;

    private Site Probe => Site.Of(SharesSeeds ? recorder.KeyOf(S.Effort.FirstSeed) : 0, S.Effort.Runs);

    public void Begin()
    {
        S = new State { Level = Estimate.Unknown };
        local.Forget();
        if (recorder.KnownSeed >= 0)
        {
            S.Effort = Effort.On(recorder.KnownSeed);
        }
        else
        {
            S.Effort.Renew(requests, 1);
        }
    }

    public void BeginSurvey(StepReport last)
    {
        wave.Clear();
        (S.Reshapes, S.Settled) = (false, last.Settled);
        int probes = local.Succeeded ? Effort.ProbesFor(N, Workspace.Problem.HasGradient) : FirstProbes();
        if (last is { Settled: false, Refuted: false } && S.Agreed)
        {
            probes = (int)Math.Ceiling(probes * K.Of("easy", 1));
        }

        int runs = Effort.RunsFor(recorder, Math.Max(probes, 1), local.Sites.Capacity, last.Settled, S.Effort.Runs);

        // A survey that would leave too little for another takes all that is left.
        long spare = recorder.Spare;
        runs = (int)Math.Clamp(spare / Math.Max(probes, 1), 1, runs);
        if (!SharesSeeds || S.SeedsFailed || SeedsHaveServed() || runs >= 2 * S.Effort.Runs || (long)probes * S.Effort.Runs > spare)
        {
            S.Effort.Renew(requests, runs);
        }

        long affordable = spare / S.Effort.Runs;
        probes = (int)Math.Min(affordable <= 1.5 * probes + 1 ? affordable : probes, Design.MostPicks);
        if (probes > 0 && local.Succeeded)
        {
            design.Begin(probes, Probe, last.Length);
        }

        S.Probes = probes;
        Enter(probes == 0 ? StartFit() : local.Succeeded ? Phase.Design : Spread0());
    }

    public void BeginTrial(ReadOnlySpan<double> x, double promisedFall)
    {
        S.Promise = promisedFall;
        wave.Clear();
        wave.Add(x, S.Effort.Take(requests, SharesSeeds), S.Effort.Runs);
        wave.Begin();
        Enter(Phase.Trial);
    }

    public void WriteCovariance(Mat covariance, bool looseOnly)
    {
        for (int j = 0; j < N; j++)
        {
            for (int k = 0; k < N; k++)
            {
                covariance[j, k] = local.Expansion.Covariance[j, k] / local.Frame.Reach[j] / local.Frame.Reach[k];
            }
        }

        Workspace.Work.Charge(2 * N * N);
    }

    public void Moved(double value, double promisedFall, ReadOnlySpan<double> gradient) => S.Level = Level with { Value = Level.Value - promisedFall };

    public Estimate FallFrom(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        if (!local.Succeeded)
        {
            return Estimate.Unknown;
        }

        (Sites sites, int first) = (local.Sites, local.Sites.Extra);
        sites.Place(first, from, default);
        sites.Place(first + 1, to, default);
        double fall = Unit * local.Posterior.Ask(0, first, first + 1), error = Unit * Math.Sqrt(local.Posterior.Variance(0) + local.Kernel.Own(sites[first]));
        if (!Workspace.Problem.HasGradient)
        {
            return new(fall, error);
        }

        // The slope's error grows along the way from that at one end to that at the other.
        local.Surface.BeginValue(from);
        fall = local.Surface.Value;
        local.Surface.BeginValue(to);
        local.Frame.ToAxes(from, step);
        double length = Math.Sqrt(N * sites.RoundRadii[first]);
        return new(fall - local.Surface.Value, double.Hypot(Math.Sqrt(Kernels.QuadraticForm(local.Expansion.Covariance, step)), error * length / 2));
    }

    public bool WantsCurvature(long values, bool haveIt, bool stationary) => true;

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Design => design.Run() ? Designed() : current,
        Phase.Measure => wave.Run() ? Measured() : current,
        Phase.Fit => local.Run() ? Fitted() : current,
        _ => wave.Run() ? Tried() : current,
    };

    /// <summary>The probes that a plane still needs, after the runs that lie within the first reaches.</summary>
    private int FirstProbes()
    {
        int near = 0;
        for (int i = 0; i < evidence.Count; i++)
        {
            double distance = evidence.SquaredDistance(evidence.Points[i], evidence.Focus) / N;
            near += !evidence[i].IsFailure && distance is > 0.01 and < 9 ? 1 : 0;
        }

        Workspace.Work.Charge(N * evidence.Count);
        return S.FailedFits > 0 ? Math.Min(N + 1, Design.MostPicks) : Math.Clamp(N + (int)K.Of("firstextra", 0) - (near / 2), 0, Design.MostPicks);
    }

    /// <summary>Common seeds serve for longer the more of the noise they cancel, and the less they tilt the cost.</summary>
    private bool SeedsHaveServed()
    {
        if (!local.Succeeded)
        {
            return false;
        }

        double own = Variances.Of(Part.White) + Variances.Of(Part.SeedTilt);
        bool cancels = Variances.Of(Part.SeedOffset) > K.Of("cancels", 10) * own && !recorder.Noise.HasTies;
        return S.Effort.HasServed(cancels ? K.Of("longblock", 2) * (N + 2) : K.Of("shortblock", 0.5) * (N + 2));
    }

    /// <summary>With no fit to go by: corners of the reach, each the draw that is most nearly square to those before.</summary>
    private Phase Spread0()
    {
        while (wave.Count < S.Probes)
        {
            candidates.DrawCorner(step);
            double length = N;
            for (int i = 0; i < wave.Count; i++)
            {
                double along = 0, square = evidence.SquaredDistance(wave.Point(i), evidence.Focus);
                for (int j = 0; j < N; j++)
                {
                    along += step[j] * (wave.Point(i)[j] - evidence.Focus[j]) / evidence.Reach[j] / evidence.Reach[j];
                }

                double share = square > 0 && length - (along * along / square) > 1e-6 * N ? along / square : 0;
                length -= share * along;
                for (int j = 0; j < N; j++)
                {
                    step[j] -= share * (wave.Point(i)[j] - evidence.Focus[j]);
                }
            }

            Kernels.Combine(evidence.Focus, Math.Sqrt(N / length), step, point);
            candidates.Confine(point);
            double kept = evidence.SquaredDistance(point, evidence.Focus);
            if (kept < N / 2.0)
            {
                Kernels.Combine(evidence.Focus, -Math.Sqrt(N / length), step, step);
                candidates.Confine(step);
                point.Set(evidence.SquaredDistance(step, evidence.Focus) > kept ? step : point);
            }

            wave.Add(point, S.Effort.Take(requests, SharesSeeds), S.Effort.Runs);
        }

        Workspace.Work.Charge(3L * N * S.Probes * S.Probes);
        return Measure();
    }

    private Phase Designed()
    {
        for (int pick = 0; pick < design.Count; pick++)
        {
            wave.Add(design.Point(pick), S.Effort.Take(requests, SharesSeeds), S.Effort.Runs);
        }

        S.Reshapes = true;
        return Measure();
    }

    /// <summary>While the kind of noise is only a guess, one more run puts it to the test.</summary>
    private Phase Measure()
    {
        NoiseProfile noise = recorder.Noise;
        bool affordable = recorder.Spare >= (wave.Count + 1L) * S.Effort.Runs && SharesSeeds;
        if (affordable && noise.Kind != NoiseKind.Seeded && S.TestedSeed != S.Effort.FirstSeed && local.Succeeded)
        {
            S.TestedSeed = S.Effort.FirstSeed;
            wave.Add(noise.Kind == NoiseKind.None && noise.HasTies ? wave.Point(0) : evidence.Focus, noise.Kind == NoiseKind.None && noise.HasTies ? requests.NewSeeds(S.Effort.Runs) : S.Effort.FirstSeed, S.Effort.Runs);
        }
        else if (affordable && (noise.Repeats == 0 || noise.HasTies) && noise.Repeats < Math.Min(ConvincingRepeats, requests.Counts.Samples / 20))
        {
            wave.Add(wave.Point(0), S.Effort.FirstSeed, S.Effort.Runs);
        }

        wave.Begin();
        return Phase.Measure;
    }

    private Phase Measured()
    {
        S.SeedsFailed = wave.Retried && wave.Failures == 0;
        S.FailedWaves = wave.Failures == wave.Count ? S.FailedWaves + 1 : 0;
        if (S.Reshapes)
        {
            double rough = Variances.Of(Part.Fine) + Variances.Of(Part.FarMisfit), noise = Variances.Of(Part.White) / S.Effort.Runs;
            region.Reshape(design.Width, local.Bends, IsFelt() || (rough > K.Of("roughfelt", 1) * noise && recorder.Noise.Varies));
        }

        if (2 * wave.Failures > wave.Count)
        {
            region.Narrow();
        }

        return StartFit();
    }

    /// <summary>Whether the fit shows any slope or curvature clear of its error.</summary>
    private bool IsFelt()
    {
        bool felt = axes.LooseCount == 0;
        for (int k = 0; k < axes.LooseCount; k++)
        {
            felt |= axes.Slopes[k] + Math.Abs(axes.Curvatures[k] / 2) > K.Of("felt", 3) * axes.Errors[k];
        }

        return (felt || !S.Settled) && recorder.Noise.Varies;
    }

    private Phase StartFit()
    {
        local.Begin(region.Width);
        return Phase.Fit;
    }

    private Phase Fitted()
    {
        if (!local.Succeeded || S.FailedWaves > 8)
        {
            local.Forget();
            S.Outcome = recorder.Spare == 0 ? Survey.Spent : Survey.Failed;
            if (S.Outcome == Survey.Spent || ++S.FailedFits > 6)
            {
                return Phase.Done;
            }

            BeginSurvey(default);
            return Current;
        }

        if (S.Fits++ < ColdRefits && S.Probes == 0)
        {
            return StartFit();
        }

        (S.Level, S.FailedFits) = (local.Expansion.Level, 0);
        S.Outcome = recorder.Spare >= S.Effort.Runs + 1 ? Survey.Ready : Survey.Last;
        Amplitudes freedom = local.Fit.Freedom;
        (double white, double offset) = (Variances.Of(Part.White), Variances.Of(Part.SeedOffset));
        double runFreedom = Math.Pow(white + offset, 2) / ((white * white / (1 + freedom.Of(Part.White))) + (offset * offset / (1 + freedom.Of(Part.SeedOffset))));
        S.Spread = Workspace.Problem.HasGradient ? local.Expansion.CostSpread : new((white + offset) * Unit * Unit, runFreedom);
        S.OwnNoise = Workspace.Problem.HasGradient ? Spread.Variance : (white + (4 * Variances.Of(Part.SeedTilt))) * Unit * Unit;
        S.Freedom = 4;
        for (int part = (int)Part.Cubic; part < Amplitudes.Count; part++)
        {
            S.Freedom += (Part)part == Part.SeedOffset ? 0 : freedom[part];
        }

        double variance = 0;
        for (int j = 0; j < N; j++)
        {
            variance += local.Expansion.Covariance[j, j] / N;
        }

        S.NegligibleDecrement = 1e-6 * variance / (Kernels.MaxNorm(local.Bends) + 1e-300);
        if (K.Trace)
        {
            Console.Write($"   fit N={local.Sites.Count} log={local.Frame.IsLogarithmic} unit={Unit:G3} level={Level.Value:G5} runs={S.Effort.Runs} reach={string.Join(",", evidence.Reach.Span.ToArray().Take(5).Select(v => v.ToString("G3", null)))} sd:");
            for (int part = 0; part < Amplitudes.Count; part++)
            {
                Console.Write($" {((Part)part).ToString()}={Math.Sqrt(Variances[part]):G2}");
            }

            Console.WriteLine();
        }

        return Phase.Done;
    }

    /// <summary>The fit knows what these seeds give at the centre, so only the step's end is run.</summary>
    private Phase Tried()
    {
        RunningMean result = wave.Result(0);
        S.SeedsFailed |= wave.Retried && wave.Failures == 0;
        (Sites sites, Posterior posterior) = (local.Sites, local.Posterior);
        Site probe = wave.Retried ? Site.Of(0, result.Count) with { Unpaired = 1 / result.Count } : Probe;
        sites.Place(sites.Extra, local.Frame.Centre, probe);
        sites.Place(sites.Extra + 1, wave.Point(0), probe);
        double expected = local.Selection.Levels[0] + (Unit * posterior.Ask(0, sites.Extra + 1));
        posterior.Ask(0, sites.Extra);
        Site end = sites[sites.Extra + 1];
        end.RoundRadius = Math.Min(end.RoundRadius, 1);
        double error = Unit * Math.Sqrt(posterior.Variance(0) + local.Kernel.Noise(end) + (Variances.Of(Part.SeedOffset) * end.Unpaired));
        S.RealFall = result.Count == 0 ? Estimate.Unknown
            : Workspace.Problem.HasGradient ? FallByGradients(result, error)
            : new(S.Promise + expected - result.Mean, error);
        S.Agreed = RealFall.Exceeds(S.Promise / 2, 1);
        return Phase.Done;
    }

    /// <summary>
    /// Values resolve a short step far worse than the trapezoid rule on the gradients at its ends does. But the rule is
    /// blind to a kink or a hill between them, which the values do show.
    /// </summary>
    private Estimate FallByGradients(RunningMean result, double slopeError)
    {
        local.Frame.ToAxes(wave.Point(0), step);
        double fall = 0;
        for (int j = 0; j < N; j++)
        {
            fall -= step[j] * (local.Surface.Slope[j] + (wave.Gradient(0)[j] / local.Frame.Rate(j, wave.Point(0)[j]))) / 2;
        }

        var bySlopes = new Estimate(fall, slopeError * Math.Sqrt(N * local.Sites.RoundRadii[local.Sites.Extra + 1]) / 2);
        Estimate byValues = Level - result.ToEstimate(Spread);
        return (bySlopes - byValues).Exceeds(0, 4) ? byValues : bySlopes;
    }

    private struct State
    {
        public Effort Effort;
        public Estimate Level;
        public Estimate RealFall;
        public Spread Spread;
        public Survey Outcome;
        public double Freedom;
        public double Promise;
        public double OwnNoise;
        public double NegligibleDecrement;
        public long TestedSeed;
        public int Probes;
        public int FailedFits;
        public int FailedWaves;
        public int Fits;
        public bool SeedsFailed;
        public bool Reshapes;
        public bool Settled;
        public bool Agreed;
    }
}
