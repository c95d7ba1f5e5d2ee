using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>Minimises the surrogate under the exact constraints, and finds which of them hold the solution.</summary>
internal sealed class ModelStep(Workspace workspace, Frame frame, LocalModel model, SqpEngine engine, TangentBasis basis, Iterate centre, Guard guard)
    : Routine<ModelStep.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat half = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec u = workspace.Arena.Vector(workspace.N);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        HalfCovariance,
        Covariance,
        Solve,
        Basis,
        Guard,
    }

    /// <summary>The step's end. It is the centre if no other feasible point was found.</summary>
    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>|u| there.</summary>
    public double Length => S.Length;

    /// <summary>The standard error of the cost's slope along the step.</summary>
    public double SlopeError => S.SlopeError;

    /// <summary>The mean slope of the fitted cost along the step, as far as the slope at the centre accounts for it.</summary>
    public double MeanSlope => Length > 0 ? Math.Max(0, Math.Min(Fall, S.LinearFall)) / Length : 0;

    /// <summary>The fall of the fitted cost along the step.</summary>
    public double Fall => S.Fall;

    /// <summary>Whether the surrogate's minimum was found.</summary>
    public bool Solved => S.Solved;

    private ref State S => ref state.Value;

    public void Begin(double radius)
    {
        S = new State { Warm = S.Solved };
        model.Surrogate.Restrain(radius, model.Error);
        Enter(Phase.HalfCovariance);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.HalfCovariance => Product.Run(model.Error.Covariance, frame.Duals, half, ref S.Cursor, Workspace.Work) ? Phase.Covariance : current,
        Phase.Covariance => CovarianceNext(),
        Phase.Solve => engine.Run() ? FindBasis() : current,
        Phase.Basis => basis.Run() ? Protect() : current,
        _ => guard.Run() ? Measure(guard.X) : current,
    };

    /// <summary>One row of Duals' C Duals, the gradient's covariance in x.</summary>
    private Phase CovarianceNext()
    {
        for (int k = 0; k < N; k++)
        {
            u[k] = frame.Duals[k, S.Cursor];
        }

        Kernels.MultiplyTransposed(half, u, basis.Covariance[S.Cursor]);
        Workspace.Work.Next(ref S.Cursor, N, N * N);
        return S.Cursor > 0 ? Phase.Covariance : Solve();
    }

    private Phase Solve()
    {
        engine.Direction.UseBounds();
        for (int j = 0; j < N && Workspace.Problem.MoveLimits is { } limits; j++)
        {
            engine.Direction.BoxLower[j] = Math.Max(Region.Lower[j], frame.Centre[j] - (0.499 * limits[j]));
            engine.Direction.BoxUpper[j] = Math.Min(Region.Upper[j], frame.Centre[j] + (0.499 * limits[j]));
        }

        // A step far below the fit's own error is not worth more evaluations of the constraints.
        double error = Math.Sqrt(model.Error.OfLooseSlopes().Total);
        double floor = 1e-7 * error * error / (Kernels.MaxNorm(frame.Hessian.Span) + error + 1e-300);
        engine.Begin(frame.Centre, new StoppingRule { MostSteps = 40 + (2 * N), Decrement = floor, NeedsFeasible = true }, S.Warm);
        return Phase.Solve;
    }

    private Phase FindBasis()
    {
        S.Solved = engine.Status is Status.Converged or Status.Stalled && engine.HasDirection && engine.Point.IsFeasible();
        basis.Begin(model.Fit.Freedom);
        return Phase.Basis;
    }

    private Phase Protect()
    {
        if (!engine.Point.Valid || !engine.Point.IsFeasible() || double.IsNaN(engine.Cost))
        {
            return Measure(frame.Centre);
        }

        guard.Begin(centre, engine.Point.X);
        return Phase.Guard;
    }

    private Phase Measure(ReadOnlySpan<double> x)
    {
        X.Set(x);
        frame.ToFrame(x, u);
        S.Length = Kernels.Norm(u);
        S.SlopeError = Math.Sqrt(Length > 0 ? Math.Max(0, Kernels.QuadraticForm(model.Error.Covariance, u)) / (Length * Length) : 0);
        S.LinearFall = -Kernels.Dot(u, frame.Slope);
        S.Fall = -model.Surrogate.Evaluate(u, scratch);
        return Phase.Done;
    }

    private struct State
    {
        public double Length;
        public double Fall;
        public double LinearFall;
        public double SlopeError;
        public int Cursor;
        public bool Solved;
        public bool Warm;
    }
}
