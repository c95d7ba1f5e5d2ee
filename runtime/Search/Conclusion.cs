using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>Ends the search: puts the answer on the constraints, has it confirmed, and writes it with its verdict.</summary>
internal sealed class Conclusion(
    Workspace workspace, Recorder recorder, StepModel model, SqpEngine engine, Iterate centre, Incumbent incumbent, Assessment assessment, AnswerWriter writer)
    : Routine<Conclusion.Phase>(workspace)
{
    /// <summary>Where each value of the model is a run, a last step under this share of the sizes is taken without one.</summary>
    private const double FreeStep = 0.03;

    /// <summary>With no noise, one run at the answer and one at the incumbent say all there is to say.</summary>
    private const int QuietRuns = 2;
    private readonly Cell<Status> ending = workspace.Arena.Cell<Status>();
    private readonly Confirmation confirmation = new(workspace, recorder, model, centre, incumbent, writer.Report);
    private readonly Vec last = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Project,
        Confirm,
    }

    /// <summary>Whether the last runs showed noise on a host that had seemed to have none, so that the search must go on.</summary>
    public bool FoundNoise => ending.Value == Status.Running;

    private IEstimator Estimator => model.Estimator;

    private bool IsHopeless => ending.Value is Status.Infeasible or Status.Unbounded or Status.EvaluationFailed || !centre.Valid;

    public void Begin(Status status)
    {
        ending.Value = writer.Report?.Close(status, centre.X) ?? status;
        bool steps = Estimator.Quality is { IsFitted: false, IsExact: false } && assessment.IsSolution && engine.HasDirection
            && engine.Point.X.Span.SequenceEqual(centre.X.Span) && Region.RelativeLength(engine.Direction.Step, centre.X) < FreeStep;
        if (IsHopeless || Workspace.Problem.IsGuarded || Region.HasIntegers || (!steps && centre.IsFeasible()))
        {
            Enter(Confirm());
            return;
        }

        Kernels.Combine(centre.X, steps ? 1 : 0, engine.Direction.Step, last);
        engine.Direction.UseBounds();
        engine.BeginProjection(last);
        Enter(Phase.Project);
    }

    /// <summary>The runs that confirm the answer of a search that ends like this.</summary>
    public long RunsFor(Status status) => Math.Min(
        recorder.Requests.Remaining,
        recorder.Noise.Kind == NoiseKind.None && !recorder.Noise.HasTies ? QuietRuns
        : status == Status.BudgetSpent ? long.MaxValue
        : Confirmation.ReserveFor(recorder.Requests.Counts.Samples + 10));

    protected override Phase Advance(Phase current) =>
        current == Phase.Project ? (engine.Run() ? Projected() : current) : confirmation.Run() ? Write() : current;

    private Phase Projected()
    {
        if (engine.Point.Valid)
        {
            centre.CopyFrom(engine.Point);
            assessment.Recentre(centre.X);
        }

        return Confirm();
    }

    private Phase Confirm()
    {
        bool pointless = !centre.Valid || Workspace.Problem.HasFormulas || (incumbent.StartCost.Count == 0 && ending.Value == Status.EvaluationFailed);
        confirmation.Begin(pointless ? 0 : RunsFor(ending.Value), mayFallBack: !IsHopeless);
        return Phase.Confirm;
    }

    private Phase Write()
    {
        // Noise that scales with the cost or with x can vanish at the start.
        bool quiet = recorder.Noise.Kind == NoiseKind.None;
        if (ending.Value is Status.Converged or Status.Stalled && assessment.AssumedNoNoise && !quiet && recorder.Spare > 0)
        {
            ending.Value = Status.Running;
            return Phase.Done;
        }

        // The incumbent is a solution too if it differs from one by less than the verdict cares about.
        bool isSolution = assessment.IsSolution && !IsHopeless && (!confirmation.FellBack || !(double.MaxNumber(confirmation.Loss, confirmation.ModelGain) > assessment.Tolerance));
        bool atStart = incumbent.IsStart && !IsHopeless && centre.X.Span.SequenceEqual(incumbent.X.Span);
        bool constant = isSolution && !Workspace.Problem.HasFormulas && !recorder.Noise.Varies && (assessment.Finding == Finding.ConstantCost || atStart);
        writer.Show(centre, confirmation.Cost);
        writer.ShowStart(incumbent.StartCost.ToEstimate(quiet ? Spread.None : Estimator.Spread));
        Finding finding = constant && !Workspace.Problem.HasGradient ? Finding.ConstantCost
            : writer.Report?.HoldsButNotSurely(centre.X) == true ? Finding.NotSure
            : atStart ? Finding.NoGain
            : assessment.Finding;
        writer.Judge(isSolution, finding);
        writer.Finish(ending.Value == Status.Converged && !(isSolution && writer.Report?.Holds(centre.X) != false) ? Status.Stalled : ending.Value);
        return Phase.Done;
    }
}
