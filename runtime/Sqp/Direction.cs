using NoisySqp.Linear;
using NoisySqp.Subproblems;
using NoisySqp.Subproblems.Osqp;

namespace NoisySqp.Sqp;

/// <summary>
/// The robust SQP direction of Burke and Han. The LP finds y, the least violation that the linearised constraints
/// can reach within a box, and the QP is solved with every row relaxed by y, so it always has a solution.
/// </summary>
internal sealed class Direction : Routine<Direction.Phase>
{
    /// <summary>The paper's bound on sigma / beta, which leaves the QP room beyond the LP's step.</summary>
    public const double LargestFeasibilityShare = 0.5;

    private readonly Cell<State> state;
    private readonly StepLimits limits;
    private readonly IQuadraticProgram qp;
    private readonly IFeasibilityProgram lp;
    private readonly Vec origin, moved, gradient, lower, upper, units;

    public Direction(Workspace workspace)
        : base(workspace)
    {
        (Arena arena, WorkMeter work) = (workspace.Arena, workspace.Work);
        state = arena.Cell<State>();
        limits = new StepLimits(arena, N, M, workspace.Rows.Pattern);
        Ratios = new Ratios(workspace);
        Curvature = workspace.Couplings is { } couplings ? new SparseCurvature(arena, work, couplings.Pattern) : new Curvature(arena, work, N);
        qp = workspace.UsesOsqp ? new OsqpQuadraticProgram(arena, work, limits, Curvature) : new QuadraticProgram(arena, work, limits, (Curvature)Curvature);
        lp = workspace.UsesOsqp ? new OsqpFeasibilityProgram(arena, work, limits) : new FeasibilityProgram(arena, work, limits);
        (origin, moved, gradient, Step) = (arena.Vector(N), arena.Vector(N), arena.Vector(N), arena.Vector(N));
        (BoxLower, BoxUpper, BoundMultipliers) = (arena.Vector(N), arena.Vector(N), arena.Vector(N));
        (lower, upper, units) = (arena.Vector(M), arena.Vector(M), arena.Vector(M));
        (RowMultipliers, Inset) = (arena.Vector(M), arena.Vector(M));
    }

    internal enum Phase
    {
        Done,
        Unrelaxed,
        Feasibility,
        Relaxed,
        Correction,
    }

    /// <summary>The matrix H of the QP.</summary>
    public ICurvature Curvature { get; }

    /// <summary>How a step is followed. Unless the caller chooses some, no variable moves by ratios.</summary>
    public Ratios Ratios { get; }

    /// <summary>The box that x + d must stay in: the bounds, or part of them.</summary>
    public Vec BoxLower { get; }

    public Vec BoxUpper { get; }

    /// <summary>How far inside each row's limits to aim.</summary>
    public Vec Inset { get; }

    /// <summary>d.</summary>
    public Vec Step { get; }

    public Vec RowMultipliers { get; }

    /// <summary>Of the box alone; 0 where only the step's own length was in the way.</summary>
    public Vec BoundMultipliers { get; }

    /// <summary>y, in the rows' units.</summary>
    public double Relaxation => S.Relaxation;

    /// <summary>Whether <see cref="Step"/> solves the QP. If not, it is the LP's step.</summary>
    public bool Solved => S.Solved;

    /// <summary>How a run ends that stays infeasible here. An LP that was cut short proves nothing.</summary>
    public Status Impasse => Relaxation > 0 && !lp.IsLeast ? Status.Stalled : Status.Infeasible;

    /// <summary>Whether the limit on the step's length shaped it.</summary>
    public bool Truncated => S.Truncated;

    /// <summary>The result of <see cref="BeginCorrection"/>, or empty if there is none.</summary>
    public ReadOnlySpan<double> CorrectedStep => qp.Outcome == QpOutcome.Solved ? qp.Step : default(ReadOnlySpan<double>);

    private ref State S => ref state.Value;

    public void UseBounds()
    {
        BoxLower.Set(Region.Lower);
        BoxUpper.Set(Region.Upper);
    }

    /// <summary><see cref="Region.Nudge"/>, within the box.</summary>
    public void Nudge(Span<double> x, double share, int attempt)
    {
        Region.Nudge(x, share, attempt);
        for (int j = 0; j < N; j++)
        {
            x[j] = Math.Clamp(x[j], BoxLower[j], BoxUpper[j]);
        }
    }

