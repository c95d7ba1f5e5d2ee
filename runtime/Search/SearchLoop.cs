using NoisySqp.Estimation;
using NoisySqp.Estimation.Differences;
using NoisySqp.Estimation.Drift;
using NoisySqp.Estimation.Outputs;
using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Search.Following;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// The default method:
/// <code>
/// measure the start, and bring it onto the constraints                                 Beginning
/// repeat
///     measure where the answer gains most; model = estimate(evidence)                  IEstimator
///     step = the robust SQP step on the model, inside the region                       ModelStep
///     if the step stands above its noise, hold its real fall against its promise       Trial
///     move, or shrink the region                                                       TrustRegion
///     bound what a further move could gain                                             Assessment
/// confirm the answer on new seeds, and give the verdict and the interval               Conclusion
/// </code>
/// A cost that drifts does not wait. Each survey is then one sample, a step is tried by the readings that follow it, a
/// change of the problem is taken up between two samples, and there is nothing to confirm.
/// </summary>
internal sealed class SearchLoop : Routine<SearchLoop.Phase>, IMethod
{
    private readonly Cell<State> state;
    private readonly Recorder recorder;
    private readonly Iterate centre;
    private readonly TrustRegion region;
    private readonly FailingEdge edge;
    private readonly StepModel model;
    private readonly SqpEngine engine;
    private readonly EstimatorChoice choice;
    private readonly Incumbent incumbent;
    private readonly AnswerWriter writer;
    private readonly Changes changes;
    private readonly IBeginning beginning;
    private readonly IStep step;
    private readonly Trial trial;
    private readonly Assessment assessment;
    private readonly Conclusion conclusion;

    public SearchLoop(Workspace workspace, RequestBook requests, EvidenceStore evidence)
        : base(workspace)
    {
        state = workspace.Arena.Cell<State>();
        recorder = new Recorder(workspace, requests, evidence);
        centre = new Iterate(workspace);
        region = new TrustRegion(workspace, evidence);
        edge = new FailingEdge(workspace, recorder);
        FormulaReading? formulas = workspace.Problem.HasFormulas ? new(workspace, recorder) : null;
        model = new StepModel(workspace, evidence, edge, new Shortfall(workspace, evidence, formulas?.Rows));
        engine = new SqpEngine(workspace, model);
        var guard = new Guard(workspace);
        var basis = new TangentBasis(workspace, engine);
        var test = new SlopeTest(workspace, basis);
        var axes = new PrincipalAxes(workspace, engine, model, basis, evidence.Reach);
        var rivals = new Rivals(workspace);
        var interval = new Interval(workspace, axes, region, basis.Covariance, formulas is null ? null : new RowSway(workspace, formulas.Rows, engine, basis, axes), rivals);
        incumbent = new Incumbent(workspace);
        writer = new AnswerWriter(workspace, recorder, interval, formulas is null ? null : new FormulaReport(workspace, formulas, region));
        changes = new Changes(workspace);
        if (workspace.Options.Track && !workspace.NeedsFit)
        {
            var drift = new DriftEstimator(workspace, recorder, centre, guard, changes);
            var stride = new Stride(workspace, engine, drift, guard, changes);
            choice = new EstimatorChoice(workspace, recorder, drift, differences: null);
            beginning = new Rejoining(workspace, requests, centre, stride, changes);
            step = new OneStep(workspace, drift, region, centre, stride, changes);
        }
        else
        {
            Lattice? lattice = workspace.Region.HasIntegers ? new(workspace, model, rivals) : null;
            model.FitMemory = workspace.Arena.BeginFallow();
            IReading reading = formulas is null ? new CostReading(workspace, recorder) : formulas;
            var regression = new RegressionEstimator(workspace, recorder, reading, region.Reaches, new Wave(workspace, recorder, centre, guard, changes), axes, edge, rivals);
            workspace.Arena.EndFallow(model.FitMemory);
            DifferenceEstimator? differences = workspace.NeedsFit ? null : new(workspace, recorder, engine.Direction.Ratios, basis, test);
            Relaxation? relaxation = formulas is null ? null : new(workspace, formulas, model, engine, centre);
            Rounding? rounding = lattice is null ? null : new(workspace, model, lattice, region.Reaches, engine.Direction, centre, formulas?.Rows);
            choice = new EstimatorChoice(workspace, recorder, regression, differences);
            beginning = new Beginning(workspace, recorder, new Approach(workspace, recorder, engine, centre, guard, model, lattice), centre, choice, incumbent, writer);
            step = new ModelStep(workspace, evidence, model, engine, region, basis, test, centre, guard, relaxation, rounding);
        }

        model.Estimators = choice.All;
        trial = new Trial(workspace, recorder, model, step, edge);
        assessment = new Assessment(workspace, recorder, model, engine, step, axes, region, interval, incumbent);
        conclusion = new Conclusion(workspace, recorder, model, engine, centre, incumbent, assessment, writer);
    }

