using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The QP by a dual active-set method. The multipliers keep their signs
/// throughout: they move towards those of the working set's equality problem, and a constraint leaves when its
/// multiplier reaches zero. Once they arrive, the most violated constraint enters. Each solve starts from the last set.
/// </summary>
internal sealed class QuadraticProgram : IQuadraticProgram
{
    /// <summary>Violations and wrong signs below this share of their terms are rounding error.</summary>
    private const double Rounding = 4e-15;

    /// <summary>Constraints contradict each other only by more than this share.</summary>
    private const double Contradiction = 1e-11;

    /// <summary>A guessed row that is nearly a sum of the others must prove itself by being violated.</summary>
    private const double GuessIndependence = 1e-7;

    /// <summary>Fixing a variable that the rows nearly determine cancels their factors, which are then built again.</summary>
    private const double UpdateIndependence = 1e-4;

    private const int Rounds = 16;

    private readonly WorkMeter work;
    private readonly StepLimits limits;
    private readonly Curvature curvature;
    private readonly Cell<State> state;
    private readonly WorkingSet set;
    private readonly WorkingFactors factors;
    private readonly WarmStart warmStart;
    private readonly EqualityProgram equality;
    private readonly Violations violations;
    private readonly Dependence dependence;

    public QuadraticProgram(Arena arena, WorkMeter work, StepLimits limits, Curvature curvature)
    {
        (this.work, this.limits, this.curvature) = (work, limits, curvature);
        state = arena.Cell<State>();
        set = new WorkingSet(arena, limits);
        factors = new WorkingFactors(arena, work, limits, curvature);
        warmStart = new WarmStart(arena, work, curvature, set, factors);
        equality = new EqualityProgram(arena, work, limits, curvature, set, factors);
        violations = new Violations(arena, work, limits, curvature, set, equality.Step);
        dependence = new Dependence(arena, work, limits, curvature, set, factors);
        RowMultipliers = arena.Vector(limits.Rows);
        BoundMultipliers = arena.Vector(limits.Variables);
    }

    private enum Stage
    {
        Done,
        Factor,
        Descend,
        Choose,
        Enter,
    }

    public QpOutcome Outcome => state.Value.Outcome;

    public Vec Step => equality.Step;

    public Vec RowMultipliers { get; }

    public Vec BoundMultipliers { get; }

    /// <summary>How often the last solve changed the working set that it started from.</summary>
    public int Pivots => state.Value.Pivots;

    /// <summary>Only rounding can make the method cycle, so the tolerance widens with each round of pivots.</summary>
    private double Tolerance => Rounding * (1 << (3 * Round / 2));

    private int Round => Pivots == 0 ? 0 : Pivots / ((2 * Step.Length) + Math.Min(set.Rows, 4 * Step.Length) + 10);

    public void Begin(ReadOnlySpan<double> gradient, bool sameMatrices = false)
    {
        State last = state.Value;
        state.Value = new State { Stage = Stage.Descend, Entering = -1 };
        equality.Gradient.Set(gradient[..Step.Length]);
        violations.Reconsider();
        QpOutcome? decided = set.Load(out bool changed);
        if (decided is not null || curvature.Revision == 0 || !Kernels.AllFinite(equality.Gradient))
        {
            Finish(decided ?? QpOutcome.Failed);
        }
        else if (!sameMatrices || changed || last.FactoredRevision != curvature.Revision)
        {
            if (!last.HasGuess)
            {
                set.Guess(equality.Gradient);
            }

            set.HoldEqualities();
            Refactor(GuessIndependence);
        }
    }

    public bool Run()
    {
        ref State now = ref state.Value;
        do
        {
            switch (now.Stage)
            {
                case Stage.Factor:
                    now.Stage = warmStart.Run() ? Stage.Descend : Stage.Factor;
                    break;
                case Stage.Descend:
                    Descend(ref now);
                    break;
                case Stage.Choose:
                    Choose(ref now);
                    break;
                case not Stage.Done:
                    Enter(ref now);
                    break;
            }
        }
        while (now.Stage != Stage.Done && !work.Exhausted);
        return now.Stage == Stage.Done;
    }

