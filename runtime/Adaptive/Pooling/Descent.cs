using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>Runs the engine on the tilted anchor until what is left of the slope is small against the pool's noise.</summary>
internal sealed class Descent(Workspace workspace, SqpEngine engine, TiltedAverage objective, TangentBasis basis, Pool pool, NoiseTest test)
    : Routine<Descent.Phase>(workspace)
{
    /// <summary>A squared slope of this share of the pool's variance is not worth another step.</summary>
    private const double Negligible = 0.06;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec startX = workspace.Arena.Vector(workspace.N);
    private readonly Vec startGradient = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Return,
        Aim,
        Solve,
        Basis,
        Test,
        Retest,
    }

    /// <summary>The engine's, where it ended.</summary>
    public Status Status => S.Status;

    /// <summary>Whether it ended with a direction, a basis and a test, as a batch needs.</summary>
    public bool CanGoOn => S.Tested;

    /// <summary>Whether it was cut short because the tilt made the cost fall further than the pool's noise explains.</summary>
    public bool RanOff => S.RanOff;

    /// <summary>Whether much of the cost's fall came from the tilt, and not from the anchor's samples.</summary>
    public bool FellByTilt => S.FellByTilt;

    /// <summary>The <see cref="NoiseTest.Ratio"/> of the slope that is left; 0 at a minimum of the anchor's cost.</summary>
    public double Ratio => S.Ratio;

    /// <summary>Minus the Lagrangian's gradient.</summary>
    public Vec Residual { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The pool's cost where the last <see cref="BeginAgain"/> started.</summary>
    public double StartCost => S.StartCost;

    private ref State S => ref state.Value;

    public void Begin(ReadOnlySpan<double> x, StoppingRule rule, bool warm)
    {
        S = new State { StartCost = double.PositiveInfinity };
        engine.Begin(x, rule, warm);
        Enter(Phase.Solve);
    }

    /// <summary>Goes on from the engine's point, after the pool has changed.</summary>
    /// <param name="leash">The most that the cost may fall, beyond what the first step promises.</param>
    /// <param name="mostSteps">The most steps to take.</param>
    public void BeginAgain(double leash, long mostSteps)
    {
        startX.Set(engine.Point.X);
        startGradient.Set(engine.Gradient);
        S = new State { StartCost = engine.Cost, Leash = leash, MostSteps = mostSteps };
        engine.BeginAgain(new StoppingRule { MostSteps = 0 });
        Enter(Phase.Aim);
    }

    /// <summary>Goes back to where the last <see cref="BeginAgain"/> started, which takes no sample.</summary>
    public void BeginReturn()
    {
        engine.Point.X.Set(startX);
        engine.Point.BeginAll();
        Enter(Phase.Return);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Return => engine.Point.Run() ? Returned() : current,
        Phase.Aim => engine.Run() ? Aimed() : current,
        Phase.Solve => engine.Run() ? Solved() : current,
        Phase.Basis => basis.Run() ? Test() : current,
        Phase.Test => test.Run() ? Tested() : current,
        _ => test.Run() ? End(test.Ratio) : current,
    };

    /// <summary>A first step of moderate length needs no trust. It may well be more than the noise explains, where the change has freed a constraint.</summary>
    private Phase Aimed()
    {
        double length = Region.RelativeLength(engine.Direction.Step, engine.Point.X);
        S.Leash += engine.HasDirection ? 3 * Math.Abs(Kernels.Dot(engine.Gradient, engine.Direction.Step)) / Math.Max(1, length / 0.2) : 0;
        return engine.HasDirection ? Solve(Negligible * pool.NoiseDecrement / 2) : Solved();
    }

    private Phase Returned()
    {
        engine.Cost = S.StartCost;
        engine.Gradient.Set(startGradient);
        engine.Point.Publish(engine.Cost);
        objective.Add(startX, 0, default);
        (S.MostSteps, S.Leash, S.Tested) = (0, 0, false);
        return Solve(0);
    }

    private Phase Solve(double floor)
    {
        S.Floor = floor;
        double fall = S.Leash > 0 ? Math.Max(S.Leash - (S.StartCost - engine.Cost), double.Epsilon) : 0;
        engine.BeginAgain(new StoppingRule { MostSteps = S.MostSteps, Decrement = floor, MostFall = fall });
        return Phase.Solve;
    }

    private Phase Solved()
    {
        S.Status = engine.Status;
        S.RanOff = Status == Status.Unbounded || (S.Leash > 0 && S.StartCost - engine.Cost > S.Leash);
        S.Ratio = double.PositiveInfinity;

        // A fall that the anchor's own samples show is real, however large.
        S.FellByTilt = objective.FallByTilt(engine.Point.X) >= (S.StartCost - engine.Cost) / 3;
        if (RanOff && Status != Status.Unbounded && !FellByTilt)
        {
            (S.RanOff, S.Leash) = (false, 3 * (S.StartCost - engine.Cost));
            if (Status == Status.IterationLimit && !Workspace.OutOfIterations)
            {
                return Solve(S.Floor);
            }
        }

        if (Workspace.Answer.Noise == NoiseKind.None || !engine.HasDirection || Status is Status.Infeasible or Status.Unbounded)
        {
            return Phase.Done;
        }

        pool.WriteCovariance(looseOnly: false);
        basis.Begin(pool.FullFreedom);
        return Phase.Basis;
    }

    private Phase Test()
    {
        engine.Direction.Curvature.Multiply(engine.Direction.Step, Residual);
        if (pool.Freedom == 0)
        {
            return End(Status == Status.Converged ? 0 : double.PositiveInfinity);
        }

        pool.WriteCovariance(looseOnly: true);
        test.Begin(Residual);
        return Phase.Test;
    }

    private Phase Tested()
    {
        bool stoppedShort = Status == Status.Converged && engine.Decrement < S.Floor;
        if (stoppedShort && test.Ratio > Negligible && !RanOff && ++S.Tightenings <= 20 + (3 * N))
        {
            return Solve(engine.Decrement * Math.Max(0.01, Negligible / (2 * test.Ratio)));
        }

        if (Status == Status.Converged && !stoppedShort)
        {
            Residual.Clear();
        }

        Kernels.Add(Residual, objective.Release(engine.Point.X, ref engine.Cost, engine.Gradient), Residual);
        Workspace.Answer.Cost = engine.Cost;
        test.Begin(Residual);
        return Phase.Retest;
    }

    private Phase End(double ratio)
    {
        S.Ratio = engine.Direction.Solved && engine.Direction.Relaxation < 1e-6 ? ratio : double.PositiveInfinity;
        S.Tested = true;
        return Phase.Done;
    }

    private struct State
    {
        public Status Status;
        public double StartCost;
        public double Leash;
        public double Floor;
        public double Ratio;
        public long MostSteps;
        public int Tightenings;
        public bool RanOff;
        public bool FellByTilt;
        public bool Tested;
    }
}
