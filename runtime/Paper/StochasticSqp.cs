using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;
using static NoisySqp.Paper.Parameters;

namespace NoisySqp.Paper;

/// <summary>The loop of the paper's Algorithm 2, line by line. <see cref="PaperMethod"/> starts it and deals with its endings.</summary>
internal sealed class StochasticSqp : Routine<StochasticSqp.Phase>
{
    /// <summary>Iterations in a row after which a violation that the LP cannot reduce ends the loop.</summary>
    private const int Patience = 5;

    /// <summary>alpha shrinks no further once the step, against the variables' sizes, is lost in rounding.</summary>
    private const double ShortestStep = 1e-13;

    private readonly RequestBook requests;
    private readonly Cell<State> state;
    private readonly Iterate trial;
    private readonly Vec units, reach, scratch;

    public StochasticSqp(Workspace workspace, RequestBook requests)
        : base(workspace)
    {
        this.requests = requests;
        state = workspace.Arena.Cell<State>();
        (units, reach, scratch) = (workspace.Arena.Vector(M), workspace.Arena.Vector(N), workspace.Arena.Vector(N));
        (Point, trial) = (new Iterate(workspace), new Iterate(workspace));
        Direction = new Direction(workspace);
        Sizes = new SampleSizes(workspace, requests.Budget);
        Gradient = new GradientEstimate(workspace, requests, Point);
        Stationarity = new Stationarity(workspace, Point, Gradient, Direction);
        Hessian = new HessianChoice(workspace, Point, Gradient, Direction, Stationarity);
    }

    internal enum Phase
    {
        Done,
        Iteration,
        Gradient,
        Direction,
        TrialRows,
        Estimates,
        TrialJacobian,
    }

    /// <summary>x_k.</summary>
    public Iterate Point { get; }

    public GradientEstimate Gradient { get; }

    public Direction Direction { get; }

    public SampleSizes Sizes { get; }

    public Stationarity Stationarity { get; }

    public HessianChoice Hessian { get; }

    /// <summary>Why the loop ended. Infeasible and EvaluationFailed are suspicions, which the caller looks into.</summary>
    public Status Ending => S.Ending;

    public double Alpha => S.Alpha;

    public double Rho => S.Rho;

    public Safeguard Safeguard => S.Safeguard;

    private ref State S => ref state.Value;

    /// <summary>The samples left, less those of the gradient by which the last point is judged.</summary>
    private long Spendable => requests.Remaining - Math.Min((long)Sizes.Cap * Gradient.SamplesPerSeed, requests.Budget / 4);

    public void Initialize()
    {
        S = new State { Alpha = Alpha0, Rho = Rho0, Safeguard = new Safeguard() };
        units.Fill(1);
        reach.Fill(Beta);
        Direction.UseBounds();
    }

    /// <summary>Goes on from <see cref="Point"/>, which has its Jacobian.</summary>
    public void Begin()
    {
        (S.Moved, S.Stuck, S.Here) = (true, 0, default);
        Enter(Phase.Iteration);
    }

    /// <summary>Starts on d_k for the gradient as it stands. The LP is solved again only at a new point.</summary>
    public void BeginDirection(bool moved)
    {
        if (moved)
        {
            Hessian.Compute();
            S.Phi = Phi(Point);
            double sigma = Math.Min(SigmaU, KappaU * S.Phi);
            Direction.Begin(Point, Gradient.Mean, units, reach, sigma / Beta, tryUnrelaxed: false);
        }
        else
        {
            Direction.BeginAgain(Gradient.Mean);
        }
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Iteration => EstimateGradient(),
        Phase.Gradient => Gradient.Run() ? SolveSubproblems() : current,
        Phase.Direction => Direction.Run() ? GrowSampleOrGoOn() : current,
        Phase.TrialRows => trial.Run() ? EstimateFunction() : current,
        Phase.Estimates => TestLineSearch(),
        _ => !trial.Run() ? current : trial.Valid ? Accept() : Reject(),
    };

    /// <summary>The sample size depends on d_k, so the last direction stands in for it at first.</summary>
    private Phase EstimateGradient()
    {
        if (Workspace.OutOfIterations)
        {
            return End(Status.IterationLimit);
        }

        int seeds = Sizes.ForGradient(Gradient.Variance, Alpha * S.Norm, Safeguard.Risk);
        if (Gradient.SeedsWithin(Spendable - (2L * Sizes.ForFunction(0, 0, 0))) < seeds)
        {
            return End(Status.BudgetSpent);
        }

        Gradient.Clear();
        Gradient.BeginAdding(seeds);
        return Phase.Gradient;
    }

    private Phase SolveSubproblems()
    {
        if (!Kernels.AllFinite(Gradient.Mean))
        {
            return End(Status.EvaluationFailed);
        }

        BeginDirection(S.Moved);
        S.Moved = false;
        return Phase.Direction;
    }

