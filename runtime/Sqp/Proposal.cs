using NoisySqp.Linear;
using NoisySqp.Sqp.Probing;

namespace NoisySqp.Sqp;

/// <summary>The first lines of an iteration: it chooses beta_k, solves the LP and the QP at x_k, and measures what d_k promises.</summary>
internal sealed class Proposal(Workspace workspace, Evaluation at, Direction direction, Merit merit, KktTest stationarity, Headway headway, MeasuredHessian? measured)
    : Routine<Proposal.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec reach = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        ChooseReach,
        Solve,
    }

    public Direction Direction => direction;

    /// <summary>Whether the direction was found at the point as it stands.</summary>
    public bool IsCurrent => S.IsCurrent;

    /// <summary>phi_k.</summary>
    public double Violation => S.Violation;

    /// <summary>Delta phi: the fall of the linearised violation.</summary>
    public double Improvement => Violation - direction.Relaxation;

    /// <summary>g'd.</summary>
    public double Slope => Kernels.Dot(at.Gradient, direction.Step);

    /// <summary>d'Hd.</summary>
    public double Decrement => S.Decrement;

    /// <summary>The length of d_k, against the variables' sizes.</summary>
    public double Length => S.Length;

    /// <summary>Whether d_k is the QP's own minimum, so that a short one says something about x_k.</summary>
    public bool IsWhole => direction.Solved && !direction.Truncated;

    private ref State S => ref state.Value;

    public void Begin()
    {
        measured?.Begin();
        Enter(Phase.ChooseReach);
    }

    /// <summary>Notes that the point has moved.</summary>
    public void Expire() => S.IsCurrent = false;

    public void Clear() => S = default;

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.ChooseReach => measured?.Run() == false ? current : ChooseReach(),
        _ => direction.Run() ? Measure() : current,
    };

    private Phase ChooseReach()
    {
        merit.Rescale(at.Point);
        for (int j = 0; j < N; j++)
        {
            reach[j] = headway.Radius * Region.Size(j, at.Point.X[j]);
        }

        direction.Begin(at.Point, at.Gradient, merit.Units, reach, Direction.LargestFeasibilityShare, tryUnrelaxed: true);
        return Phase.Solve;
    }

    private Phase Measure()
    {
        stationarity.Measure();
        S.IsCurrent = true;
        S.Decrement = Kernels.Dot(direction.Step, stationarity.Residuals);
        S.Violation = merit.Violation(at.Point);
        S.Length = Region.RelativeLength(direction.Step, at.Point.X);
        if (at.Publishes && direction.Relaxation == 0)
        {
            Workspace.Answer.Multipliers.Set(direction.RowMultipliers);
            Workspace.Answer.BoundMultipliers.Set(direction.BoundMultipliers);
        }

        return Phase.Done;
    }

    private struct State
    {
        public double Violation;
        public double Decrement;
        public double Length;
        public bool IsCurrent;
    }
}