    private void Descend(ref State now)
    {
        if (Round >= Rounds || !equality.Solve())
        {
            Finish(QpOutcome.Failed);
            return;
        }

        int entered = now.Replacing ? -1 : now.Entering;
        int blocking = set.MoveTowards(equality.Multipliers, equality.MultiplierScales, Tolerance, entered);
        if (blocking >= 0)
        {
            Drop(blocking);
        }
        else
        {
            now.Stage = Stage.Choose;
        }
    }

    private void Choose(ref State now)
    {
        (now.Entering, now.Side) = violations.Worst(Tolerance);
        (now.Stage, now.Exchanging, now.Replacing) = (Stage.Enter, false, false);
        if (now.Side == 0)
        {
            Finish(QpOutcome.Solved);
        }
    }

    private void Enter(ref State now)
    {
        int entering = now.Entering;
        double independence = dependence.Test(entering);
        if (independence is not > 0)
        {
            Exchange(ref now);
            return;
        }

        set.Sides[entering] = (sbyte)now.Side;
        now.Stage = Stage.Descend;
        now.Pivots++;
        if (entering < set.Rows)
        {
            factors.AddRow(entering);
        }
        else if (independence > UpdateIndependence)
        {
            factors.Fix(entering - set.Rows);
        }
        else
        {
            Refactor(Dependence.Remainder / 10);
        }
    }

    /// <summary>The entering constraint is a sum of working ones: it is met already, or replaces one, or cannot be met.</summary>
    private void Exchange(ref State now)
    {
        double end = set.End(now.Entering, now.Side);
        double excess = now.Side * (violations.Value(now.Entering) - end);
        double magnitude = dependence.Magnitude(now.Entering, violations);
        if (!double.IsFinite(excess + magnitude))
        {
            Finish(QpOutcome.Failed);
            return;
        }

        excess = Math.Min(excess, now.Side * (dependence.ImpliedValue() - end));
        bool met = !now.Exchanging && excess <= Tolerance * magnitude;
        int blocking = met ? -1 : set.Transfer(now.Entering, now.Side, dependence.Weights);
        if (blocking >= 0)
        {
            now.Exchanging = true;
            Drop(blocking);
        }
        else if (met || excess <= Contradiction * magnitude)
        {
            Excuse(ref now);
        }
        else
        {
            Finish(QpOutcome.Infeasible);
        }
    }

    /// <summary>
    /// Only rounding breaks the entering constraint. Where nearly parallel working rows have magnified that, it takes
    /// the place of one of them, which spans the same space and is better conditioned.
    /// </summary>
    private void Excuse(ref State now)
    {
        double terms = violations.Magnitude(now.Entering);
        double excess = now.Side * (violations.Value(now.Entering) - set.End(now.Entering, now.Side));
        int replaced = Round == 0 && excess > Contradiction * terms ? dependence.CancelledRow() : -1;
        if (replaced >= 0)
        {
            set.Multipliers.Clear();
            now.Exchanging = now.Replacing = true;
            Drop(replaced);
            return;
        }

        violations.Waive(now.Entering);
        set.Remove(now.Entering);
        now.Stage = now.Exchanging ? Stage.Descend : Stage.Choose;
    }

    private void Drop(int constraint)
    {
        set.Remove(constraint);
        violations.Reconsider();
        state.Value.Pivots++;
        if (constraint < set.Rows)
        {
            factors.DropRow(constraint);
        }
        else
        {
            factors.Release(constraint - set.Rows);
        }
    }

    private void Refactor(double independence)
    {
        warmStart.Begin(independence);
        state.Value.Stage = Stage.Factor;
    }

    private void Finish(QpOutcome outcome)
    {
        ref State now = ref state.Value;
        (now.Stage, now.Outcome, now.HasGuess) = (Stage.Done, outcome, outcome != QpOutcome.Failed);
        if (outcome == QpOutcome.Solved)
        {
            now.FactoredRevision = curvature.Revision;
        }
        else
        {
            Step.Clear();
            set.Multipliers.Clear();
        }

        limits.Clamp(Step);
        set.Report(RowMultipliers, BoundMultipliers);
    }

    private struct State
    {
        public Stage Stage;
        public QpOutcome Outcome;
        public int Pivots;
        public int Entering;
        public int Side;
        public bool Exchanging;
        public bool Replacing;
        public bool HasGuess;
        public long FactoredRevision;
    }
}
