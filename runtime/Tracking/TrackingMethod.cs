using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Tracking;

/// <summary>
/// Follows an optimum that moves: one sample at a time goes into a local model, and an SQP step follows whenever the
/// model has news. A change of the problem interrupts nothing; the next pass of the loop takes it up.
/// </summary>
internal sealed class TrackingMethod : Routine<TrackingMethod.Phase>, IMethod
{
    private const int MostRowFailures = 10, MostFirstFailures = 30, MostRestoringSteps = 40, MostRechecks = 3, MostSweeps = 8;

    private readonly Cell<State> state;
    private readonly Changes changes;
    private readonly Linearisation rows;
    private readonly LocalModel model;
    private readonly Probe probe;
    private readonly Estimator estimator;
    private readonly Guard guard;
    private readonly Stepper stepper;
    private readonly Trust trust;
    private readonly Vec lastUsable, scratch;

    public TrackingMethod(Workspace workspace)
        : base(workspace)
    {
        state = workspace.Arena.Cell<State>();
        (lastUsable, scratch) = (workspace.Arena.Vector(N), workspace.Arena.Vector(N));
        changes = new Changes(workspace);
        rows = new Linearisation(workspace, changes);
        model = new LocalModel(workspace);
        probe = new Probe(workspace, model, Centre, changes);
        estimator = Estimator.For(workspace, model, probe);
        trust = new Trust(workspace, model);
        guard = new Guard(workspace);
        stepper = new Stepper(workspace, Centre, model, changes, guard);
    }

    internal enum Phase
    {
        Done,
        Refresh,
        Rows,
        Decide,
        Step,
        Guard,
        Read,
        Align,
    }

    private Iterate Centre => rows.Point;

    private Model.Answer Answer => Workspace.Answer;

    private RequestBook Requests => Workspace.Requests;

    private long Told => Requests.Counts.Samples + Requests.Counts.ConstraintEvaluations;

    private ref State S => ref state.Value;

    public void Begin()
    {
        S = default;
        Centre.X.Set(Answer.X);
        stepper.LastSample.Set(Answer.X);
        lastUsable.Set(Answer.X);
        StartModel();
        Enter(Phase.Refresh);
    }

    public void Resume()
    {
        changes.Count++;
        if (S.Finished || (S.Asking && Told == S.ToldAtPause))
        {
            (S.Finished, S.Asking, S.RowFailures, S.Restoring, S.Failures) = (false, false, 0, 0, 0);
            Enter(Phase.Refresh);
        }
    }

    bool IMethod.Run()
    {
        bool done = Run();
        (S.Asking, S.ToldAtPause) = (Requests.HasOpen, Told);
        return done;
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Refresh => Refresh(),
        Phase.Rows => rows.Run() ? Refreshed() : current,
        Phase.Decide => Decide(),
        Phase.Step => stepper.Run() ? Stepped() : current,
        Phase.Guard => guard.Run() ? Ask() : current,
        Phase.Read => Read(),
        _ => Align(),
    };

    private void StartModel()
    {
        model.Reset(Centre.X);
        trust.Reset();
        estimator.Reset();
        stepper.Reset();
        probe.Abandon();
        S.Calm = 0;
    }

    /// <summary>The top of the loop.</summary>
    private Phase Next() => changes.Count == S.Seen ? Decide() : Refresh();

    private Phase Refresh()
    {
        (S.Seen, S.WantsStep) = (changes.Count, true);
        rows.Begin(jacobian: true);
        return Phase.Rows;
    }

    private Phase Refreshed()
    {
        if (!rows.Valid)
        {
            // The failure may be chance. Before the first sample, the start may also be moved off a pole.
            if (++S.RowFailures > MostRowFailures)
            {
                return Finish(Status.EvaluationFailed);
            }

            if (S.RowFailures > 2 && Requests.Counts.Samples == 0)
            {
                Centre.X.Set(trust.Anchor);
                Nudge(Centre.X, S.RowFailures - 3);
                stepper.LastSample.Set(Centre.X);
            }

            return Phase.Refresh;
        }

        S.RowFailures = 0;
        changes.Refreshed(Centre);
        trust.Stepped(model.MoveTo(Centre.X, scratch));
        Publish();
        return Phase.Decide;
    }

    private void Nudge(Span<double> x, int attempt) => Region.Nudge(x, Math.Min(1, 1e-3 * Math.Pow(20, attempt / 2)), attempt);