    /// <summary>The loop of section 3.2: the sample doubles until it is large enough for the direction that it gives.</summary>
    private Phase GrowSampleOrGoOn()
    {
        S.Norm = Kernels.Norm(Direction.Step);
        int more = Math.Min(Gradient.Seeds, Sizes.Cap - Gradient.Seeds);
        if (Gradient.Seeds < Sizes.ForGradient(Gradient.Variance, Alpha * S.Norm, Safeguard.Risk) && more <= Gradient.SeedsWithin(Spendable))
        {
            Gradient.BeginAdding(more);
            return Phase.Gradient;
        }

        Direction.Curvature.Multiply(Direction.Step, scratch);
        double curvature = Kernels.Dot(Direction.Step, scratch), deltaPhi = S.Phi - Direction.Relaxation;
        bool feasible = Workspace.Answer.Feasible;
        S.Stuck = feasible || deltaPhi > Termination.LeastImprovement * S.Phi ? 0 : S.Stuck + 1;
        if (S.Stuck >= Patience || (feasible && Stationarity.IsSettled(curvature)))
        {
            return End(feasible ? Status.Converged : Status.Infeasible);
        }

        S.Safeguard.Observe(Kernels.Norm(Gradient.Mean));
        UpdatePenalty(curvature, deltaPhi);
        Kernels.Combine(Point.X, Alpha, Direction.Step, trial.X);
        trial.BeginRows();
        return Phase.TrialRows;
    }

    private void UpdatePenalty(double curvature, double deltaPhi)
    {
        // The update divides by Delta_phi, so it is left out where that is rounding error.
        double slope = Kernels.Dot(Gradient.Mean, Direction.Step), raised = Merit.Raise(Rho, slope, curvature, deltaPhi);
        S.Rho = raised > Rho && deltaPhi > RoundingError() ? raised : Rho;
        S.DeltaPsi = (Rho * deltaPhi) - slope;
    }

    private Phase EstimateFunction()
    {
        if (!trial.Valid)
        {
            return Reject();
        }

        int seeds = Sizes.ForFunction(Gradient.Cost.Variance, Alpha * S.Norm, Alpha * S.DeltaPsi);
        if (Spendable < 2L * seeds)
        {
            return End(Status.BudgetSpent);
        }

        long first = requests.NewSeeds(seeds);
        requests.AddSamples(Point.X, first, seeds, gradients: false);
        requests.AddSamples(trial.X, first, seeds, gradients: false);
        return Phase.Estimates;
    }

    /// <summary>Psi^0 - Psi^s against theta alpha Delta_Psi. An estimate with no usable sample is NaN, and fails it.</summary>
    private Phase TestLineSearch()
    {
        double reduction = requests.Sums.Difference(0, 1) + (Rho * (S.Phi - Phi(trial)));
        (S.Here, S.There) = (default, default);
        S.Here.Add(requests.Sums, 0);
        S.There.Add(requests.Sums, 1);
        if (!(reduction >= Theta * Alpha * S.DeltaPsi))
        {
            return Reject();
        }

        trial.BeginJacobian();
        return Phase.TrialJacobian;
    }

    private Phase Accept()
    {
        Hessian.NoteStep();
        Point.CopyFrom(trial);
        (S.Moved, S.Here) = (true, S.There);
        S.Alpha = Math.Min(Gamma * Alpha, AlphaMax);
        Point.Publish(double.NaN);
        return Count();
    }

    private Phase Reject()
    {
        bool shortest = Alpha * Region.RelativeLength(Direction.Step, Point.X) < ShortestStep;
        S.Alpha /= shortest ? 1 : Gamma;
        Phase next = Count();
        return shortest && Gradient.Cost.Variance == 0 && Stationarity.HasNoNoise() ? End(Status.Stalled) : next;
    }

    private Phase Count()
    {
        Answer answer = Workspace.Answer;
        (answer.Cost, answer.CostStandardError) = (S.Here.Mean, S.Here.StandardError);
        answer.Multipliers.Set(Direction.RowMultipliers);
        answer.BoundMultipliers.Set(Direction.BoundMultipliers);
        answer.Iterations++;
        return Phase.Iteration;
    }

    /// <summary>The l-infinity violation, with the rows in their own units.</summary>
    private double Phi(Iterate at)
    {
        double phi = 0;
        for (int i = 0; i < M; i++)
        {
            phi = Math.Max(phi, -Region.Margin(i, at.Rows[i]));
        }

        return phi;
    }

    private double RoundingError()
    {
        double error = 0;
        for (int i = 0; i < M; i++)
        {
            error = Region.Margin(i, Point.Rows[i]) < 0 ? Math.Max(error, Point.RoundingError(i)) : error;
        }

        return error;
    }

    private Phase End(Status status)
    {
        S.Ending = status;
        return Phase.Done;
    }

    private struct State
    {
        public Safeguard Safeguard;
        public Pool Here;
        public Pool There;
        public double Alpha;
        public double Rho;
        public double Phi;
        public double DeltaPsi;
        public double Norm;
        public Status Ending;
        public int Stuck;
        public bool Moved;
    }
}
