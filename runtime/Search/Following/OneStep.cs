using NoisySqp.Estimation;
using NoisySqp.Estimation.Drift;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search.Following;

/// <summary>
/// The step between two samples of a cost that drifts: one iteration of SQP on the model, as the next sample will
/// change it anyway, and then as many as it takes to get back onto the constraints.
/// </summary>
internal sealed class OneStep(Workspace workspace, DriftEstimator drift, TrustRegion region, Iterate centre, Stride stride, Changes changes)
    : Routine<OneStep.Phase>(workspace), IStep
{
    /// <summary>The most strides between two samples.</summary>
    private const int MostStrides = 40;

    /// <summary>A violation with no slope may be at a maximum. After the first count of futile strides, and then each second, it is nudged.</summary>
    private const int FirstNudge = 6, NudgeInterval = 16;

    /// <summary>That nudge's share of the sizes, and the number of directions that it takes in turn.</summary>
    private const double NudgeShare = 0.05;
    private const int NudgeDirections = 64;

    /// <summary>Noise alone seldom gives a step more errors than this beyond the root of the dimension.</summary>
    private const double ChanceErrors = 1.5;

    /// <summary>A variable with no bound has run off at this many times its start.</summary>
    private const double RunOff = 1e20;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec rowMultipliers = workspace.Arena.Vector(workspace.M);
    private readonly Vec boundMultipliers = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Optimise,
        Restore,
    }

    public Vec X => stride.Point.X;

    public Vec Residual => default;

    /// <summary>Infeasible while no stride lessens the violation, which a later change may mend.</summary>
    public Status Status => S.Status;

    public double Promise => S.Promise;

    public double Significance => S.Significance;

    public double BeyondEdges => 0;

    public bool IsWhole => false;

    public bool BrokeDown => false;

    public StepReport Report => S.Report;

    private ref State S => ref state.Value;

    private Direction Direction => stride.Direction;

    private bool IsOnConstraints => stride.Point.IsFeasible() && stride.Point.IsSafe();

    public void Begin(bool warm)
    {
        S = default;
        stride.Point.CopyFrom(centre);
        if (stride.Futile % NudgeInterval == FirstNudge && !IsOnConstraints)
        {
            stride.Target.Set(centre.X);
            Region.Nudge(stride.Target, NudgeShare, (int)(stride.Futile / NudgeInterval % NudgeDirections));
            Enter(Force(Stride.Aim.Target));
        }
        else if (drift.Quality.Freedom > 0)
        {
            stride.Begin(Stride.Aim.Optimum, region.Radius);
            Enter(Phase.Optimise);
        }
        else
        {
            Enter(Force(Stride.Aim.Feasibility));
        }
    }

    protected override Phase Advance(Phase current) => !stride.Run() ? current : current == Phase.Optimise ? Optimised() : Restore();

    private Phase Optimised()
    {
        if (Direction.Relaxation == 0)
        {
            rowMultipliers.Set(Direction.RowMultipliers);
            boundMultipliers.Set(Direction.BoundMultipliers);
        }

        (S.Promise, double error) = drift.FallFrom(centre.X, X);
        S.Significance = Promise > drift.Model.Resolution ? 2 * Promise / (error * (Math.Sqrt(N) + ChanceErrors)) : 0;
        S.Report = new StepReport(0, Settled: Significance <= 1, Limited: stride.Moved && !stride.Arrived, Refuted: false, Solved: stride.Arrived, Stalled: !stride.Moved);
        return Restore();
    }

    /// <summary>These strides cost no samples, but move limits ask for a sample after each. After a change only a safe row cannot wait.</summary>
    private Phase Restore()
    {
        bool goesOn = !IsOnConstraints && ++S.Strides < MostStrides && !stride.IsStuck && Workspace.Problem.MoveLimits is null;
        return goesOn && (changes.Pending == 0 || !stride.Point.IsSafe()) ? Force(Stride.Aim.Feasibility) : End();
    }

    private Phase Force(Stride.Aim aim)
    {
        S.Report = Report with { Forced = true };
        stride.Begin(aim, double.PositiveInfinity);
        return Phase.Restore;
    }

    private Phase End()
    {
        // The multipliers of any other stride belong to another problem.
        Direction.RowMultipliers.Set(rowMultipliers);
        Direction.BoundMultipliers.Set(boundMultipliers);
        S.Report = Report with { Length = region.LengthTo(X) };
        S.Status = Diverges() ? Status.Unbounded : stride.IsStuck && !stride.Point.IsFeasible() ? Status.Infeasible : Status.Running;
        return Phase.Done;
    }

    private bool Diverges()
    {
        bool diverges = false;
        for (int j = 0; j < N; j++)
        {
            double size = Math.Abs(X[j]);
            diverges |= size > RunOff && (size >= Limits.Magnitude || (size > RunOff * Math.Abs(Workspace.Problem.Start[j]) && double.IsInfinity(Region.Range(j))));
        }

        return diverges;
    }

    private struct State
    {
        public StepReport Report;
        public Status Status;
        public double Promise;
        public double Significance;
        public int Strides;
    }
}
