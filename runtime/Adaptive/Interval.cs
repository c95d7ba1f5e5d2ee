using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive;

/// <summary>
/// The 95% interval of each coordinate. An error e in the gradient moves the solution by -P e with
/// P = Z (Z'HZ)^-1 Z', so with S the gradient's covariance, the solution's is P S P. Measuring P can take samples,
/// so it is kept, and serves later covariances too.
/// </summary>
internal sealed class Interval(Workspace workspace, SqpEngine engine, IObjective objective, TangentBasis basis, bool hasGradient)
    : Routine<Interval.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly ReducedHessian hessian = new(workspace, engine, objective, basis, hasGradient);
    private readonly Mat sensitivity = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec halfWidths = workspace.Arena.Vector(workspace.N);
    private readonly Vec residual = workspace.Arena.Vector(workspace.N);
    private readonly Vec column = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Hessian,
        Invert,
        Propagate,
    }

    /// <summary>The values of the objective that measuring P takes.</summary>
    public long Cost => hessian.Cost;

    /// <summary>Whether P was measured, with as many loose directions as the basis has now.</summary>
    public bool IsMeasured => S.Measured && S.LooseCount == basis.LooseCount;

    /// <summary>Whether the host gave a tolerance on x, and the interval is within it.</summary>
    public bool MeetsTolerance =>
        S.Exists && Workspace.Options.XTolerance > 0 && Kernels.MaxNorm(halfWidths) <= Workspace.Options.XTolerance;

    private ref State S => ref state.Value;

    /// <summary>The 97.5% point of Student's t: the Cornish-Fisher series, within 1% from two degrees of freedom.</summary>
    public static double Quantile(double freedom)
    {
        double r = 1 / Math.Max(freedom, 1);
        return freedom < 2 ? 12.706 : 1.959964 + (r * (2.372272 + (r * (2.822499 + (r * (2.555850 + (r * 1.589534)))))));
    }

    /// <summary>Starts at the engine's point, with the basis and its covariance as they stand.</summary>
    /// <param name="freedom">The degrees of freedom of that covariance.</param>
    /// <param name="slope">The Lagrangian's gradient that the answer leaves unused, or empty.</param>
    /// <param name="measure">Whether to measure P anew. If not, the last one serves.</param>
    /// <param name="relativeError">The objective's rounding error against its value.</param>
    public void Begin(double freedom, ReadOnlySpan<double> slope, bool measure, double relativeError)
    {
        (S.Quantile, S.Cursor, S.Exists) = (Quantile(freedom), 0, false);
        residual.Clear();
        residual.Set(slope);
        if (measure)
        {
            hessian.Begin(relativeError);
        }

        Enter(measure ? Phase.Hessian : S.Measured ? Phase.Propagate : Phase.Done);
    }

    /// <summary>With no noise, all that is unsure is how far the engine stopped short.</summary>
    public void UsePrecision()
    {
        for (int j = 0; j < N; j++)
        {
            halfWidths[j] = Precision(j) + (10 * Math.Abs(engine.Direction.Step[j]));
        }

        S.Exists = true;
    }

    public void Forget() => S = default;

    /// <summary>Puts the interval about the answer's x, if that is stationary.</summary>
    public void Publish()
    {
        Model.Answer answer = Workspace.Answer;
        answer.ClearInterval();
        for (int j = 0; S.Exists && answer.Stationary && j < N; j++)
        {
            answer.IntervalLower[j] = Math.Max(answer.X[j] - halfWidths[j], Region.Lower[j]);
            answer.IntervalUpper[j] = Math.Min(answer.X[j] + halfWidths[j], Region.Upper[j]);
        }
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Hessian => !hessian.Run() ? current : hessian.Succeeded ? Phase.Invert : IsMeasured ? Phase.Propagate : Phase.Done,
        Phase.Invert => InvertNext(),
        _ => PropagateNext(),
    };

    /// <summary>One row of P.</summary>
    private Phase InvertNext()
    {
        ReadOnlySpan<int> loose = basis.Loose;
        Span<double> weights = column.First(loose.Length), row = sensitivity[S.Cursor];
        for (int k = 0; k < loose.Length; k++)
        {
            weights[k] = basis.Directions[loose[k], S.Cursor];
        }

        row.Clear();
        if (Kernels.MaxNorm(weights) > 0)
        {
            hessian.Factors.Solve(weights);
            for (int k = 0; k < loose.Length; k++)
            {
                Kernels.Axpy(weights[k], basis.Directions[loose[k]], row);
            }

            Workspace.Work.Charge((N + loose.Length) * loose.Length);
        }

        Workspace.Work.Next(ref S.Cursor, N, loose.Length);
        (S.Measured, S.LooseCount) = (S.Cursor == 0, loose.Length);
        return S.Cursor == 0 ? Phase.Propagate : Phase.Invert;
    }

    private Phase PropagateNext()
    {
        int j = S.Cursor;
        double variance = Math.Max(0, Sparse.QuadraticForm(basis.Covariance, sensitivity[j], Workspace.Work));
        double shortfall = Kernels.Dot(sensitivity[j], residual);
        halfWidths[j] = Math.Sqrt((S.Quantile * S.Quantile * variance) + (2 * shortfall * shortfall)) + Precision(j);
        Workspace.Work.Next(ref S.Cursor, N, N);
        S.Exists = S.Cursor == 0 && Kernels.AllFinite(halfWidths);
        return S.Cursor == 0 ? Phase.Done : Phase.Propagate;
    }

    /// <summary>The error that is left where the noise has no say.</summary>
    private double Precision(int variable) => Region.IsFixed(variable) ? 0 : 1e-7 * Region.Size(variable, engine.Point.X[variable]);

    private struct State
    {
        public double Quantile;
        public int Cursor;
        public int LooseCount;
        public bool Measured;
        public bool Exists;
    }
}
