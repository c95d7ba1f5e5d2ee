using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Drift;

/// <summary>
/// The estimator for a cost that moves. A survey takes one sample of a probe, and each whole probe is read into
/// filters that forget as fast as the motion asks. Its reading of the cost is also the trial of the step before it.
/// </summary>
internal sealed class DriftEstimator : Routine<DriftEstimator.Phase>, IEstimator
{
    /// <summary>The most Jacobi sweeps after one reading of the curvature.</summary>
    private const int MostSweeps = 8;
    private readonly Cell<State> state;
    private readonly Recorder recorder;
    private readonly Iterate centre;
    private readonly Changes changes;
    private readonly Quadratic quadratic;
    private readonly Probe probe;
    private readonly Prober prober;
    private readonly Sampler sampler;
    private readonly Footing footing;
    private readonly Outage outage;
    private readonly News news;
    private readonly Digest digest;
    private readonly Vec origin, offsets;

    public DriftEstimator(Workspace workspace, Recorder recorder, Iterate centre, Guard guard, Changes changes)
        : base(workspace)
    {
        (this.recorder, this.centre, this.changes) = (recorder, centre, changes);
        (state, origin, offsets) = (workspace.Arena.Cell<State>(), workspace.Arena.Vector(N), workspace.Arena.Vector(N));
        Local = new LocalModel(workspace);
        quadratic = new Quadratic(workspace, Local);
        probe = new Probe(workspace, recorder.Requests, Local, centre, changes);
        prober = Prober.For(workspace, recorder.Requests, Local, probe);
        digest = new Digest(workspace, recorder.Evidence, Local);
        sampler = new Sampler(workspace, recorder, centre, guard, changes, probe, prober, new SideRuns(workspace, recorder.Evidence, Local), digest);
        (footing, outage, news) = (new Footing(workspace, Local), new Outage(workspace), new News(workspace, Local));
    }

    internal enum Phase
    {
        Done,
        Sample,
        Align,
    }

    public LocalModel Local { get; }

    public Vec LastSample => sampler.Last;

    public IObjective Model => quadratic;

    public Survey Outcome => S.Outcome;

    /// <summary>It has no freedom while the model is not fit to be stepped on.</summary>
    public ModelQuality Quality => new() { Drifts = true, Freedom = S.Freedom, HiddenGain = news.HiddenGain, GivesGradient = true };

    public StoppingRule Rule => new() { MostSteps = 1 };

    /// <summary>Before the first reading, a run that was taken over keeps what it had.</summary>
    public Estimate Level => Local.Cost.Readings > 0 ? Local.Cost.ToEstimate() : new(Workspace.Answer.Cost, Workspace.Answer.CostStandardError);

    public Estimate FirstLevel => footing.FirstLevel;

    public Spread Spread => new(Local.Cost.Noise + (quadratic.Resolution * quadratic.Resolution), Local.Cost.Readings);

    public Estimate RealFall => S.Holds ? footing.Fall : Estimate.Unknown;

    public ReadOnlySpan<double> Origin => origin;

    public bool CanAffordTrial => recorder.Spare > 0;

    private ref State S => ref state.Value;

    public void Begin()
    {
        if (!S.Begun)
        {
            sampler.Last.Set(centre.X);
            outage.Ran(centre.X);
            StartModel();
            digest.Recall();
            footing.MeasureStart(recorder.Requests.Counts.Samples == 0);
        }

        // The search begins again after a trial only to take the step back.
        if (S.Holds)
        {
            footing.Refuted();
            Local.Doubt();
        }

        footing.Stepped(-Local.MoveTo(centre.X, offsets));
        news.Add();
        (S.Begun, S.Holds, S.StepsFirst) = (true, false, true);
    }

