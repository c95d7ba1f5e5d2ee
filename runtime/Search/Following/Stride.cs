using NoisySqp.Estimation.Drift;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search.Following;

/// <summary>
/// One SQP step of the centre. The cost is a model, so only the rows can refuse it: second-order corrections bring the
/// step back onto them, and if those fail the centre stays and the next step is shorter. A feasible centre stays feasible.
/// </summary>
internal sealed class Stride : Routine<Stride.Phase>
{
    /// <summary>The most corrections of one step. After half as many, the rows bend too much for a longer one.</summary>
    private const int MostCorrections = 10;

    /// <summary>A correction must leave at most this share of the excess violation, or the next would not help either.</summary>
    private const double Contraction = 0.7;

    /// <summary>A step may end this share of its length from where it aimed. Below the second, against the sizes, a change of the rows may take it further.</summary>
    private const double MostStrayed = 0.5, LongStep = 0.01;

    /// <summary>The share of the promised fall in the violation that a step must give, and the share of the violation that it may miss by.</summary>
    private const double Sufficient = 0.1;

    /// <summary>A step that leaves this share of the violation is futile, and so many in a row say that the rows contradict.</summary>
    private const double FutileShare = 0.999;
    private const int MostFutile = 5;

    /// <summary>How far the rows' linearisation holds, against the variables' sizes: its limits, and where a refusal counts as futile.</summary>
    private const double LeastRadius = 1e-9, MostRadius = 10, FutileRadius = 1e-6;

    /// <summary>The factors on that radius after a refusal and after an easy step.</summary>
    private const double Shrinking = 0.3, Growth = 3;

    /// <summary>The share of the radius that goes to lessening the violation.</summary>
    private const double NormalShare = 0.5;

    /// <summary>A step aims inside a row by this share of the last linearisation's error, up to the second share of the row's unit.</summary>
    private const double InsetShare = 0.02, MostInset = 1e-5;

    /// <summary>It aims this many rounding errors inside a safe row, and must keep one over as many.</summary>
    private const double SafeErrors = 8;

    /// <summary>The relative rise of the violation that is rounding, and the violation that rows may have if they changed during the step.</summary>
    private const double Rounding = 1e-9, ChangedViolation = 0.01;

    /// <summary>Over shorter steps the change of the Jacobian is not curvature, but drift of the rows, error of differences, or rounding.</summary>
    private const double ShortestChanged = 1e-3, ShortestDifferenced = 1e-5, ShortestExact = 1e-9;

    private readonly Cell<State> state;
    private readonly Iterate centre;
    private readonly LocalModel model;
    private readonly Changes changes;
    private readonly Guard guard;
    private readonly Linearisation trial;
    private readonly Direction direction;
    private readonly StepMatrix matrix;
    private readonly Merit merit;
    private readonly Vec gradient, reach, curving;

    public Stride(Workspace workspace, SqpEngine engine, DriftEstimator drift, Guard guard, Changes changes)
        : base(workspace)
    {
        (centre, direction, model, LastSample, this.changes, this.guard) = (engine.Point, engine.Direction, drift.Local, drift.LastSample, changes, guard);
        Arena arena = workspace.Arena;
        state = arena.Cell<State>();
        (gradient, reach, curving, Target) = (arena.Vector(N), arena.Vector(N), arena.Vector(M), arena.Vector(N));
        trial = new Linearisation(workspace, changes, new Iterate(workspace));
        matrix = new StepMatrix(workspace, model, (Subproblems.Curvature)direction.Curvature);
        merit = new Merit(workspace, direction);
    }

    internal enum Phase
    {
        Done,
        Matrix,
        Direction,
        Rows,
        Correction,
        Guard,
        Jacobian,
    }

    internal enum Aim
    {
        /// <summary>The least of the model.</summary>
        Optimum,

        /// <summary>The nearest feasible point.</summary>
        Feasibility,

        /// <summary>The feasible point nearest <see cref="Stride.Target"/>.</summary>
        Target,
    }

    public Vec Target { get; }

    public Iterate Point => centre;

    public Direction Direction => direction;

    /// <summary>The centre stays within the move limits of this point, so that it can always be sampled next.</summary>
    public Vec LastSample { get; }

    public bool Moved => S.Moved;

    /// <summary>Whether the step reached the QP's solution, with no limit on its length in the way.</summary>
    public bool Arrived => S.Moved && S.Whole;

    /// <summary>Whether the centre is infeasible, and steps no longer help that.</summary>
    public bool IsStuck => S.Futile >= MostFutile;

    /// <summary>The steps in a row that have not lessened the violation.</summary>
    public long Futile => S.Futile;