    private Phase Decide()
    {
        if (!model.IsSound())
        {
            StartModel();
        }

        if (Workspace.OutOfIterations)
        {
            return Finish(Status.IterationLimit);
        }

        bool feasible = Centre.IsFeasible() && IsSafe(), mayStep = S.Restoring == 0;
        if (mayStep && S.Retreats)
        {
            // Back to where the cost was lower, or the host could run. If it never has, to somewhere near.
            stepper.Target.Set(S.Failures > 0 ? lastUsable : trust.Anchor);
            if (!S.EverSampled)
            {
                Nudge(stepper.Target, (S.Failures / 3) - 1);
            }

            S.Retreats = false;
            return Step(Stepper.Aim.Target);
        }

        if (mayStep && stepper.Futile % 16 == 6 && !feasible && !probe.IsUnderWay)
        {
            // A violation with no slope may be at a maximum.
            stepper.Target.Set(Centre.X);
            Region.Nudge(stepper.Target, 0.05, (int)(stepper.Futile / 16 % 64));
            return Step(Stepper.Aim.Target);
        }

        if (mayStep && model.IsCurrent() && !probe.IsUnderWay && S.Failures < 3 && (!feasible || S.WantsStep || HasNews()))
        {
            return Step(Stepper.Aim.Optimum);
        }

        // Steps towards the constraints cost no samples, but move limits ask for a sample after each.
        bool mayRestore = S.Restoring < MostRestoringSteps && !stepper.IsStuck && Workspace.Problem.MoveLimits is null && (changes.Count == S.Seen || !IsSafe());
        return !feasible && (mayStep || mayRestore) ? Step(Stepper.Aim.Feasibility) : Plan();
    }

    /// <summary>Whether a slope has moved, since the last step, by more than a small share of its own error.</summary>
    private bool HasNews()
    {
        bool news = ++S.Idle > 64;
        for (int i = 0; i < N; i++)
        {
            double change = model.Forecast(i) - model[i].SlopeAfterStep;
            news |= change * change > 0.02 * model[i].Slope.Variance;
        }

        return news;
    }

    private Phase Step(Stepper.Aim aim)
    {
        S.Restoring++;
        S.Optimises = aim == Stepper.Aim.Optimum;
        stepper.Begin(aim, S.Optimises ? trust.Radius : double.PositiveInfinity);
        return Phase.Step;
    }

    private Phase Stepped()
    {
        double promise = model.MoveTo(Centre.X, scratch);
        changes.Moved(Centre);
        trust.Stepped(promise);
        if (!S.Optimises)
        {
            trust.Forced();
        }

        bool exceedsError = false, exceedsNoise = false, diverges = false;
        for (int i = 0; i < N; i++)
        {
            ref Axis axis = ref model[i];
            double change = axis.Stiffness * scratch[i], size = Math.Abs(Centre.X[i]);
            exceedsError |= change * change > axis.Slope.Variance;
            exceedsNoise |= change * change > 25 * axis.Slope.Noise && Math.Abs(scratch[i]) > 1e-6;
            axis.SlopeAfterStep = model.Forecast(i);
            diverges |= size >= Limits.Magnitude || (size > 1e20 * Math.Max(1, Math.Abs(Workspace.Problem.Start[i])) && double.IsInfinity(Region.Range(i)));
        }

        (S.WantsStep, S.Idle) = (!S.Optimises || !stepper.Arrived || exceedsError, 0);
        if (S.Optimises)
        {
            S.Calm = stepper.Arrived && !exceedsNoise ? Math.Min(S.Calm + 1, 10) : S.Calm / 2;
        }

        Answer.Iterations++;
        Publish();
        return diverges ? Finish(Status.Unbounded) : Phase.Decide;
    }

    private bool IsSafe()
    {
        bool safe = true;
        for (int i = 0; i < M && Workspace.Rows.HasSafeRows; i++)
        {
            safe &= !Workspace.Rows[i].Safe || Region.Margin(i, Centre.Rows[i]) >= 0;
        }

        return safe;
    }

    private Phase Plan()
    {
        if (Requests.Remaining == 0)
        {
            return changes.Count != S.Seen && ++S.Rechecks <= MostRechecks ? Phase.Refresh
                : Finish(stepper.IsStuck && !Centre.IsFeasible() ? Status.Infeasible : Status.BudgetSpent);
        }

        // While a safe row is broken only the centre is sampled: one probe might meet the row, and the next break it.
        if (!IsSafe() || S.Unplaced > 2)
        {
            probe.PlanAtCentre(Pattern.Centre);
        }
        else if (!probe.IsUnderWay)
        {
            estimator.Plan();
        }

        guard.Begin(Centre, probe.Next, stepper.LastSample);
        return Phase.Guard;
    }