    public void BeginSurvey(StepReport last)
    {
        if (S.Stepped && (last.Forced || !last.Solved))
        {
            news.Add();
        }

        S.Limited = S.Stepped ? last.Limited : S.Limited;
        sampler.Begin();
        Enter(S.Holds ? Read() : S.StepsFirst ? Report() : Phase.Sample);
        (S.Holds, S.StepsFirst, S.Stepped) = (false, false, false);
    }

    public void BeginTrial(ReadOnlySpan<double> x, double promisedFall)
    {
        footing.Stepped(promisedFall);
        news.Promised(promisedFall);
        S.Tried = true;
    }

    /// <summary>The filters follow the centre by themselves.</summary>
    public void Moved(double value, double promisedFall, ReadOnlySpan<double> gradient)
    {
        Local.MoveTo(centre.X, offsets);
        news.Stepped(offsets);
        if (!S.Tried)
        {
            footing.Forced();
        }

        (S.Tried, S.Stepped) = (false, true);
    }

    public void WriteCovariance(Mat covariance, bool looseOnly) => quadratic.WriteCovariance(covariance);

    public Estimate FallFrom(ReadOnlySpan<double> from, ReadOnlySpan<double> to) => quadratic.Rise(to, from);

    public bool WantsCurvature(long values, bool haveIt, bool stationary) => false;

    protected override Phase Advance(Phase current) => current == Phase.Align ? Align() : !sampler.Run() ? current : sampler.Outcome switch
    {
        Sampler.Ending.Taken => Taken(),
        Sampler.Ending.Failed => Failed(),
        Sampler.Ending.Outdated => End(Survey.Outdated),
        _ => End(Survey.Spent),
    };

    private void StartModel()
    {
        Local.Reset(centre.X);
        footing.Reset();
        prober.Reset();
        probe.Abandon();
    }

    private Phase Failed()
    {
        Survey outcome = outage.Failed();
        if (outcome == Survey.Tested)
        {
            outage.FindRefuge(origin);
            footing.Forced();
        }

        return outcome == Survey.Unchanged ? Finish() : End(outcome);
    }

    private Phase Taken()
    {
        outage.Ran(sampler.Last);
        if (probe.IsUnderWay)
        {
            return Finish();
        }

        outage.End();
        origin.Set(footing.Anchor);
        (S.Holds, S.Limited) = (footing.Read(prober.Cost(), S.Limited), false);
        return S.Holds ? End(Survey.Tested) : Read();
    }

    private Phase Read()
    {
        Local.ReadCost(footing.Stands());
        (S.Aligned, S.Quiet) = (0, 0);
        return prober.Read() ? Phase.Align : Finish();
    }

    /// <summary>Jacobi sweeps, an axis at a time, until a whole one finds nothing to do.</summary>
    private Phase Align()
    {
        S.Quiet = Local.Align(S.Aligned++ % N) ? 0 : S.Quiet + 1;
        news.Add();
        return S.Quiet < N && S.Aligned < MostSweeps * N ? Phase.Align : Finish();
    }

    private Phase Finish() => changes.Pending > 0 ? End(Survey.Outdated) : Report();

    private Phase Report()
    {
        if (!Local.IsSound())
        {
            StartModel();
        }

        bool current = Local.IsCurrent() && !probe.IsUnderWay && !outage.IsOn;
        S.Freedom = current ? Local.Memory() : 0;
        return End((current && news.IsWorthAStep()) || !centre.IsFeasible() || !centre.IsSafe() ? Survey.Updated : Survey.Unchanged);
    }

    private Phase End(Survey outcome)
    {
        S.Outcome = outcome;
        return Phase.Done;
    }

    private struct State
    {
        public Survey Outcome;
        public double Freedom;
        public int Aligned;
        public int Quiet;
        public bool Begun;

        /// <summary>Whether a probe waits for the judgement of its trial.</summary>
        public bool Holds;

        /// <summary>Whether the centre must have its step before the next sample.</summary>
        public bool StepsFirst;
        public bool Stepped;
        public bool Tried;
        public bool Limited;
    }
}
