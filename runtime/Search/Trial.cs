using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>A step is a hypothesis. One that stands above its noise is measured, and must deliver a share of its promise.</summary>
internal sealed class Trial(Workspace workspace, Recorder recorder, StepModel model, IStep step, FailingEdge edge) : Routine<Trial.Phase>(workspace)
{
    /// <summary>The share of its promise that a step must deliver, give or take the measurement's error.</summary>
    private const double Sufficient = 0.1;

    /// <summary>The share from which a step has kept its promise well enough for a larger region.</summary>
    private const double Good = 0.5;

    /// <summary>A fitted step of more reaches than this leaves the runs behind, and is measured whatever it promises.</summary>
    private const double Interpolated = 0.7;

    /// <summary>A pool grows fourfold between steps, so its steps are expected to stand out by up to this much. One of more than this share of a size is measured too.</summary>
    private const double PooledSignificance = 2.5, PooledLength = 0.1;

    /// <summary>Such a long step has nothing to speak for it if its promise is within its noise, so it must keep that promise, or its fall stand out by this many errors.</summary>
    private const double Proof = 2;

    /// <summary>The errors allowed where trials never end, and so chance has many tries.</summary>
    private const double EndlessAllowance = 2.8;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    internal enum Phase
    {
        Done,
        Measure,
    }

    internal enum Ending
    {
        Stands,
        Refuted,

        /// <summary>It was within its noise, and the cost fell too little to speak for it. That says nothing against the model.</summary>
        Unproven,

        /// <summary>The host failed at the step's end.</summary>
        Failed,

        /// <summary>It may not be taken unmeasured, and the budget does not cover a trial.</summary>
        Unaffordable,
    }

    public Ending Outcome => S.Outcome;

    /// <summary>The real fall, if it was measured.</summary>
    public Estimate Fall => S.Fall;

    /// <summary>Whether the step stood out, and nothing showed it to fall short.</summary>
    public bool KeptPromise => !step.Report.Settled && !(Fall.Value < Good * step.Promise);

    private ref State S => ref state.Value;

    private IEstimator Estimator => model.Estimator;

    /// <param name="fromSolution">Whether the centre has been shown to be a solution, so that there is little to gain.</param>
    public void Begin(bool fromSolution)
    {
        S = new State { Fall = Estimate.Unknown };
        if (Estimator.Quality.Drifts)
        {
            Defer();
        }
        else if (!IsNeeded())
        {
            Enter(Phase.Done);
        }
        else if (Estimator.CanAffordTrial)
        {
            Estimator.BeginTrial(step.X, step.Promise);
            Enter(Phase.Measure);
        }
        else
        {
            bool risky = (Workspace.Problem.MoveLimits is not null && !Workspace.Problem.HasFormulas) || step.BeyondEdges > 0 || (!Estimator.Quality.IsFitted && (fromSolution || Estimator.Quality.Freedom > 0));
            S.Outcome = risky ? Ending.Unaffordable : Ending.Stands;
            Enter(Phase.Done);
        }
    }

    /// <summary>Judges a deferred trial. A step may do no more than keep up with the drift, so it only must not raise the cost.</summary>
    public void Review()
    {
        S.Fall = Estimator.RealFall;
        S.Outcome = !Fall.IsKnown ? Ending.Failed : Fall.Value + (EndlessAllowance * Fall.Error) >= 0 ? Ending.Stands : Ending.Refuted;
    }

    protected override Phase Advance(Phase current)
    {
        if (!Estimator.Run())
        {
            return current;
        }

        Estimate fall = S.Fall = Estimator.RealFall;
        bool isLong = !Estimator.Quality.IsFitted && step.Report.Length > PooledLength, needsProof = isLong && step.Report.Settled;

        // A pool whose promise the runs contradict no longer speaks for its step, so the fall must.
        bool contradicted = isLong && Estimator.Quality.Freedom > 0 && fall.Value + (Proof * fall.Error) < step.Promise;
        bool plausible = fall.Value + fall.Error >= Math.Min(Sufficient * step.Promise, step.Promise) && (!contradicted || fall.Value >= fall.Error);
        bool delivers = needsProof ? fall.Value >= Math.Min(Proof * fall.Error, Good * step.Promise) : plausible;
        S.Outcome = !fall.IsKnown ? Ending.Failed : delivers ? Ending.Stands : needsProof && (plausible || fall.Value > 0) ? Ending.Unproven : Ending.Refuted;
        return Phase.Done;
    }

    /// <summary>With move limits the plant must visit each centre. With no noise, or beside failures, a run settles the matter.</summary>
    private bool IsNeeded()
    {
        (ModelQuality quality, StepReport report) = (Estimator.Quality, step.Report);
        bool always = Workspace.Problem.MoveLimits is not null || recorder.Noise.Kind == NoiseKind.None || edge.Count > 0;
        return report.Length > 0 && !quality.IsExact
            && (quality.IsFitted ? always || !report.Settled || report.Length > Interpolated : step.Significance > PooledSignificance || report.Limited || report.Length > PooledLength);
    }

    /// <summary>A cost that drifts does not wait. The step is taken, and the readings that follow are its trial.</summary>
    private void Defer()
    {
        if (!step.Report.Forced)
        {
            Estimator.BeginTrial(step.X, step.Promise);
        }

        Enter(Phase.Done);
    }

    private struct State
    {
        public Estimate Fall;
        public Ending Outcome;
    }
}
