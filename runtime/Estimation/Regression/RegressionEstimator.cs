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
    private readonly IReading reading;
    private readonly FitSet fits;
    private readonly Corners corners;
    private readonly Design design;
    private readonly Wave wave;
    private readonly Lookout lookout;
    private readonly PrincipalAxes axes;

    public RegressionEstimator(Workspace workspace, Recorder recorder, IReading reading, Reaches reaches, Wave wave, PrincipalAxes axes, FailingEdge edge, Rivals rivals)
        : base(workspace)
    {
        (this.recorder, this.reading, this.reaches, this.wave, this.axes) = (recorder, reading, reaches, wave, axes);
        (requests, fits, state) = (recorder.Requests, reading.Fits, workspace.Arena.Cell<State>());
        var candidates = new Candidates(workspace, recorder.Evidence, axes, edge);
        design = new Design(workspace, recorder.Evidence, reading, axes, candidates, rivals);
        corners = new Corners(workspace, recorder.Evidence, candidates, wave);
        lookout = new Lookout(workspace, recorder, fits, axes);
    }

    internal enum Phase
    {
        Done,
        Design,
        Measure,
        Fit,
        Trial,
    }

    public IObjective Model => reading.Model;

    public Survey Outcome => S.Outcome;

    public ModelQuality Quality =>
        new()
        {
            IsFitted = true,
            GivesGradient = true,
            Freedom = S.HasModel ? fits.Lead.Freedom : 0,
            OwnNoise = fits.Total.OwnNoise,
            Misfit = fits.Total.Misfit,
            Maturity = S.HasModel && !Workspace.Problem.HasGradient ? fits.Lead.Fit.Maturity : 0,
            RowError = reading.RowError,
            IsBlind = lookout.IsBlind,
        };

    /// <summary>A step far below the fit's own error is not worth more evaluations of the constraints.</summary>
    public StoppingRule Rule => new() { MostSteps = 40 + (2 * N), Decrement = NegligibleShare * reading.HiddenGain, NeedsFeasible = true, GivesUp = Workspace.NeedsFit };

    public Estimate Level => S.HasModel ? reading.Level : Estimate.Unknown;

    public Estimate Merit => reading.Merit;

    public Estimate StartMerit => reading.StartMerit;

    public Spread Spread => fits.Succeeded ? new(reading.RunVariance, fits.Lead.Spread.Freedom) : default;

    public Estimate RealFall => S.RealFall;

    public bool CanAffordTrial => recorder.Spare >= S.Effort.Runs && !S.Closes;

    private ref State S => ref state.Value;

    private ref Amplitudes Variances => ref fits.Lead.Kernel.Variances;

    /// <summary>A plant that drifts is asked for one run at a time.</summary>
    private bool Tracks => Workspace.Options.Track;

    private bool SharesSeeds => recorder.Noise.Kind != NoiseKind.Fresh && !Workspace.Problem.HasGradient;

    /// <summary>Whether the rows' errors cost more than the whole rise to the probes. Narrower ones would gain nothing, and lose the curvature and the room to follow a row.</summary>
    private bool IsNarrowEnough => !Tracks && axes.LooseCount > 0 && axes.Rise < reading.RowError;

    private Site Probe => Site.Of(SharesSeeds ? recorder.KeyOf(S.Effort.FirstSeed) : 0, S.Effort.Runs);

    public void Begin()
    {
        S = default;
        lookout.Begin();
        fits.Forget();
        reading.Forget();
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
        int probes = fits.Succeeded ? Effort.ProbesFor(N, Workspace.Problem.HasGradient) : S.FailedFits > 0 ? Math.Min(N + 1, Design.MostPicks) : corners.Needed();
        int runs = Effort.RunsFor(recorder, Math.Max(probes, 1), fits.Lead.Sites.Capacity, fits.Succeeded ? fits.Lead.Fit.Runs : 0, last.Settled, S.Effort.Runs);
        (probes, runs) = Tracks ? (Math.Min(probes, 1), 1) : (probes, runs);

        // While the evidence has room, staying at a probe takes it no further back.
        if (Tracks && fits.Succeeded && recorder.Evidence.Count == recorder.Evidence.Capacity)
        {
            S.Dwell.Adapt(fits.Lead, recorder.Evidence.Capacity);
        }

        // A survey that would leave too little for another takes all that is left.
        long spare = recorder.Spare;
        runs = (int)Math.Clamp(spare / Math.Max(probes, 1), 1, runs);
        if (!SharesSeeds || S.SeedsFailed || SeedsHaveServed() || runs >= 2 * S.Effort.Runs || (long)probes * S.Effort.Runs > spare)
        {
            S.Effort.Renew(requests, runs);
        }

        long affordable = spare / S.Effort.Runs;
        probes = (int)Math.Min(affordable <= 1.5 * probes + 1 && (!Tracks || affordable == 0) ? affordable : probes, Design.MostPicks);
        if (probes > 0 && fits.Succeeded)
        {
            design.Begin(probes, Tracks ? Site.Of(0, S.Dwell.Runs) : Probe, last.Length);
        }

        S.Probes = probes;
        Enter(probes == 0 ? StartFit() : fits.Succeeded ? Phase.Design : ProbeCorners());
    }

    public void BeginTrial(ReadOnlySpan<double> x, double promisedFall)
    {
        S.Promise = promisedFall;
        wave.Clear();
        wave.Add(x, S.Effort.Take(requests, SharesSeeds), S.Effort.Runs);
        wave.Begin();
        Enter(Phase.Trial);
    }

    public void BeginClosing(long runs)
    {
        (S.Closes, S.Reshapes, S.Probes, S.Fits) = (true, false, 0, fits.HasIdle ? 0 : ColdRefits);
        wave.Clear();
        if (runs > 0)
        {
            wave.Add(recorder.Evidence.Focus, requests.NewSeeds(runs), (int)Math.Min(runs, RequestBook.LargestCount));
            reading.KeepSafe(wave.Last);
        }

        wave.Begin();
        Enter(Phase.Measure);
    }

    public void WriteCovariance(Mat covariance, bool looseOnly) => reading.WriteCovariance(covariance);

    public void Moved(double value, double promisedFall, ReadOnlySpan<double> gradient) => reading.Moved(promisedFall);

    public Estimate FallFrom(ReadOnlySpan<double> from, ReadOnlySpan<double> to) => fits.Succeeded ? reading.Fitted(from, to) : Estimate.Unknown;

    public double CurvatureError(ReadOnlySpan<double> axis) => fits.CurvatureError(axis);

    public bool WantsCurvature(long values, bool haveIt, bool stationary) => true;

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Design => design.Run() ? Designed() : current,
        Phase.Measure => wave.Run() ? Measured() : current,
        Phase.Fit => fits.Run() ? Fitted() : current,
        _ => wave.Run() ? Tried() : current,
    };

    /// <summary>Common seeds serve for longer the more of the noise they cancel, and the less they tilt the cost.</summary>
    private bool SeedsHaveServed()
    {
        if (!fits.Succeeded)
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
        (int levels, int lastLevel) = (0, 0);
        for (int pick = 0; pick < design.Count; pick++)
        {
            if (design.IsLevel(pick))
            {
                (levels, lastLevel) = (levels + 1, pick);
            }
            else
            {
                wave.Add(design.Point(pick), design.IsUnpaired(pick) ? requests.NewSeeds(S.Effort.Runs) : S.Effort.Take(requests, SharesSeeds), S.Effort.Runs);
            }
        }

        if (levels > 0)
        {
            int runs = (int)Math.Min((long)levels * S.Effort.Runs, RequestBook.LargestCount);
            wave.Add(design.Point(lastLevel), requests.NewSeeds(runs), runs);
        }

        S.Reshapes = !double.IsNaN(design.Width);
        return Measure();
    }

    /// <summary>While the kind of noise is only a guess, one more run puts it to the test.</summary>
    private Phase Measure()
    {
        NoiseProfile noise = recorder.Noise;
        bool affordable = recorder.Spare >= (S.Probes + 1L) * S.Effort.Runs && SharesSeeds;
        if (affordable && noise.Kind != NoiseKind.Seeded && S.TestedSeed != S.Effort.FirstSeed && fits.Succeeded)
        {
            S.TestedSeed = S.Effort.FirstSeed;
            bool mayBeLuck = noise.Kind == NoiseKind.None && noise.HasTies;
            wave.Add(mayBeLuck ? wave.Point(0) : recorder.Evidence.Focus, mayBeLuck ? requests.NewSeeds(S.Effort.Runs) : S.Effort.FirstSeed, S.Effort.Runs);
        }
        else if (affordable && (noise.Repeats == 0 || noise.HasTies) && noise.Repeats < Math.Min(ConvincingRepeats, requests.Counts.Samples / RunsPerRepeat))
        {
            wave.Add(wave.Point(0), S.Effort.FirstSeed, S.Effort.Runs);
        }

        wave.Begin(S.Dwell.Runs);
        return Phase.Measure;
    }

    private Phase Measured()
    {
        S.SeedsFailed = wave.Retried && wave.Failures == 0;
        S.FailedWaves = wave.Failures == wave.Count && wave.Count > 0 ? S.FailedWaves + 1 : 0;
        if (S.Reshapes)
        {
            reaches.Reshape(IsNarrowEnough ? Math.Max(design.Width, 1) : design.Width, fits.Bends, lookout.Look(S.Settled), 1 + (wave.Count * S.Effort.Runs / fits.Lead.Fit.Runs));
        }

        if (2 * wave.Failures > wave.Count)
        {
            reaches.Scale(0.5);
        }

        return StartFit();
    }

    private Phase StartFit()
    {
        reading.BeforeFit();
        fits.Begin(reaches.Width, includesIdle: S.Closes);
        return Phase.Fit;
    }

    private Phase Fitted()
    {
        if (!fits.Succeeded || S.FailedWaves > MostFailedWaves)
        {
            fits.Forget();
            S.Outcome = recorder.Spare == 0 || S.Closes ? Survey.Spent : Survey.Failed;
            if (S.Outcome == Survey.Spent || ++S.FailedFits > MostFailedFits)
            {
                return Phase.Done;
            }

            BeginSurvey(default);
            return Current;
        }

        if (S.Fits++ < ColdRefits && (S.Probes == 0 || fits.Lead.Sites.Count > ColdSitesEach * (N + 1)))
        {
            return StartFit();
        }

        return Describe();
    }

    private Phase Describe()
    {
        reading.AfterFit();
        (S.FailedFits, S.HasModel) = (0, true);
        S.Outcome = recorder.Spare >= S.Effort.Runs + (Tracks ? 0 : 1) && !S.Closes ? Survey.Ready : Survey.Last;
        return Phase.Done;
    }

    private Phase Tried()
    {
        double runs = wave.Result(0).Count;
        S.SeedsFailed |= wave.Retried && wave.Failures == 0;
        S.RealFall = !wave.HasResult(0) ? Estimate.Unknown : reading.Measured(wave, wave.Retried ? Site.Of(0, runs) with { Unpaired = 1 / runs } : Probe, S.Promise);
        return Phase.Done;
    }

    private struct State
    {
        public Effort Effort;
        public Dwell Dwell;
        public Estimate RealFall;
        public Survey Outcome;
        public double Promise;
        public long TestedSeed;
        public int Probes;
        public int FailedFits;
        public int FailedWaves;
        public int Fits;
        public bool SeedsFailed;
        public bool Reshapes;
        public bool Settled;
        public bool HasModel;
        public bool Closes;
    }
}
