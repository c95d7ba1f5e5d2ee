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
    /// <summary>A cost with ties repeats a seed until this many agreements make chance unlikely, but only once in so many runs.</summary>
    private const int ConvincingRepeats = 16, RunsPerRepeat = 20;

    /// <summary>Seeds whose offset has this many times the variance that they leave serve for the longer time, in points a variable.</summary>
    private const double Cancelling = 10, LongService = 2, ShortService = 0.5;

    /// <summary>The surveys in a row in which every run, or the fit, may fail.</summary>
    private const int MostFailedWaves = 8, MostFailedFits = 6;

    /// <summary>The share of the gain that the slope's error hides, below which a step is not pursued.</summary>
    private const double NegligibleShare = 1e-6;

    /// <summary>Each fit starts from the variances and the metric of the last. A first one on runs made before, or on this many sites a variable, is repeated to find them.</summary>
    private const int ColdRefits = 2, ColdSitesEach = 8;
    private readonly Cell<State> state;
    private readonly Recorder recorder;
    private readonly RequestBook requests;
    private readonly Reaches reaches;
    private readonly LocalFit local;
    private readonly Corners corners;
    private readonly Design design;
    private readonly Wave wave;
    private readonly Lookout lookout;
    private readonly Falls falls;

    public RegressionEstimator(Workspace workspace, Recorder recorder, Reaches reaches, Wave wave, PrincipalAxes axes, FailingEdge edge)
        : base(workspace)
    {
        (this.recorder, this.reaches, this.wave, requests) = (recorder, reaches, wave, recorder.Requests);
        state = workspace.Arena.Cell<State>();
        local = new LocalFit(workspace, recorder, Design.QuestionsFor(N));
        var candidates = new Candidates(workspace, recorder.Evidence, axes, edge);
        design = new Design(workspace, recorder.Evidence, local, axes, candidates);
        corners = new Corners(workspace, recorder.Evidence, candidates, wave);
        (lookout, falls) = (new Lookout(workspace, recorder, local, axes), new Falls(workspace, local));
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

    public ModelQuality Quality =>
        new() { IsFitted = true, GivesGradient = true, Freedom = S.Freedom, OwnNoise = S.OwnNoise, Misfit = S.Misfit, IsBlind = lookout.IsBlind };

    /// <summary>A step far below the fit's own error is not worth more evaluations of the constraints.</summary>
    public StoppingRule Rule => new() { MostSteps = 40 + (2 * N), Decrement = S.NegligibleDecrement, NeedsFeasible = true };

    public Estimate Level => S.Fits > 0 ? S.Level : Estimate.Unknown;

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
        lookout.Begin();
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
        (S.Reshapes, S.Settled) = (false, last.Settled || (last.Refuted && recorder.Noise.Kind == NoiseKind.None));
        int probes = local.Succeeded ? Effort.ProbesFor(N, Workspace.Problem.HasGradient) : S.FailedFits > 0 ? Math.Min(N + 1, Design.MostPicks) : corners.Needed();
        int runs = Effort.RunsFor(recorder, Math.Max(probes, 1), local.Sites.Capacity, local.Succeeded ? local.Fit.Runs : 0, last.Settled, S.Effort.Runs);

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
        Enter(probes == 0 ? StartFit() : local.Succeeded ? Phase.Design : ProbeCorners());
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

    public Estimate FallFrom(ReadOnlySpan<double> from, ReadOnlySpan<double> to) => local.Succeeded ? falls.Fitted(from, to) : Estimate.Unknown;

    public double CurvatureError(ReadOnlySpan<double> axis)
    {
        double error = 0;
        for (int j = 0; j < N; j++)
        {
            error += Math.Pow(axis[j] / local.Frame.Reach[j], 2) * local.Expansion.CurvatureErrors[j];
        }

        return error;
    }

    public bool WantsCurvature(long values, bool haveIt, bool stationary) => true;

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Design => design.Run() ? Designed() : current,
        Phase.Measure => wave.Run() ? Measured() : current,
        Phase.Fit => local.Run() ? Fitted() : current,
        _ => wave.Run() ? Tried() : current,
    };

    /// <summary>Common seeds serve for longer the more of the noise they cancel, and the less they tilt the cost.</summary>
    private bool SeedsHaveServed()
    {
        if (!local.Succeeded)
        {
            return false;
        }

        double own = Variances.Of(Part.White) + Variances.Of(Part.SeedTilt);
        bool cancels = Variances.Of(Part.SeedOffset) > Cancelling * own && !recorder.Noise.HasTies;
        return S.Effort.HasServed((cancels ? LongService : ShortService) * (N + 2));
    }

    private Phase ProbeCorners()
    {
        while (wave.Count < S.Probes)
        {
            wave.Add(corners.Next(), S.Effort.Take(requests, SharesSeeds), S.Effort.Runs);
        }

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
            bool mayBeLuck = noise.Kind == NoiseKind.None && noise.HasTies;
            wave.Add(mayBeLuck ? wave.Point(0) : recorder.Evidence.Focus, mayBeLuck ? requests.NewSeeds(S.Effort.Runs) : S.Effort.FirstSeed, S.Effort.Runs);
        }
        else if (affordable && (noise.Repeats == 0 || noise.HasTies) && noise.Repeats < Math.Min(ConvincingRepeats, requests.Counts.Samples / RunsPerRepeat))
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
            reaches.Reshape(design.Width, local.Bends, lookout.Look(S.Settled), 1 + (wave.Count * S.Effort.Runs / local.Fit.Runs));
        }

        if (2 * wave.Failures > wave.Count)
        {
            reaches.Scale(0.5);
        }

        return StartFit();
    }

    private Phase StartFit()
    {
        local.Begin(reaches.Width);
        return Phase.Fit;
    }

    private Phase Fitted()
    {
        if (!local.Succeeded || S.FailedWaves > MostFailedWaves)
        {
            local.Forget();
            S.Outcome = recorder.Spare == 0 ? Survey.Spent : Survey.Failed;
            if (S.Outcome == Survey.Spent || ++S.FailedFits > MostFailedFits)
            {
                return Phase.Done;
            }

            BeginSurvey(default);
            return Current;
        }

        if (S.Fits++ < ColdRefits && (S.Probes == 0 || local.Sites.Count > ColdSitesEach * (N + 1)))
        {
            return StartFit();
        }

        return Describe();
    }

    private Phase Describe()
    {
        (S.Level, S.FailedFits) = (local.Expansion.Level, 0);
        S.Outcome = recorder.Spare >= S.Effort.Runs + 1 ? Survey.Ready : Survey.Last;
        Amplitudes freedom = local.Fit.Freedom;
        (double white, double offset) = (Variances.Of(Part.White), Variances.Of(Part.SeedOffset));
        double runFreedom = Math.Pow(white + offset, 2) / ((white * white / (1 + freedom.Of(Part.White))) + (offset * offset / (1 + freedom.Of(Part.SeedOffset))));
        S.Spread = Workspace.Problem.HasGradient ? local.Expansion.CostSpread : new((white + offset) * Unit * Unit, runFreedom);
        S.OwnNoise = Workspace.Problem.HasGradient ? Spread.Variance : (white + (4 * Variances.Of(Part.SeedTilt))) * Unit * Unit;
        S.Misfit = Workspace.Problem.HasGradient ? 0 : Unit * Math.Sqrt(Variances.Sum(Part.Cubic, Part.Fine));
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

        S.NegligibleDecrement = NegligibleShare * variance / (Kernels.MaxNorm(local.Bends) + 1e-300);
        return Phase.Done;
    }

    private Phase Tried()
    {
        double runs = wave.Result(0).Count;
        S.SeedsFailed |= wave.Retried && wave.Failures == 0;
        S.RealFall = runs == 0 ? Estimate.Unknown : falls.Measured(wave, wave.Retried ? Site.Of(0, runs) with { Unpaired = 1 / runs } : Probe, S.Promise, Level);

        // With no noise, the two runs say more than the fit does.
        if (runs > 0 && S.Promise > 0 && recorder.Noise is { Kind: NoiseKind.None, HasTies: false } && recorder.Evidence.Find(local.Frame.Centre) is >= 0 and int centre)
        {
            S.RealFall = new(recorder.Evidence.Means[centre, 0] - wave.Result(0).Mean, 4 * Stencil.Epsilon * Math.Abs(wave.Result(0).Mean));
        }

        return Phase.Done;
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
        public double Misfit;
        public double NegligibleDecrement;
        public long TestedSeed;
        public int Probes;
        public int FailedFits;
        public int FailedWaves;
        public int Fits;
        public bool SeedsFailed;
        public bool Reshapes;
        public bool Settled;
    }
}