    private ref State S => ref state.Value;

    public void Reset()
    {
        S = new State { Radius = 1 };
        merit.Reset();
        matrix.Reset(Workspace.Answer.X);
    }

    /// <param name="aim">Where to go.</param>
    /// <param name="trusted">How far the model of the cost can be followed, against the variables' sizes.</param>
    public void Begin(Aim aim, double trusted)
    {
        S = new State { Aim = aim, Radius = S.Radius, Trusted = trusted, Futile = S.Futile, Seen = changes.Count };
        matrix.Begin(centre.X);
        Enter(Phase.Matrix);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Matrix => matrix.Run() ? Direct() : current,
        Phase.Direction => direction.Run() ? Directed() : current,
        Phase.Rows => trial.Run() ? Judge() : current,
        Phase.Correction => !direction.Run() ? current : direction.CorrectedStep.IsEmpty ? GuardOrDecide() : Try(direction.CorrectedStep),
        Phase.Guard => guard.Run() ? Evaluate(guard.X) : current,
        _ => !trial.Run() ? current : trial.Valid ? Accept() : Refuse(),
    };

    private Phase Direct()
    {
        direction.UseBounds();
        for (int j = 0; j < N; j++)
        {
            reach[j] = Math.Min(S.Radius, S.Trusted) * Region.Size(j, centre.X[j]);
            if (Workspace.Problem.MoveLimits is { } limits)
            {
                Narrow(j, centre.X[j], limits[j] / 2);
                Narrow(j, LastSample[j], limits[j]);
            }
        }

        // Aiming a little inside an inequality saves corrections, and a safe row must hold with no tolerance.
        for (int i = 0; i < M; i++)
        {
            double inset = curving[i] + (Workspace.Rows[i].Safe ? (SafeErrors * centre.RoundingError(i)) + changes.Leeway(i) : 0);
            direction.Inset[i] = Math.Min(inset, (Region.RowUpper[i] - Region.RowLower[i]) / 4);
        }

        gradient.Clear();
        if (S.Aim == Aim.Optimum)
        {
            model.Gradient(gradient);
        }
        else if (S.Aim == Aim.Target)
        {
            Kernels.Subtract(centre.X, Target, gradient);
            direction.Curvature.Multiply(gradient, gradient);
        }

        merit.Rescale(centre);
        direction.Begin(centre, gradient, merit.Units, reach, NormalShare, tryUnrelaxed: true);
        return Phase.Direction;
    }

    private void Narrow(int j, double about, double limit)
    {
        direction.BoxLower[j] = Math.Min(centre.X[j], Math.Max(direction.BoxLower[j], Math.BitIncrement(about - limit)));
        direction.BoxUpper[j] = Math.Max(centre.X[j], Math.Min(direction.BoxUpper[j], Math.BitDecrement(about + limit)));
    }

    private Phase Directed()
    {
        S.Whole = direction.Solved && !direction.Truncated;
        for (int j = 0; j < N && Workspace.Problem.MoveLimits is not null; j++)
        {
            double multiplier = direction.BoundMultipliers[j];
            if (multiplier != 0 && (multiplier > 0 ? direction.BoxUpper[j] != Region.Upper[j] : direction.BoxLower[j] != Region.Lower[j]))
            {
                (S.Whole, direction.BoundMultipliers[j]) = (false, 0);
            }
        }

        (S.Violation, S.Excess, S.WasFeasible) = (merit.Violation(centre), double.PositiveInfinity, centre.IsFeasible());
        return Try(direction.Step);
    }

    private Phase Try(ReadOnlySpan<double> step)
    {
        for (int j = 0; j < N; j++)
        {
            // A step to the edge of the box must land on it, whatever the rounding.
            double lower = direction.BoxLower[j], upper = direction.BoxUpper[j], from = centre.X[j];
            reach[j] = step[j] <= lower - from ? lower : step[j] >= upper - from ? upper : Math.Clamp(from + step[j], lower, upper);
        }

        return Evaluate(reach);
    }

    private Phase Evaluate(ReadOnlySpan<double> x)
    {
        trial.Point.X.Set(x);
        trial.Begin(jacobian: false);
        return Phase.Rows;
    }

