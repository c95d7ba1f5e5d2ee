using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// The step: Algorithm 1 on the model, under the constraints and inside the region, until what is left of the
/// slope is small against its noise. It also finds which constraints hold the end, and how far the fall stands out.
/// </summary>
internal sealed class ModelStep(
    Workspace workspace, EvidenceStore evidence, StepModel model, SqpEngine engine, TrustRegion region, TangentBasis basis, SlopeTest test, Iterate centre, Guard guard,
    Relaxation? relaxation,
    Rounding? rounding) : Routine<ModelStep.Phase>(workspace), IStep
{
    /// <summary>A squared slope of this share of its variance is not worth another step.</summary>
    private const double Negligible = 0.06;

    /// <summary>The <see cref="SlopeTest.Ratio"/> up to which a slope is within its noise. A pool that has just grown fourfold has 3.</summary>
    private const double WithinNoise = 9;

    /// <summary>A step that only just meets the constraints cannot say that it has found their minimum.</summary>
    private const double MostRelaxation = 1e-6;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Spring spring = new(workspace, evidence, model.Spring);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Spring,
        Solve,
        Relax,
        Basis,
        Test,
        Retest,
        Round,
        Guard,
    }

    /// <summary>The step's end. It is the centre if no other point will do.</summary>
    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>Minus the Lagrangian's gradient there.</summary>
    public Vec Residual { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>How the engine ended.</summary>
    public Status Status => S.Status;

    /// <summary>The fall of the model along the step.</summary>
    public double Promise => S.Promise;

    /// <summary>The promise against the most that noise alone would be likely to give.</summary>
    public double Significance => S.Significance;

    /// <summary>What is left to gain beyond the failing edges, if they lie further out than is thought.</summary>
    public double BeyondEdges => S.BeyondEdges;

    public double RivalGain => rounding?.RivalGain(X) ?? 0;

    /// <summary>Whether it ended with a direction, a basis and a test.</summary>
    public bool IsWhole => S.Tested;

    /// <summary>Whether a model whose values are runs of the host gave no step that means anything.</summary>
    public bool BrokeDown => Estimator.Quality is { IsFitted: false } quality && (quality.IsExact ? Status == Status.EvaluationFailed && engine.Point.Valid : !IsWhole);

    public StepReport Report => S.Report;

    private ref State S => ref state.Value;

    private IEstimator Estimator => model.Estimator;

    private bool Springs => Estimator.Quality.Freedom > 0;

    /// <param name="warm">Whether to keep the curvature of the last step.</param>
    public void Begin(bool warm)
    {
        // Far from the minimum, as when the region stopped the first descent, the curvature is not worth keeping.
        // Nor is that of another fit, as learning it again takes no run.
        S = new State { Warm = warm && !Estimator.Quality.IsFitted && !(Report.Limited && Estimator.Quality.Freedom == 0) };
        if (Estimator.Quality.IsFitted && !Estimator.CanAffordTrial)
        {
            region.HoldToReach();
        }

        relaxation?.Begin();
        if (Springs)
        {
            Estimator.WriteCovariance(basis.Covariance, looseOnly: true);

            // A pool takes few steps and measures each long one, so it may go as far as its first region.
            spring.Begin(basis.Covariance, Estimator.Quality.IsFitted ? 1 : TrustRegion.SampledRadius);
        }

        Enter(Springs ? Phase.Spring : Solve());
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Spring => spring.Run() ? Solve() : current,
        Phase.Solve => !engine.Run() ? current : relaxation?.BeginRevision() == true ? Phase.Relax : FindBasis(),
        Phase.Relax => relaxation!.Run() ? Solve() : current,
        Phase.Basis => basis.Run() ? Test() : current,
        Phase.Test => test.Run() ? Tighten() : current,
        Phase.Retest => test.Run() ? Protect() : current,
        Phase.Round => rounding!.Run() ? Rounded() : current,
        _ => guard.Run() ? Measure(guard.X) : current,
    };

    private Phase Solve()
    {
        ModelQuality quality = Estimator.Quality;
        model.Restrain(Springs, quality.IsFitted ? Steepness() : 0);
        engine.Direction.UseBounds();
        if (!quality.IsExact)
        {
            region.Confine(engine.Direction);
        }

        // Where each value is a run of the host, the steps stop as soon as they may be lost in the noise.
        StoppingRule rule = Estimator.Rule;
        S.Floor = quality.IsFitted || quality.Freedom == 0 ? 0 : Negligible * (test.NoiseDecrement + (1e3 * model.Resolution)) / 8;
        engine.Publishes = quality.IsExact;
        engine.Begin(relaxation?.X ?? centre.X, S.Floor > 0 ? rule with { Decrement = S.Floor } : rule, S.Warm);
        return Phase.Solve;
    }

    /// <summary>The model's slope at the centre, over a reach, with its error.</summary>
    private double Steepness()
    {
        Estimator.Model.BeginValue(centre.X);
        for (int j = 0; j < N; j++)
        {
            scratch[j] = (Math.Abs(Estimator.Model.Gradient[j]) * evidence.Reach[j]) + model.Spring[j, j];
        }

        return Kernels.Norm(scratch);
    }

    private Phase FindBasis()
    {
        S.Status = engine.Status;
        if (Estimator.Quality.IsExact || !engine.HasDirection || Status is Status.Infeasible or Status.Unbounded)
        {
            return Protect();
        }

        // A side of the region is no constraint of the problem.
        for (int j = 0; j < N; j++)
        {
            ref double multiplier = ref engine.Direction.BoundMultipliers[j];
            bool own = multiplier > 0 ? engine.Direction.BoxUpper[j] < Region.Upper[j] : engine.Direction.BoxLower[j] > Region.Lower[j];
            (scratch[j], multiplier) = own ? (multiplier, 0.0) : (0, multiplier);
        }

        engine.Direction.Curvature.Multiply(engine.Direction.Step, Residual);
        Kernels.Add(Residual, scratch, Residual);
        S.Limited = Kernels.MaxNorm(scratch) > 0;
        WriteCovarianceAtEnd(looseOnly: false);
        basis.Begin(Estimator.Quality.Freedom);
        return Phase.Basis;
    }

    private void WriteCovarianceAtEnd(bool looseOnly)
    {
        Estimator.WriteCovariance(basis.Covariance, looseOnly);
        engine.Direction.Ratios.Carry(basis.Covariance, centre.X, engine.Point.X);
    }

    private Phase Test()
    {
        S.Tested = true;
        if (Estimator.Quality.Freedom == 0)
        {
            S.Ratio = Status == Status.Converged ? 0 : double.PositiveInfinity;
            return Protect();
        }

        WriteCovarianceAtEnd(looseOnly: true);
        if (S.Floor == 0)
        {
            return Release();
        }

        test.Begin(Residual, Estimator.Quality, model.Resolution);
        return Phase.Test;
    }

    private Phase Tighten()
    {
        bool stoppedShort = Status == Status.Converged && engine.Decrement < S.Floor;
        if (stoppedShort && test.Ratio > Negligible && !S.Limited && ++S.Tightenings <= Estimator.Rule.MostSteps)
        {
            (S.Floor, S.Tested) = (engine.Decrement * Math.Max(0.01, Negligible / (2 * test.Ratio)), false);
            engine.BeginAgain(Estimator.Rule with { Decrement = S.Floor });
            return Phase.Solve;
        }

        if (Status == Status.Converged && !stoppedShort && !S.Limited)
        {
            Residual.Clear();
        }

        return Release();
    }

    /// <summary>Takes the spring out of the engine's cost and gradient. The slope that it balanced is left over.</summary>
    private Phase Release()
    {
        model.Displace(engine.Point.X);
        (engine.Cost, S.Wall, S.BeyondEdges) = (engine.Cost - model.Strain, model.Wall, model.BeyondEdges);
        Kernels.Subtract(engine.Gradient, model.Pull, engine.Gradient);
        Kernels.Add(Residual, model.Pull, Residual);
        model.Release();
        test.Begin(Residual, Estimator.Quality, model.Resolution);
        S.Ratio = double.NaN;
        return Phase.Retest;
    }

    private Phase Protect()
    {
        S.Ratio = double.IsNaN(S.Ratio) ? test.Ratio : S.Ratio;
        bool usable = Estimator.Quality.IsExact || (engine.Point.Valid && !double.IsNaN(engine.Cost) && (engine.Point.IsFeasible() || !Estimator.Quality.IsFitted));
        S.Tested &= usable;
        X.Set(usable ? engine.Point.X : relaxation?.X ?? centre.X);
        if (rounding is null)
        {
            return usable || relaxation is not null ? MakeSafe() : Measure(X);
        }

        model.Restrain(Springs, Steepness());
        Estimator.WriteCovariance(basis.Covariance, looseOnly: true);
        rounding.Begin(X, basis.Covariance);
        return Phase.Round;
    }

    private Phase Rounded()
    {
        model.Restrain(springs: false, Steepness());
        X.Set(rounding!.X);
        return MakeSafe();
    }

    private Phase MakeSafe()
    {
        relaxation?.Reading.Safety.KeepStep(X);
        if (!Workspace.Problem.IsGuarded)
        {
            return Measure(X);
        }

        guard.Begin(centre, X);
        return Phase.Guard;
    }

    private Phase Measure(ReadOnlySpan<double> x)
    {
        X.Set(x);
        for (int j = 0; j < N; j++)
        {
            scratch[j] = engine.Direction.Ratios.StepTo(j, x[j], centre.X[j]);
        }

        bool moves = Kernels.MaxNorm(scratch) > 0, known = IsWhole && Estimator.Quality.Freedom > 0;
        S.Promise = moves ? model.CentreValue - (engine.Cost - S.Wall) : 0;
        double error = known ? Math.Sqrt(Math.Max(0, Sparse.QuadraticForm(basis.Covariance, scratch, Workspace.Work))) : 0;
        if (moves && Workspace.NeedsFit)
        {
            relaxation?.Reading.Rows.RaisePrices(centre.X, x);
            (S.Promise, error) = Estimator.FallFrom(centre.X, x);
        }

        S.Significance = !(Promise > 100 * model.Resolution) ? 0 : 2 * Promise / (error * (Math.Sqrt(basis.LooseCount) + 1.5));
        bool solved = Estimator.Quality.IsExact
            ? Status == Status.Converged
            : IsWhole && S.Ratio <= WithinNoise && engine.Direction.Solved && engine.Direction.Relaxation < MostRelaxation;
        S.Report = new StepReport(
            region.LengthTo(x), Settled: Significance <= 1, S.Limited && region.Stops(engine.Direction, rounding is null ? x : engine.Point.X), Refuted: false, solved, Stalled: Status is Status.Stalled or Status.EvaluationFailed);

        // A step that stands out widens the region by its own rule.
        bool cramped = Report.Settled && rounding?.MakeRoom() == true;
        S.Report = Report with { Solved = solved && !cramped };
        return Phase.Done;
    }

    private struct State
    {
        public StepReport Report;
        public Status Status;
        public double Floor;
        public double Ratio;
        public double Promise;
        public double Significance;
        public double Wall;
        public double BeyondEdges;
        public int Tightenings;
        public bool Warm;
        public bool Limited;
        public bool Tested;
    }
}
