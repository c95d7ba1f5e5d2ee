using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// The search for a host that cannot be differenced: its noise is fresh, its cost is rough, or its moves are guarded.
/// Each round samples a frame about a feasible centre, fits all the samples near it, steps to the fit's constrained
/// minimum, and reshapes the frame. Rounds grow only once the step is no longer than its own noise.
/// </summary>
internal sealed class RegressionSearch : Routine<RegressionSearch.Phase>
{
    /// <summary>A shorter step stays among the samples, and needs no trial.</summary>
    private const double Interpolated = 0.7;

    /// <summary>The first frame's half widths, against the variables' sizes.</summary>
    private const double NarrowStart = 0.125, WideStart = 0.35;

    /// <summary>The RMS of the last steps, against the variables' sizes, up to which the point counts as settled.</summary>
    private const double MostWander = 0.15;

    private const int MostRejections = 3, MostFailedRounds = 6;

    private readonly Cell<State> state;
    private readonly Iterate centre;
    private readonly Frame frame;
    private readonly Sites sites;
    private readonly LocalModel model;
    private readonly SqpEngine engine;
    private readonly Approach approach;
    private readonly Round round;
    private readonly ModelStep step;
    private readonly StepTrial trial;
    private readonly Reshaping reshaping;
    private readonly Interval interval;
    private readonly Vec lastGood;

    public RegressionSearch(Workspace workspace)
        : base(workspace)
    {
        state = workspace.Arena.Cell<State>();
        lastGood = workspace.Arena.Vector(N);
        centre = new Iterate(workspace);
        frame = new Frame(workspace);
        sites = new Sites(workspace);
        model = new LocalModel(workspace, sites, frame);
        engine = new SqpEngine(workspace, model.Surrogate);
        var guard = new Guard(workspace);
        var basis = new TangentBasis(workspace, engine);
        approach = new Approach(workspace, engine, centre, guard);
        round = new Round(workspace, frame, sites, centre, guard);
        step = new ModelStep(workspace, frame, model, engine, basis, centre, guard);
        trial = new StepTrial(workspace, frame, sites, round, model);
        reshaping = new Reshaping(workspace, frame, model.Data, model.Surrogate, model.Error, basis);
        interval = new Interval(workspace, engine, model.Surrogate, basis, hasGradient: true);
    }

    internal enum Phase
    {
        Done,
        Approach,
        Round,
        Fit,
        Step,
        Trial,
        Interval,
        Centre,
        Reshape,
        Retreat,
    }

    public Status Status => S.Status;

    private ref State S => ref state.Value;

    private Answer Answer => Workspace.Answer;

    /// <summary>Starts from the answer's x. If <paramref name="warm"/>, it keeps the samples and the frame: the cost has not changed.</summary>
    public void Begin(bool warm)
    {
        S = new State { Warm = warm && S.HasFrame, HasFrame = warm && S.HasFrame, RecentCost = double.NaN, Pace = Pace.Start(Workspace.Requests.Remaining) };
        lastGood.Set(Answer.X);
        Answer.Stationary = false;
        Answer.ClearInterval();
        approach.Begin(Answer.X);
        Enter(Phase.Approach);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Approach => approach.Run() ? Arrived() : current,
        Phase.Round => round.Run() ? Sampled() : current,
        Phase.Fit => model.Run() ? Fitted() : current,
        Phase.Step => step.Run() ? Stepped() : current,
        Phase.Trial => Tried(),
        Phase.Interval => interval.Run() ? MoveCentre(step.X, Phase.Centre) : current,
        Phase.Centre => centre.Run() ? Moved() : current,
        Phase.Reshape => reshaping.Run() ? Reshaped() : current,
        _ => centre.Run() ? Retreated() : current,
    };

    private Phase Arrived()
    {
        if (approach.Status != Status.Running)
        {
            return End(approach.Status);
        }

        if (S.Warm)
        {
            frame.MoveTo(centre.X);
        }
        else
        {
            // Values with fresh noise need a wide view. On any other host it would only risk a step into another basin.
            StartAfresh(wide: !Workspace.Problem.HasGradient && sites.Noise == NoiseKind.Fresh);
        }

        return NextRound();
    }

    private void StartAfresh(bool wide)
    {
        frame.Reset(centre.X, wide ? WideStart : NarrowStart);
        sites.Clear();
        model.Fit.Forget();
        (S.HasFrame, S.HasLevel, S.Untried) = (true, false, wide);
    }

    private Phase NextRound()
    {
        if (Workspace.Requests.Remaining < round.LeastCost || Workspace.OutOfIterations)
        {
            return End(Workspace.OutOfIterations ? Status.IterationLimit : Status.BudgetSpent);
        }

        bool shares = sites.Noise == NoiseKind.Seeded;
        round.Begin(new Round.Effort(sites.Noise == NoiseKind.None ? 0 : S.Pace.Samples, shares ? 1 : S.Pace.InnerWeight, S.Pace.SettledRounds > 0, sites.Noise));
        return Phase.Round;
    }

    private Phase Sampled()
    {
        if (round.Failed)
        {
            return Retreat();
        }

        if (!S.HasLevel && !S.Warm && !double.IsNaN(round.CentreCost))
        {
            (S.HasLevel, frame.Level) = (true, round.CentreCost);
        }

        lastGood.Set(centre.X);
        (S.Rejections, S.FailedRounds) = (0, 0);
        return StartFit();
    }

    private Phase Retreat()
    {
        if (++S.FailedRounds >= MostFailedRounds)
        {
            return End(Status.EvaluationFailed);
        }

        S.Pace.Reject(1);
        return MoveCentre(lastGood, Phase.Retreat);
    }

    private Phase Retreated()
    {
        frame.MoveTo(centre.X);
        centre.Publish(double.NaN);
        return NextRound();
    }

