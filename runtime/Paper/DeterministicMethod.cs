using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Paper;

/// <summary>Algorithm 1 on the cost of one seed. A run that is cut short still ends on the constraints.</summary>
internal sealed class DeterministicMethod : Routine<DeterministicMethod.Phase>, IMethod
{
    private readonly RequestBook requests;
    private readonly SampleAverage cost;
    private readonly SqpEngine engine;
    private readonly Linear.Cell<Status> ending;

    public DeterministicMethod(Workspace workspace, RequestBook requests)
        : base(workspace)
    {
        this.requests = requests;
        ending = workspace.Arena.Cell<Status>();
        cost = new SampleAverage(workspace, requests) { CountsDigits = true };
        engine = new SqpEngine(workspace, cost);
    }

    internal enum Phase
    {
        Done,
        Solve,
        Project,
        LastValue,
    }

    public void Begin()
    {
        engine.Publishes = true;
        cost.UseSeeds(requests.NewSeeds(1), 1);
        Start(warm: false);
    }

    public void Resume() => Start(warm: true);

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Solve => engine.Run() ? Solved() : current,
        Phase.Project => engine.Run() ? SampleLastValue() : current,
        _ => cost.Run() ? Finish(cost.Value) : current,
    };

    private void Start(bool warm)
    {
        // One sample is kept for the cost at the projected point.
        cost.Reserve = M > 0 && requests.Remaining > 1 ? 1 : 0;
        cost.Precise = cost.RelativeError > 0;
        engine.Direction.UseBounds();
        engine.Begin(Workspace.Answer.X, StoppingRule.Exact(Workspace.Options.XTolerance), warm);
        Enter(Phase.Solve);
    }

    private Phase Solved()
    {
        ending.Value = engine.Status;
        if (engine.Status == Status.Infeasible)
        {
            return SampleLastValue();
        }

        if (Workspace.Answer.Feasible || engine.Status is Status.Unbounded or Status.EvaluationFailed)
        {
            return Finish(Workspace.Answer.Cost);
        }

        engine.BeginProjection(Workspace.Answer.X);
        return Phase.Project;
    }

    private Phase SampleLastValue()
    {
        engine.Point.Publish(double.NaN);
        cost.Reserve = 0;
        if (!cost.CanAffordValue)
        {
            return Finish(double.NaN);
        }

        cost.BeginValue(engine.Point.X);
        return Phase.LastValue;
    }

    private Phase Finish(double value)
    {
        Answer answer = Workspace.Answer;
        answer.Cost = value;
        answer.Status = ending.Value;
        answer.Stationary = ending.Value == Status.Converged;
        return Phase.Done;
    }
}