    internal enum Phase
    {
        Done,
        Begin,
        Survey,
        Edge,
        Step,
        Trial,
        Move,
        Assess,
        Conclude,
    }

    private ref State S => ref state.Value;

    private IEstimator Estimator => model.Estimator;

    /// <summary>A fit that tracks goes on through a change, unless the bounds have left its centre out.</summary>
    private bool IsOutOfBounds => Workspace.Options.Track && Workspace.NeedsFit && !Region.Contains(recorder.Evidence.Focus);

    public void Begin()
    {
        S = default;
        beginning.Begin();
        Enter(Phase.Begin);
    }

    public void Resume()
    {
        changes.Note();
        if (!Workspace.Options.Track || LostRequest() || IsOutOfBounds || Current == Phase.Done)
        {
            incumbent.Forget();
            Enter(BeginAgain(Workspace.Answer.X));
        }
    }

    bool IMethod.Run() => recorder.Run() && Run();

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Begin => beginning.Run() ? ChooseEstimator() : current,
        Phase.Survey => Estimator.Run() ? Surveyed() : current,
        Phase.Edge => edge.Run() ? Step() : current,
        Phase.Step => step.Run() ? Test() : current,
        Phase.Trial => trial.Run() ? MoveOrShrink() : current,
        Phase.Move => centre.Run() ? Assess() : current,
        Phase.Assess => assessment.Run() ? GoOnOrConclude() : current,
        _ => !conclusion.Run() ? current : conclusion.FoundNoise ? BeginAgain(centre.X) : Phase.Done,
    };

    /// <summary>Whether a request has been cancelled since the last change, where each is for one result.</summary>
    private bool LostRequest()
    {
        RequestBook.Tally counts = recorder.Requests.Counts;
        (long before, S.Untold) = (S.Untold, counts.Tickets - counts.Samples - counts.ConstraintEvaluations);
        return S.Untold != before;
    }

    private Phase BeginAgain(ReadOnlySpan<double> x)
    {
        assessment.Forget();
        S.Ending = Status.Running;
        writer.Report?.Reading.Forget();
        engine.Direction.Ratios.Clear();
        beginning.BeginAgain(x);
        return Phase.Begin;
    }

    private Phase ChooseEstimator()
    {
        if (beginning.Status != Status.Running)
        {
            return Conclude(beginning.Status);
        }

        // A fit that was in use before a change of the problem goes on at its reach, as the cost has not changed.
        S.Warm &= model.Uses(choice.Best);
        model.Use(choice.Best);
        region.Begin(centre.X, Estimator.Quality, keepsReach: S.Warm || beginning.TookOver);
        Estimator.Begin();
        return Survey(default);
    }

    private Phase Survey(StepReport last)
    {
        if (Workspace.OutOfIterations && !Estimator.Quality.IsExact)
        {
            return Conclude(Status.IterationLimit);
        }

        if (IsOutOfBounds)
        {
            return BeginAgain(centre.X);
        }

        Estimator.BeginSurvey(last);
        return Phase.Survey;
    }

    private Phase Surveyed() => Estimator.Outcome switch
    {
        Estimation.Survey.Unsuited => ChangeEstimator(),
        Estimation.Survey.Spent => Conclude(Estimator.Quality.IsExact ? step.Status : Status.BudgetSpent),
        Estimation.Survey.Failed => Conclude(Status.EvaluationFailed),
        Estimation.Survey.Outdated => BeginAgain(centre.X),
        Estimation.Survey.Tested => Review(),
        Estimation.Survey.Unchanged => Stay(),
        Estimation.Survey.Updated => Step(),
        _ => FindEdge(),
    };

    private Phase Review()
    {
        trial.Review();
        double length = region.LengthTo(Estimator.Origin);
        if (trial.Outcome == Trial.Ending.Stands)
        {
            region.BorneOut(length, trial.Fall);
            return Survey(S.Last);
        }

        // A host that has never run says nothing of a step.
        if (length > 0 && double.IsFinite(Estimator.Level.Value))
        {
            region.Refuted(length);
        }

        return BeginAgain(Estimator.Origin);
    }

    private Phase Stay()
    {
        Show();
        return GoOnOrConclude();
    }

    private Phase ChangeEstimator()
    {
        choice.RuleOutDifferences();
        return BeginAgain(centre.X);
    }

    private Phase FindEdge()
    {
        edge.Begin();
        return Phase.Edge;
    }

    private Phase Step()
    {
        step.Begin(S.Warm);
        S.Warm = true;
        return Phase.Step;
    }

    private Phase Test()
    {
        if (step.BrokeDown)
        {
            return Estimator.Outcome == Estimation.Survey.Last ? Conclude(Status.BudgetSpent) : ChangeEstimator();
        }

        // On the cost itself, the engine has counted each of its own steps.
        if (!Estimator.Quality.IsExact && S.Ending == Status.Running)
        {
            writer.CountStep();
        }

        trial.Begin(fromSolution: assessment.IsSolution);
        return Phase.Trial;
    }

    private Phase MoveOrShrink() => trial.Outcome switch
    {
        Trial.Ending.Stands => Move(),
        Trial.Ending.Unaffordable => Conclude(Status.BudgetSpent),
        _ => Shrink(),
    };

    private Phase Move()
    {
        if (step.X.Span.SequenceEqual(engine.Point.X.Span))
        {
            centre.CopyFrom(engine.Point);
            return Assess();
        }

        centre.X.Set(step.X);
        centre.BeginAll();
        return Phase.Move;
    }

    private Phase Shrink()
    {
        // A failure moves the edge instead, once there is one. A few seeds' own minimum says little of how far their pool can be trusted.
        bool movesEdge = trial.Outcome == Trial.Ending.Failed && edge.Count > 0, unproven = trial.Outcome == Trial.Ending.Unproven;
        if (!movesEdge && !unproven && (trial.Outcome == Trial.Ending.Failed || Estimator.Quality.Freedom > 0 || step.Report.Length > 1))
        {
            region.Refuted(step.Report.Length);
        }

        // A centre that stays may never have been judged. It then counts as unsolved, so that the last model goes to that.
        S.Last = unproven ? step.Report with { Limited = false, Solved = step.Report.Solved && assessment.IsSolution }
            : movesEdge && Estimator.Quality.IsFitted ? step.Report with { Limited = false }
            : step.Report with { Refuted = true };
        Estimator.Moved(model.CentreValue, 0, model.CentreGradient);
        incumbent.Note(centre, Estimate.Unknown, Estimator);
        assessment.Doubt();
        return GoOnOrConclude();
    }

    private Phase Assess()
    {
        S.Last = step.Report;
        region.Confirmed(centre.X, S.Last.Length, S.Last.Limited && trial.KeptPromise);
        Estimator.Moved(engine.Cost, step.Promise, engine.Gradient);
        incumbent.Note(centre, trial.Fall, Estimator);
        Confirmation.HoldBack(recorder, gainIsOpen: incumbent.GainIsOpen && !Workspace.Options.Track);
        Show();
        writer.ShowMultipliers(engine.Direction);
        assessment.Begin();
        return Phase.Assess;
    }

    private void Show()
    {
        writer.Show(centre, Estimator.Level);
        writer.ShowStart(Estimator.FirstLevel);
    }

    private Phase GoOnOrConclude()
    {
        writer.Judge(assessment.IsSolution, assessment.Finding);
        return assessment.Status != Status.Running ? Conclude(assessment.Status)
            : Estimator.Outcome == Estimation.Survey.Last ? Conclude(Status.BudgetSpent)
            : Survey(S.Last);
    }

    private Phase Conclude(Status status)
    {
        if (Workspace.Options.Track)
        {
            Show();
            writer.Judge(assessment.IsSolution, assessment.Finding);
            writer.Finish(status == Status.BudgetSpent && step.Status == Status.Infeasible ? Status.Infeasible : status);
            return Phase.Done;
        }

        // The runs that confirm an answer to formulas also move it, as they say most about the rows' levels there.
        if (writer.Report is { Reading.Fits.Succeeded: true } && S.Ending == Status.Running && status is not (Status.Unbounded or Status.EvaluationFailed or Status.Infeasible))
        {
            S.Ending = status;
            Estimator.BeginClosing(conclusion.RunsFor(status));
            return Phase.Survey;
        }

        conclusion.Begin(S.Ending == Status.Running ? status : S.Ending);
        return Phase.Conclude;
    }

    private struct State
    {
        public StepReport Last;
        public long Untold;

        /// <summary>Running, or during the closing survey and step why the search ended.</summary>
        public Status Ending;

        /// <summary>Whether the engine holds the curvature of this estimator's model.</summary>
        public bool Warm;
    }
}
