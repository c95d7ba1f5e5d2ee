using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The last lines of an iteration: the line search for alpha_k, the derivatives at x_k + alpha_k d_k, the update of H,
/// and the move. A point whose derivatives cannot be had sends the search on to a shorter step.
/// </summary>
internal sealed class Step(
    Workspace workspace, IObjective objective, Evaluation at, Proposal proposal, Merit merit, LineSearch search,
    QuasiNewton quasiNewton, KktTest stationarity, Headway headway, Degeneracy degeneracy) : Routine<Step.Phase>(workspace)
{
    /// <summary>The search gives up once the step is under both this length, against the variables' sizes, and d_k over the next.</summary>
    private const double ShortestStep = 1e-11, LeastShortening = 20;

    /// <summary>A shorter step, against the variables' sizes, is lost in rounding.</summary>
    private const double IdleLength = 1e-12;

    /// <summary>The rounding error of phi.</summary>
    private const double ViolationResolution = 8 * Stencil.Epsilon;

    /// <summary>The multipliers of a QP that is relaxed by more than this belong to another problem, and can be huge.</summary>
    public const double NegligibleRelaxation = 1e-9;

    /// <summary>A step is slow if it struggled, as with an alpha under the first, and left the second's share of the violation.</summary>
    private const double SmallAlpha = 0.05, SlowShare = 0.9;

    private readonly Cell<LineSearch.Ending> outcome = workspace.Arena.Cell<LineSearch.Ending>();

    internal enum Phase
    {
        Done,
        Search,
        Jacobian,
        Gradient,
    }

    /// <summary>Accepted if the loop can go on from the new point. When the budget runs out the point may have moved too.</summary>
    public LineSearch.Ending Outcome => outcome.Value;

    private Iterate Trial => search.Trial;

    private Direction Direction => proposal.Direction;

    private double MeritResolution => at.Resolution + (ViolationResolution * merit.Penalty);

    public void Begin()
    {
        double sum = merit.Sums ? merit.Sum(at.Point) : 0;
        search.Begin(new LineModel
        {
            Cost = at.Cost,
            Slope = proposal.Slope,
            Sums = merit.Sums,
            Violation = merit.Sums ? sum : proposal.Violation,
            Improvement = merit.Sums ? sum : proposal.Improvement,
            Penalty = merit.Penalty,
            Resolution = MeritResolution,
            Shortest = Math.Min(ShortestStep, proposal.Length / LeastShortening),
            Corrects = !quasiNewton.IsFixed,
        });
        Enter(Phase.Search);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Search => search.Run() ? EvaluateJacobian() : current,
        Phase.Jacobian => Trial.Run() ? EvaluateGradient() : current,
        _ => objective.Run() ? Accept() : current,
    };

    private Phase EvaluateJacobian()
    {
        if (search.Outcome != LineSearch.Ending.Accepted)
        {
            return End(search.Outcome);
        }

        Trial.BeginJacobian();
        return Phase.Jacobian;
    }

    private Phase EvaluateGradient()
    {
        if (!Trial.Valid)
        {
            return Shorten();
        }

        if (!objective.CanAffordGradient)
        {
            Move();
            return End(LineSearch.Ending.OutOfBudget);
        }

        objective.BeginGradient();
        return Phase.Gradient;
    }

    private Phase Accept()
    {
        if (!Kernels.AllFinite(objective.Gradient))
        {
            return Shorten();
        }

        ReadOnlySpan<double> multipliers = Direction.Relaxation > NegligibleRelaxation ? default(ReadOnlySpan<double>) : Direction.RowMultipliers;
        quasiNewton.Update(at.Point, at.Gradient, Trial, objective.Gradient, multipliers, overshoot: merit.Sums ? 1 / search.Length : 1);
        stationarity.NoteStep(Trial.X, objective.Gradient);
        degeneracy.NoteStep();
        NoteHeadway();
        at.Gradient.Set(objective.Gradient);
        Move();
        return End(LineSearch.Ending.Accepted);
    }

    private void NoteHeadway()
    {
        double alpha = search.Length, length = alpha * proposal.Length;
        headway.FitRadius(length, whole: alpha == 1);
        headway.NoteIdle(!(search.Fall > MeritResolution && length > IdleLength));
        bool struggled = Direction.Relaxation > 0 || alpha < SmallAlpha || headway.WasIdle;
        headway.NoteSlow(struggled && merit.Violation(Trial) > SlowShare * proposal.Violation);
    }

    private void Move()
    {
        at.Point.CopyFrom(Trial);
        (at.Cost, at.Resolution) = (objective.Value, objective.Resolution);
        proposal.Expire();
        headway.Steps++;
        Workspace.Answer.Iterations += at.Publishes ? 1 : 0;
        at.Publish();
    }

    private Phase Shorten()
    {
        search.BeginShorter();
        return Phase.Search;
    }

    private Phase End(LineSearch.Ending ending)
    {
        outcome.Value = ending;
        return Phase.Done;
    }
}
