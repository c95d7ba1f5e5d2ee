using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation;

/// <summary>
/// The directions along which the answer can move, turned to the axes of the Lagrangian's curvature and each one reach
/// long. The directions that the constraints hold come after them. The probes, the verdict and the interval all work
/// along these axes.
/// </summary>
internal sealed class PrincipalAxes : Routine<PrincipalAxes.Phase>
{
    /// <summary>A fit's curvature is taken over this share of the reach, as its finest wiggles mean nothing.</summary>
    private const double FittedStep = 0.1;

    /// <summary>Otherwise the step is this multiple of the best for second differences, and at most this share of a size.</summary>
    private const double SafeMultiple = 10, LongestStep = 0.03;
    private readonly Cell<State> state;
    private readonly SqpEngine engine;
    private readonly TangentBasis basis;
    private readonly SymmetricEigen eigen;
    private readonly ReducedHessian hessian;
    private readonly Mat units;
    private readonly Vec reach, lengths;

    /// <summary>The point that the axes belong to.</summary>
    private readonly Vec site;

    public PrincipalAxes(Workspace workspace, SqpEngine engine, IObjective model, TangentBasis basis, Vec reach)
        : base(workspace)
    {
        (this.engine, this.basis, this.reach) = (engine, basis, reach);
        Arena arena = workspace.Arena;
        (state, site) = (arena.Cell<State>(), arena.Vector(N));
        eigen = new SymmetricEigen(arena, workspace.Work, N);
        hessian = new ReducedHessian(workspace, engine, model, basis, eigen.Matrix);
        (units, Axes, CurvatureErrors) = (arena.Matrix(N, N), arena.Matrix(N, N), arena.Vector(N));
        (lengths, Curvatures, Errors, Slopes) = (arena.Vector(N), arena.Vector(N), arena.Vector(N), arena.Vector(N));
    }

    internal enum Phase
    {
        Done,
        Measure,
        Assume,
        Orthogonalise,
        Diagonalise,
        Turn,
        Appraise,
    }

    /// <summary>One axis in each row, in the variables' own units.</summary>
    public Mat Axes { get; }

    /// <summary>The second derivative along each loose axis.</summary>
    public Vec Curvatures { get; }

    /// <summary>Its standard error.</summary>
    public Vec CurvatureErrors { get; }

    /// <summary>The standard error of the model's slope along each axis.</summary>
    public Vec Errors { get; }

    /// <summary>The size of the Lagrangian's slope that is left along each.</summary>
    public Vec Slopes { get; }

    public int LooseCount => S.LooseCount;

    /// <summary>How far the curvature takes the cost up over one length of every loose axis.</summary>
    public double Rise
    {
        get
        {
            double rise = 0;
            for (int k = 0; k < LooseCount; k++)
            {
                rise += Math.Abs(Curvatures[k]) / 2;
            }

            return rise;
        }
    }

    public bool Exist => S.Exist;

    /// <summary>Whether the curvatures were measured, with as many loose directions as there are now. If not, they are BFGS's.</summary>
    public bool AreMeasured => S.Measured && S.LooseCount == basis.LooseCount;

    private ref State S => ref state.Value;

    /// <summary>Whether the axes were found at this very point. BFGS has since been to the end of a step that did not stand.</summary>
    private bool HasStayed => Exist && LooseCount == basis.LooseCount && site.Span.SequenceEqual(engine.Point.X.Span);

    private Mat Matrix => eigen.Matrix;

    public long CostOfMeasuring(ModelQuality quality) => hessian.Cost(quality.GivesGradient);

    public void Forget() => S = default;

    /// <summary>Once the axes are found, asks the estimator how sure it is of their curvatures.</summary>
    public void Doubt(IEstimator estimator)
    {
        for (int k = 0; k < LooseCount; k++)
        {
            CurvatureErrors[k] = estimator.CurvatureError(Axes[k]);
        }

        Workspace.Work.Charge(N * LooseCount);
    }

    /// <summary>Starts at the engine's point, with the basis and its covariance as they stand.</summary>
    /// <param name="residual">The Lagrangian's gradient there.</param>
    /// <param name="measure">Whether to measure the curvature anew. If not, the last measurement serves if it can.</param>
    /// <param name="quality">Of the model.</param>
    public void Begin(ReadOnlySpan<double> residual, bool measure, ModelQuality quality)
    {
        Slopes.Set(residual);
        S.Cursor = 0;
        if (!measure)
        {
            Enter(Unmeasured());
            return;
        }

        double relativeError = Math.Max(Stencil.Epsilon, quality.DifferenceStep * quality.DifferenceStep);
        for (int k = 0; k < basis.LooseCount; k++)
        {
            lengths[k] = quality.IsFitted
                ? FittedStep / InReaches(basis.Directions[basis.Loose[k]], units[k])
                : Math.Min(SafeMultiple * Math.Cbrt(relativeError), LongestStep);
        }

        hessian.Begin(quality.GivesGradient, lengths);
        Enter(Phase.Measure);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Measure => !hessian.Run() ? current : hessian.Succeeded ? Reduce(measured: true) : Unmeasured(),
        Phase.Assume => AssumeNext(),
        Phase.Orthogonalise => OrthogonaliseNext(),
        Phase.Diagonalise => eigen.Run() ? Phase.Turn : current,
        Phase.Turn => TurnNext(),
        _ => AppraiseNext(),
    };