    private Phase Ask()
    {
        scratch.Set(guard.X);
        Region.Clamp(scratch);
        if (changes.Count != S.Seen && Workspace.Rows.HasSafeRows && !IsStillSafe(scratch))
        {
            S.Rechecks++;
            S.Restoring = 0;
            return Phase.Refresh;
        }

        if (!probe.TryAsk(scratch))
        {
            S.Unplaced++;
            return Phase.Decide;
        }

        return Phase.Read;
    }

    /// <summary>
    /// After a change that came while the point was being found. The solver's own rows are checked here and now. The
    /// host's cannot be, so the point is found again; but not for ever, as a change may come before every request.
    /// </summary>
    private bool IsStillSafe(ReadOnlySpan<double> x)
    {
        for (int i = 0; i < M; i++)
        {
            if (Workspace.Rows[i].Safe)
            {
                double value = guard.Rows[i];
                Workspace.Work.Charge(Workspace.Rows.Compute(i, x, Region.Parameters, ref value, default));
                bool current = !Workspace.Rows[i].HostEvaluates || S.Restless || S.Rechecks >= MostRechecks;
                bool holds = current && (Region.Margin(i, value) >= 0 || S.Rechecks >= MostRechecks * 3);
                if (!holds)
                {
                    return false;
                }
            }
        }

        return true;
    }

    private Phase Read()
    {
        S.Restless = S.Rechecks >= MostRechecks || (S.Restless && changes.Count > S.Seen + 1);
        (S.Restoring, S.Rechecks, S.Unplaced) = (0, 0, 0);
        stepper.LastSample.Set(Requests.Point(0));
        changes.Sampled();
        if (!probe.TryTake())
        {
            S.Failures = S.Failures == int.MaxValue ? 3 : S.Failures + 1;
            S.Retreats = S.Failures % 3 == 0;
            if (S.Retreats)
            {
                trust.Shrink();
            }

            S.Calm = S.Failures >= 6 ? 0 : S.Calm;
            Answer.Stationary &= S.Calm > 0;
            return S.Failures >= MostFirstFailures && !S.EverSampled ? Finish(Status.EvaluationFailed) : Next();
        }

        lastUsable.Set(Requests.Point(0));
        if (probe.IsUnderWay)
        {
            return Next();
        }

        (S.Failures, S.EverSampled) = (0, true);
        double cost = estimator.Cost();
        if (!trust.Admits(cost))
        {
            (S.Retreats, S.Calm) = (true, S.Calm / 2);
            return Next();
        }

        model.ReadCost(cost);
        bool measured = estimator.Read();
        (Answer.Cost, Answer.CostStandardError) = (Finite(model.Cost.Level), model.Cost.Readings > 4 ? Finite(Math.Sqrt(model.Cost.Variance)) : double.NaN);
        (S.Aligned, S.Quiet) = (0, 0);
        return measured ? Phase.Align : Next();
    }

    private static double Finite(double value) => double.IsFinite(value) ? value : double.NaN;

    /// <summary>Jacobi sweeps, an axis at a time, until a whole one finds nothing to do.</summary>
    private Phase Align()
    {
        S.Quiet = model.Align(S.Aligned++ % N) ? 0 : S.Quiet + 1;
        S.WantsStep = true;
        return S.Quiet < N && S.Aligned < MostSweeps * N ? Phase.Align : Next();
    }

    private void Publish()
    {
        Centre.Publish(Answer.Cost);
        if (changes.Count != S.Seen)
        {
            Region.Clamp(Answer.X);
        }

        Answer.Stationary = S.Calm >= 4;
    }

    private Phase Finish(Status status)
    {
        (Answer.Status, S.Finished) = (status, true);
        return Phase.Done;
    }

    private struct State
    {
        /// <summary>The changes that the centre's rows take into account.</summary>
        public long Seen;
        public long ToldAtPause;

        /// <summary>The steps, rechecks and probes that could not be placed since the last sample.</summary>
        public int Restoring, Rechecks, Unplaced;

        /// <summary>Recent steps that reached the model's optimum, and that noise can explain.</summary>
        public int Calm;
        public int Idle;
        public int Failures;
        public int RowFailures;
        public int Aligned;
        public int Quiet;
        public bool WantsStep;
        public bool Optimises;
        public bool Retreats;
        public bool EverSampled;
        public bool Restless;
        public bool Asking;
        public bool Finished;
    }
}
