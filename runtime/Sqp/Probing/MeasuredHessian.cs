using NoisySqp.Linear;
using NoisySqp.Subproblems;

namespace NoisySqp.Sqp.Probing;

/// <summary>
/// H_k of a sparse problem: the Lagrangian's Hessian as measured at x_k, made convex. The cost's part takes samples, so
/// it is kept while it foretells the steps' changes of gradient. Where anything was left out or altered, BFGS mends it.
/// </summary>
internal sealed class MeasuredHessian : Routine<MeasuredHessian.Phase>
{
    /// <summary>The difference step for the cost, against the variables' sizes.</summary>
    private const double Share = 1e-5;

    /// <summary>The cost's part is stale once a step shows it to miss this share, beyond twice what its own check did.</summary>
    private const double Stale = 0.03;

    /// <summary>A shorter step, against the variables' sizes, measures the gradient's rounding.</summary>
    private const double ShortestMeasure = 1e-7;

    /// <summary>Over a step of up to this length the curvature is taken to stay as it is.</summary>
    private const double ShortStep = 0.03;

    /// <summary>
    /// A variable with no curvature is given the first share of the slope over its size, which makes a first step of half
    /// that size. The share falls by the factor with each step, to the least.
    /// </summary>
    private const double FirstFlatShare = 2, Easing = 0.2, LeastFlatShare = 1e-6;

    private readonly Cell<State> state;
    private readonly Evaluation at;
    private readonly Direction direction;
    private readonly SparseCurvature curvature;
    private readonly CostCurvature cost;
    private readonly RowCurvature rows;
    private readonly Convexity convexity;
    private readonly Vec multipliers, step, change, floors, sizes;

    public MeasuredHessian(Workspace workspace, IObjective objective, Evaluation at, Iterate spare, Direction direction)
        : base(workspace)
    {
        Arena arena = workspace.Arena;
        (this.at, this.direction, curvature, state) = (at, direction, (SparseCurvature)direction.Curvature, arena.Cell<State>());
        (multipliers, step, change, floors, sizes) = (arena.Vector(M), arena.Vector(N), arena.Vector(N), arena.Vector(N), arena.Vector(N));
        cost = new CostCurvature(workspace, objective);
        rows = new RowCurvature(workspace, at.Point, spare, multipliers, curvature.Matrix);
        convexity = new Convexity(arena, workspace.Work, workspace.Couplings!.Pattern);
    }

    internal enum Phase
    {
        Done,
        Cost,
        Rows,
    }

    /// <summary>Whether H is the Hessian itself, and so shows the point to be no saddle.</summary>
    public bool IsExact => S.IsExact;

    private ref State S => ref state.Value;

    /// <summary>Drops all that was learnt.</summary>
    public void Forget() => S = new State { FlatShare = FirstFlatShare };

    /// <summary>Notes that the cost is another.</summary>
    public void ForgetCost() => S.KnowsCost = false;

    /// <summary>Takes in a step, with the changes of the cost's gradient and of the Lagrangian's.</summary>
    public void NoteStep(ReadOnlySpan<double> taken, ReadOnlySpan<double> costChange, ReadOnlySpan<double> lagrangianChange)
    {
        step.Set(taken);
        change.Set(lagrangianChange);
        S.HasPair = Region.RelativeLength(step, at.Point.X) > ShortestMeasure;
        S.FlatShare = Math.Max(LeastFlatShare, Easing * S.FlatShare);
        if (S.HasPair && S.KnowsCost)
        {
            cost.Multiply(step, floors);
            Kernels.Subtract(costChange, floors, floors);
            S.KnowsCost = Region.RelativeSlope(floors, at.Point.X) <= (Stale + (2 * cost.Miss)) * Region.RelativeSlope(costChange, at.Point.X);
        }
    }

    public void Begin()
    {
        if (!S.KnowsCost)
        {
            cost.Begin(at.Point.X, Share);
        }

        Enter(Phase.Cost);
    }

    protected override Phase Advance(Phase current) =>
        current == Phase.Cost ? (cost.Run() ? MeasureRows() : current) : rows.Run() ? Assemble() : current;

    private Phase MeasureRows()
    {
        S.KnowsCost = cost.IsKnown;
        curvature.Matrix.Span.Clear();
        if (cost.IsKnown)
        {
            curvature.Matrix.Set(cost.Matrix);
            curvature.Terms.Set(cost.Terms);
        }

        // The multipliers of a relaxed QP belong to another problem, and can be huge.
        if (direction.Solved && direction.Relaxation <= Step.NegligibleRelaxation)
        {
            multipliers.Set(direction.RowMultipliers);
        }

        rows.Begin();
        return Phase.Rows;
    }

    private Phase Assemble()
    {
        double slope = Region.RelativeSlope(at.Gradient, at.Point.X) is > 0 and var steepest ? steepest : 1;
        for (int j = 0; j < N; j++)
        {
            sizes[j] = Region.Size(j, at.Point.X[j]);
            double unit = slope / (sizes[j] * sizes[j]);
            bool isFlat = Math.Abs(curvature.Diagonal(j)) <= LeastFlatShare * LeastFlatShare * unit;
            curvature.Diagonal(j) = Region.IsFixed(j) ? unit : curvature.Diagonal(j);
            floors[j] = unit * (isFlat ? (cost.IsKnown ? S.FlatShare : FirstFlatShare) : LeastFlatShare * LeastFlatShare);
        }

        S.IsExact = convexity.Enforce(curvature.Matrix, floors, sizes) && cost.IsExact && rows.IsExact;

        // What a long step shows of the curvature is out of date beside a measurement.
        bool learns = !IsExact && (cost.Miss > CostCurvature.Enough || !cost.IsKnown || Region.RelativeLength(step, at.Point.X) < ShortStep);
        curvature.Changed(cost.IsKnown ? cost.TermCount : 0, keepsPairs: learns);
        if (S.HasPair && learns)
        {
            curvature.Update(step, change);
        }

        S.HasPair = false;
        return Phase.Done;
    }

    private struct State
    {
        public double FlatShare;
        public bool KnowsCost;
        public bool HasPair;
        public bool IsExact;
    }
}