    private Phase StartFit()
    {
        model.Begin();
        return Phase.Fit;
    }

    private Phase Fitted()
    {
        if (!model.Succeeded)
        {
            StartAfresh(wide: false);
            return ++S.FailedFits > MostFailedRounds ? End(Status.Stalled) : NextRound();
        }

        // A wide first frame on which the cost is far from quadratic may span several basins.
        if (S.Untried && model.Fit.Kernel.OfHigher(1) > 0.03 * round.Span * round.Span && Workspace.Requests.Remaining >= round.LeastCost)
        {
            StartAfresh(wide: false);
            return NextRound();
        }

        S.Untried = false;
        step.Begin(S.Pace.Radius);
        return Phase.Step;
    }

    private Phase Stepped()
    {
        FitError.Split error = model.Error.OfLooseSlopes();
        if (step.Length <= Interpolated && S.Rejections == 0 && (error.Model <= 3 * error.Noise || step.Length == 0))
        {
            return Accept();
        }

        if (!trial.IsAffordable)
        {
            return step.Length <= 1 ? Accept() : End(Status.BudgetSpent);
        }

        trial.Ask(step.X);
        return Phase.Trial;
    }

    private Phase Tried()
    {
        if (trial.Read() || !centre.IsFeasible())
        {
            return Accept();
        }

        S.Pace.Reject(step.Length);
        if (++S.Rejections < MostRejections && step.Length > Interpolated)
        {
            return StartFit();
        }

        frame.Shrink(0.5);
        model.Fit.Widen(0.5);
        return NextRound();
    }

    private Phase Accept()
    {
        (double meanSlope, double error) = (step.MeanSlope, step.SlopeError);
        S.Widening = S.Pace.Judge(step.Length, meanSlope, error, frame, model, round.Cost, Workspace.Requests.Budget);
        S.Pace.Accept(step.Length);
        S.Stationary = step.Solved && round.Number > 1 && 2 * meanSlope <= (Math.Sqrt(frame.LooseCount) + 4) * error && (step.Length <= 1 || Workspace.Problem.HasGradient);
        interval.Forget();
        if (!S.Stationary)
        {
            return MoveCentre(step.X, Phase.Centre);
        }

        interval.Begin(model.Error.Freedom, default, measure: true, relativeError: 0);
        return Phase.Interval;
    }

    private Phase MoveCentre(ReadOnlySpan<double> x, Phase next)
    {
        centre.X.Set(x);
        centre.BeginAll();
        return next;
    }

    private Phase Moved()
    {
        (double cost, Answer.CostStandardError) = model.Level();
        Answer.Iterations++;

        // A cost that still falls from round to round is not at its minimum, however unsure each step was.
        Kernels.Subtract(centre.X, frame.Centre, step.X);
        double moved = Region.RelativeLength(step.X, centre.X);
        bool falling = moved > 0.01 && S.RecentCost - (cost - step.Fall) > 20 * Answer.CostStandardError;
        S.RecentCost = !double.IsFinite(S.RecentCost) ? cost : (S.RecentCost + cost - step.Fall) / 2;

        // Nor is a point that noise still throws about a plateau or a curved valley. Where nothing bends, any point will do.
        bool bends = model.Fit.Kernel.OfHigher(1) > 20 * model.Error.OfLooseSlopes().Noise;
        double weight = Math.Min(2.5 * round.Cost / Workspace.Requests.Counts.Samples, 1);
        S.Wander += S.Stationary ? weight * ((moved * moved) - S.Wander) : 0;
        Answer.Stationary = S.Stationary && !falling && !(bends && S.Wander > MostWander * MostWander);
        Answer.Multipliers.Set(engine.Direction.RowMultipliers);
        Answer.BoundMultipliers.Set(engine.Direction.BoundMultipliers);
        centre.Publish(cost - step.Fall);
        interval.Publish();
        if (Diverges())
        {
            return End(Status.Unbounded);
        }

        // With no noise, more rounds at the same point would only repeat themselves.
        bool still = sites.Noise == NoiseKind.None && (round.IsFlat || (S.Stationary && moved < 1e-7));
        S.StillRounds = still ? S.StillRounds + 1 : 0;
        if (S.StillRounds >= 6 || (interval.MeetsTolerance && S.Pace.SettledRounds >= 3))
        {
            Answer.Stationary = true;
            interval.Publish();
            return End(Status.Converged);
        }

        reshaping.Begin(centre.X, round.IsFlat ? 2 : S.Widening);
        return Phase.Reshape;
    }

    private bool Diverges()
    {
        bool diverges = Answer.Cost < -Limits.Magnitude;
        for (int j = 0; j < N; j++)
        {
            diverges |= Math.Abs(centre.X[j]) > 1e9 * Math.Max(1, Region.Scale[j]) && double.IsInfinity(Region.Range(j));
        }

        return diverges;
    }

    private Phase Reshaped()
    {
        model.Fit.Widen(reshaping.Growth);
        S.Pace.Rescale(reshaping.Growth, Workspace.Problem.HasGradient);
        return NextRound();
    }

    private Phase End(Status status)
    {
        S.Status = status;
        return Phase.Done;
    }

    private struct State
    {
        public Pace Pace;
        public Status Status;
        public double Widening;
        public double RecentCost;

        /// <summary>The mean square of the recent steps that were within the noise, against the variables' sizes.</summary>
        public double Wander;
        public int Rejections;
        public int FailedRounds;
        public int FailedFits;
        public int StillRounds;
        public bool Warm;
        public bool HasFrame;
        public bool HasLevel;

        /// <summary>Whether the frame began wide, and no fit has yet shown that it may be.</summary>
        public bool Untried;
        public bool Stationary;
    }
}
