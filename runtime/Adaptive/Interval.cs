using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive;

/// <summary>
/// The 95% interval of each coordinate. An error e in the gradient moves the solution by -P e with
/// P = Z (Z'HZ)^-1 Z', so with S the gradient's covariance, the solution's is P S P.
/// </summary>
internal sealed class Interval(Workspace workspace, SqpEngine engine, IObjective objective, TangentBasis basis, bool hasGradient)
    : Routine<Interval.Phase>(workspace)
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly ReducedHessian hessian = new(workspace, engine, objective, basis, hasGradient);
    private readonly Mat reduced = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec halfWidths = workspace.Arena.Vector(workspace.N);
    private readonly Vec column = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Hessian,
        Reduce,
        Propagate,
    }

    /// <summary>The values of the objective that it takes.</summary>
    public long Cost => hessian.Cost;

    public bool Exists => S.Exists;

    /// <summary>Whether the host gave a tolerance on x, and the interval is within it.</summary>
    public bool MeetsTolerance => Exists && Workspace.Options.XTolerance > 0 && Kernels.MaxNorm(halfWidths) <= Workspace.Options.XTolerance;

    private ref State S => ref state.Value;

    /// <summary>The 97.5% point of Student's t: the Cornish-Fisher series, within 1% from three degrees of freedom.</summary>
    public static double Quantile(double freedom)
    {
        double r = 1 / Math.Max(freedom, 1);
        return freedom < 2 ? 12.706 : 1.959964 + (r * (2.372272 + (r * (2.822499 + (r * (2.555850 + (r * 1.589534)))))));
    }

    /// <summary>Starts at the engine's point, with the basis and its covariance as they stand.</summary>
    public void Begin(double freedom, double relativeError)
    {
        S = new State { Quantile = Quantile(freedom) };
        hessian.Begin(relativeError);
        Enter(Phase.Hessian);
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

    public void Forget() => S.Exists = false;

    /// <summary>Puts the interval about the answer's x.</summary>
    public void Publish()
    {
        Model.Answer answer = Workspace.Answer;
        answer.ClearInterval();
        for (int j = 0; Exists && j < N; j++)
        {
            answer.IntervalLower[j] = Math.Max(answer.X[j] - halfWidths[j], Region.Lower[j]);
            answer.IntervalUpper[j] = Math.Min(answer.X[j] + halfWidths[j], Region.Upper[j]);
        }
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Hessian => !hessian.Run() ? current : !hessian.Succeeded ? Phase.Done : hessian.Loose.IsEmpty ? Phase.Propagate : Phase.Reduce,
        Phase.Reduce => ReduceNext(),
        _ => PropagateNext(),
    };

    /// <summary>One row of Z'SZ.</summary>
    private Phase ReduceNext()
    {
        ReadOnlySpan<int> loose = hessian.Loose;
        Sparse.Multiply(basis.Covariance, basis.Directions[loose[S.Cursor]], column, Workspace.Work);
        for (int k = 0; k <= S.Cursor; k++)
        {
            reduced[S.Cursor, k] = reduced[k, S.Cursor] = Kernels.Dot(basis.Directions[loose[k]], column);
        }

        Workspace.Work.Next(ref S.Cursor, loose.Length, N * S.Cursor);
        return S.Cursor == 0 ? Phase.Propagate : Phase.Reduce;
    }

    private Phase PropagateNext()
    {
        ReadOnlySpan<int> loose = hessian.Loose;
        Span<double> sensitivity = column.First(loose.Length);
        int j = S.Cursor;
        for (int k = 0; k < loose.Length; k++)
        {
            sensitivity[k] = basis.Directions[loose[k], j];
        }

        double variance = 0;
        if (Kernels.MaxNorm(sensitivity) > 0)
        {
            hessian.Factors.Solve(sensitivity);
            variance = Math.Max(0, Kernels.QuadraticForm(reduced, sensitivity));
            Workspace.Work.Charge(2 * loose.Length * loose.Length);
        }

        halfWidths[j] = (S.Quantile * Math.Sqrt(variance)) + Precision(j);
        Workspace.Work.Next(ref S.Cursor, N, loose.Length);
        S.Exists = S.Cursor == 0 && Kernels.AllFinite(halfWidths);
        return S.Cursor == 0 ? Phase.Done : Phase.Propagate;
    }

    /// <summary>The error that is left where the noise has no say.</summary>
    private double Precision(int variable) => Region.IsFixed(variable) ? 0 : 1e-7 * Region.Size(variable, engine.Point.X[variable]);

    private struct State
    {
        public double Quantile;
        public int Cursor;
        public bool Exists;
    }
}