    /// <param name="at">The point, with its Jacobian.</param>
    /// <param name="costGradient">g, or empty for 0.</param>
    /// <param name="rowUnits">What a violation of 1 means for each row.</param>
    /// <param name="stepReach">The QP's limit on each component of d: the paper's beta.</param>
    /// <param name="feasibilityShare">The LP's limit against the QP's: the paper's sigma / beta, at most a half.</param>
    /// <param name="tryUnrelaxed">Whether to skip the LP when the QP has a solution with y = 0.</param>
    public void Begin(Iterate at, ReadOnlySpan<double> costGradient, ReadOnlySpan<double> rowUnits, ReadOnlySpan<double> stepReach, double feasibilityShare, bool tryUnrelaxed)
    {
        S = new State { FeasibilityShare = feasibilityShare };
        origin.Set(at.X);
        limits.Reach.Set(stepReach);
        units.Set(rowUnits);
        gradient.Clear();
        gradient.Set(costGradient);
        limits.Slopes.Set(at.Jacobian);
        for (int i = 0; i < M; i++)
        {
            lower[i] = Region.RowLower[i] + Inset[i] - at.Rows[i];
            upper[i] = Math.Max(lower[i], Region.RowUpper[i] - Inset[i] - at.Rows[i]);
        }

        Workspace.Work.Charge(at.Jacobian.Span.Length / 4);
        Enter(tryUnrelaxed || M == 0 ? StartQp(Phase.Unrelaxed) : StartLp());
    }

    /// <summary>Solves the last QP again for another g, with the same point, H and relaxation.</summary>
    public void BeginAgain(ReadOnlySpan<double> costGradient)
    {
        S.Truncated = false;
        gradient.Set(costGradient);
        qp.Begin(gradient, sameMatrices: true);
        Enter(Phase.Relaxed);
    }

    /// <summary>The second-order correction: the same QP, with the rows' curvature along the step taken off their limits.</summary>
    /// <param name="start">The point that the direction was found at.</param>
    /// <param name="trial">A point near the end of the step, with its rows.</param>
    public void BeginCorrection(Iterate start, Iterate trial)
    {
        for (int j = 0; j < N; j++)
        {
            moved[j] = Ratios.StepTo(j, origin[j], trial.X[j]);
        }

        for (int i = 0; i < M; i++)
        {
            double slack = Relaxation * units[i];
            double curvature = trial.Rows[i] - start.Rows[i] - limits.Slopes.Dot(i, moved);
            limits.RowLower[i] = lower[i] - slack - curvature;
            limits.RowUpper[i] = upper[i] + slack - curvature;
        }

        Workspace.Work.Charge(limits.Slopes.Span.Length);
        qp.Begin(gradient, sameMatrices: true);
        Enter(Phase.Correction);
    }

    protected override Phase Advance(Phase current)
    {
        if (!(current == Phase.Feasibility ? lp.Run() : qp.Run()))
        {
            return current;
        }

        switch (current)
        {
            case Phase.Feasibility:
                S.Relaxation = lp.Violation;
                return StartQp(Phase.Relaxed);
            case Phase.Unrelaxed when qp.Outcome != QpOutcome.Solved && M > 0:
                return StartLp();
            case Phase.Correction:
                return Phase.Done;
            default:
                TakeStep();
                return Phase.Done;
        }
    }

    private Phase StartLp()
    {
        SetLimits(S.FeasibilityShare);
        lp.Begin(units);
        return Phase.Feasibility;
    }

    private Phase StartQp(Phase phase)
    {
        SetLimits(1);
        qp.Begin(gradient);
        return phase;
    }

    private void SetLimits(double share)
    {
        Span<double> stepLower = limits.StepLower, stepUpper = limits.StepUpper, boxLower = BoxLower, boxUpper = BoxUpper;
        for (int j = 0; j < stepLower.Length; j++)
        {
            (double x, double most) = (origin[j], share * limits.Reach[j]);
            stepLower[j] = double.MaxNative(Ratios.StepTo(j, x, boxLower[j]), -most);
            stepUpper[j] = double.MinNative(Ratios.StepTo(j, x, boxUpper[j]), most);
        }

        Kernels.Combine(lower, -Relaxation, units, limits.RowLower);
        Kernels.Combine(upper, Relaxation, units, limits.RowUpper);
    }

    private void TakeStep()
    {
        S.Solved = qp.Outcome == QpOutcome.Solved;
        Step.Set(Solved || M == 0 ? qp.Step : lp.Step);
        RowMultipliers.Clear();
        BoundMultipliers.Clear();
        if (!Solved)
        {
            return;
        }

        RowMultipliers.Set(qp.RowMultipliers);
        BoundMultipliers.Set(qp.BoundMultipliers);
        ReadOnlySpan<double> step = Step, most = limits.Reach;
        for (int j = 0; j < step.Length; j++)
        {
            if (Math.Abs(step[j]) >= most[j])
            {
                (S.Truncated, BoundMultipliers[j]) = (true, 0);
            }
        }
    }

    private struct State
    {
        public double FeasibilityShare;
        public double Relaxation;
        public bool Solved;
        public bool Truncated;
    }
}