    private Phase Judge()
    {
        if (!trial.Valid)
        {
            return Refuse();
        }

        if (S.Corrections == 0 && !S.Guarded)
        {
            NoteCurving();
        }

        double excess = merit.Violation(trial.Point) - direction.Relaxation;
        bool settled = direction.Relaxation > 0 ? excess <= Sufficient * S.Violation : IsFeasible(trial.Point);
        bool helps = excess < Contraction * S.Excess && S.Corrections < MostCorrections && direction.Solved && !S.Guarded;
        S.Excess = excess;
        if ((settled && KeepsSafeRows()) || !helps)
        {
            return GuardOrDecide();
        }

        S.Corrections++;
        direction.BeginCorrection(centre, trial.Point);
        return Phase.Correction;
    }

    /// <summary>What is left of a row's curvature after one correction is about its square.</summary>
    private void NoteCurving()
    {
        Kernels.Subtract(trial.Point.X, centre.X, reach);
        for (int i = 0; i < M; i++)
        {
            double error = Math.Abs(trial.Point.Rows[i] - centre.Rows[i] - Kernels.Dot(centre.Jacobian[i], reach));
            curving[i] = changes.Count == S.Seen ? Math.Min(InsetShare * error, MostInset * merit.Units[i]) : 0;
        }

        Workspace.Work.Charge(M * N);
    }

    private Phase GuardOrDecide()
    {
        if (!KeepsSafeRows())
        {
            if (S.Guarded)
            {
                return Refuse();
            }

            S.Guarded = true;
            guard.Begin(centre, trial.Point.X, LastSample);
            return Phase.Guard;
        }

        // Rows that changed during the step cannot be held to the tolerance.
        double violation = merit.Violation(trial.Point), promised = S.Violation - direction.Relaxation;
        bool improves = !S.WasFeasible && violation <= ((1 + Rounding) * S.Violation) - (Sufficient * promised);
        if (HasStrayed() || (!IsFeasible(trial.Point) && !improves && !(changes.Count != S.Seen && violation < Math.Max(S.Violation, ChangedViolation))))
        {
            return Refuse();
        }

        S.Futile = violation > FutileShare * S.Violation && !IsFeasible(trial.Point) && changes.Count == S.Seen ? S.Futile + 1 : 0;
        trial.BeginJacobian();
        return Phase.Jacobian;
    }

    /// <summary>Whether the corrections or the guard have undone a long step, or thrown it across to the far side of a row.</summary>
    private bool HasStrayed()
    {
        Kernels.Subtract(trial.Point.X, centre.X, reach);
        Kernels.Subtract(reach, direction.Step, reach);
        double length = Region.RelativeLength(direction.Step, centre.X);
        return S.WasFeasible && length > LongStep && Region.RelativeLength(reach, centre.X) > MostStrayed * length;
    }

    /// <summary>The trial may lack its Jacobian, so the centre's sets the rounding error.</summary>
    private bool IsFeasible(Iterate at)
    {
        for (int i = 0; i < M; i++)
        {
            double violation = -Region.Margin(i, at.Rows[i]);
            if (violation > Region.Tolerance && violation > centre.Allowance(i))
            {
                return false;
            }
        }

        return true;
    }

    private bool KeepsSafeRows()
    {
        for (int i = 0; i < M && Workspace.Rows.HasSafeRows; i++)
        {
            double before = Region.Margin(i, centre.Rows[i]), after = Region.Margin(i, trial.Point.Rows[i]);
            if (Workspace.Rows[i].Safe && before >= 0 && after < Math.Min(before, centre.RoundingError(i) / SafeErrors))
            {
                return false;
            }
        }

        return true;
    }

    private Phase Refuse()
    {
        S.Radius = Math.Max(Shrinking * Math.Min(S.Radius, Region.RelativeLength(direction.Step, centre.X)), LeastRadius);
        S.Futile = S.WasFeasible ? 0 : S.Futile + (S.Radius < FutileRadius ? 1 : 0);
        return Phase.Done;
    }

    private Phase Accept()
    {
        if (S.Aim == Aim.Optimum && direction.Relaxation == 0)
        {
            double shortest = changes.Count != S.Seen ? ShortestChanged : Workspace.Rows.NeedsDifferences ? ShortestDifferenced : ShortestExact;
            matrix.Learn(centre, trial.Point, direction.RowMultipliers, shortest);
        }

        centre.CopyFrom(trial.Point);
        changes.Moved(centre);
        (S.Moved, S.Radius) = (true, Math.Min((S.Corrections > MostCorrections / 2 ? 1 : Growth) * S.Radius, MostRadius));
        return Phase.Done;
    }

    private struct State
    {
        public long Seen;
        public double Radius;
        public double Trusted;
        public double Violation;
        public double Excess;
        public Aim Aim;
        public int Corrections;
        public long Futile;
        public bool WasFeasible;
        public bool Guarded;
        public bool Whole;
        public bool Moved;
    }
}