    private Phase Unmeasured() => AreMeasured || HasStayed ? Carry() : basis.LooseCount == 0 ? Reduce(measured: true) : Phase.Assume;

    /// <summary>Axes that were measured elsewhere keep their direction in the logarithms of the variables that move by ratios.</summary>
    private Phase Carry()
    {
        for (int j = 0; j < N && engine.Direction.Ratios.Any; j++)
        {
            double factor = engine.Direction.Ratios.Carry(j, engine.Point.X[j], site[j]);
            for (int k = 0; k < N; k++)
            {
                Axes[k, j] *= factor;
            }

            Workspace.Work.Charge(N);
        }

        return StartAppraising();
    }

    private Phase AssumeNext()
    {
        ReadOnlySpan<int> loose = basis.Loose;
        engine.Direction.Curvature.Multiply(basis.Directions[loose[S.Cursor]], lengths);
        for (int k = 0; k < loose.Length; k++)
        {
            Matrix[S.Cursor, k] = Kernels.Dot(basis.Directions[loose[k]], lengths);
        }

        Workspace.Work.Next(ref S.Cursor, loose.Length, N * loose.Length);
        return S.Cursor > 0 ? Phase.Assume : Reduce(measured: false);
    }

    private Phase Reduce(bool measured)
    {
        S = new State { Measured = measured, LooseCount = basis.LooseCount };
        for (int j = 0, held = LooseCount, loose = 0; j < N; j++)
        {
            int row = basis.IsLoose(j) ? loose++ : held++;
            double length = InReaches(basis.Directions[j], units[row]);
            Kernels.Scale(row < LooseCount ? 1 : 1 / length, units[row]);
        }

        Workspace.Work.Charge(2 * N * N);
        return LooseCount > 0 ? Phase.Orthogonalise : Phase.Turn;
    }

    /// <summary>Gram-Schmidt on the loose directions. The Hessian takes each row operation on both of its sides.</summary>
    private Phase OrthogonaliseNext()
    {
        int i = S.Cursor;
        for (int k = 0; k <= i; k++)
        {
            Mix(k, i);
        }

        Workspace.Work.Next(ref S.Cursor, LooseCount, 4L * N * (i + 1));
        if (S.Cursor > 0)
        {
            return Phase.Orthogonalise;
        }

        eigen.Begin(LooseCount);
        return Phase.Diagonalise;
    }

    /// <summary>Makes one direction square to another, or of unit length if they are the same.</summary>
    private void Mix(int from, int to)
    {
        double own = from == to ? 1 / Kernels.Norm(units[to]) : 1, other = from == to ? 0 : -Kernels.Dot(units[to], units[from]);
        Kernels.Scale(own, units[to]);
        Kernels.Axpy(other, units[from], units[to]);
        for (int k = 0; k < LooseCount; k++)
        {
            Matrix[to, k] = (own * Matrix[to, k]) + (other * Matrix[from, k]);
        }

        for (int k = 0; k < LooseCount; k++)
        {
            Matrix[k, to] = (own * Matrix[k, to]) + (other * Matrix[k, from]);
        }
    }

    private Phase TurnNext()
    {
        int k = S.Cursor;
        Span<double> axis = Axes[k];
        units[k].CopyTo(axis);
        Curvatures[k] = k < LooseCount ? eigen.Values[k] : 0;
        if (k < LooseCount)
        {
            axis.Clear();
            Panels.AddRows(1, units, eigen.Vectors[k][..LooseCount], axis);
        }

        for (int j = 0; j < N; j++)
        {
            axis[j] *= reach[j];
        }

        Workspace.Work.Next(ref S.Cursor, N, N * LooseCount);
        return S.Cursor > 0 ? Phase.Turn : StartAppraising();
    }

    private Phase StartAppraising()
    {
        lengths.Set(Slopes);
        site.Set(engine.Point.X);
        return Phase.Appraise;
    }

    private Phase AppraiseNext()
    {
        int k = S.Cursor;
        Errors[k] = Math.Sqrt(Math.Max(0, Sparse.QuadraticForm(basis.Covariance, Axes[k], Workspace.Work)));
        Slopes[k] = Math.Abs(Kernels.Dot(Axes[k], lengths));
        Workspace.Work.Next(ref S.Cursor, N, N);
        S.Exist = S.Cursor == 0 && Kernels.AllFinite(Curvatures) && Kernels.AllFinite(Errors) && Kernels.AllFinite(Slopes);
        return S.Cursor > 0 ? Phase.Appraise : Phase.Done;
    }

    private double InReaches(ReadOnlySpan<double> direction, Span<double> scaled)
    {
        for (int j = 0; j < N; j++)
        {
            scaled[j] = direction[j] / reach[j];
        }

        return Kernels.Norm(scaled);
    }

    private struct State
    {
        public int LooseCount;
        public int Cursor;
        public bool Measured;
        public bool Exist;
    }
}
