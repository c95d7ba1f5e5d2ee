using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// One OSQP workspace, for the least q'x + x'Px / 2 with l &lt;= Ax &lt;= u. The caller scales the problem, and the
/// start and rho are kept in the arena. OSQP so holds nothing that a result depends on, and a checkpoint goes on bit for bit.
/// </summary>
internal sealed unsafe class Admm(Arena arena, WorkMeter work, int mostVariables, int mostRows) : IDisposable
{
    public const double Infinity = 1e30;

    private const double FirstRho = 1, LeastRho = 1e-6, LargestRho = 1e6;

    /// <summary>Another rho takes a factorisation, so it must differ by the first factor. It moves by at most the second.</summary>
    private const double WorthFactoring = 2, LargestChange = 30;

    /// <summary>The iterations after which rho is first reviewed. Each change lengthens that, so that it comes to rest.</summary>
    private const int Stretch = 25;

    /// <summary>How nearly a proof that the rows contradict each other must hold.</summary>
    private const double Certainty = 1e-6;

    /// <summary>OSQP gives an equality a thousand times this.</summary>
    private const double StiffRho = 1e4;

    /// <summary>The multiply-adds that are spent on last digits.</summary>
    private const double CheapWork = 1e7;

    private readonly Cell<double> rho = arena.Cell<double>();
    private readonly Vec x = arena.Vector(mostVariables), cost = arena.Vector(mostVariables);
    private readonly Vec y = arena.Vector(mostRows), lower = arena.Vector(mostRows), upper = arena.Vector(mostRows);
    private OsqpHandle* handle;
    private (int Variables, int Rows, int Entries) shape;
    private bool isFactored;

    /// <summary>Whether OSQP holds this problem and its iterate.</summary>
    private bool isUnderWay;

    internal interface IMatrices
    {
        /// <summary>Adds the upper triangle of P, and A. Their patterns stay the same while their sizes and count of entries do.</summary>
        void Write(CompressedColumns p, CompressedColumns a);
    }

    public CompressedColumns P { get; } = new();

    public CompressedColumns A { get; } = new();

    public Span<double> Cost => cost.First(shape.Variables);

    public Span<double> Lower => lower.First(shape.Rows);

    public Span<double> Upper => upper.First(shape.Rows);

    /// <summary>The start, and then the last iterate.</summary>
    public Span<double> X => x.First(shape.Variables);

    /// <inheritdoc cref="X"/>
    public Span<double> Y => y.First(shape.Rows);

    /// <summary>The larger of the primal and the dual one.</summary>
    public double Residual { get; private set; }

    /// <summary>Since <see cref="Begin"/>.</summary>
    public int Iterations { get; private set; }

    /// <summary>The multiply-adds of one iteration, roughly.</summary>
    public long IterationCost => 4 * (P.Entries + A.Entries + shape.Variables + shape.Rows);

    public bool IsCheapSoFar => Iterations * IterationCost < CheapWork;

    private static OsqpLibrary Osqp => OsqpLibrary.Loaded;

    /// <summary>Takes the matrices, unless they are unchanged and it has them. The setup is kept while their patterns are.</summary>
    public void Load(IMatrices matrices, int variables, int rows, int entries, bool unchanged)
    {
        if (shape != (variables, rows, entries))
        {
            Dispose();
            P.BeginCounting(variables, variables);
            A.BeginCounting(rows, variables);
            matrices.Write(P, A);
        }
        else if (unchanged)
        {
            return;
        }

        P.BeginValues();
        A.BeginValues();
        matrices.Write(P, A);
        (shape, isFactored) = ((variables, rows, entries), false);
    }

    /// <summary>Starts on the problem as it has been written. False if that is not finite.</summary>
    public bool Begin()
    {
        (Iterations, Residual, isUnderWay) = (0, double.PositiveInfinity, false);
        rho.Value = rho.Value >= LeastRho ? rho.Value : FirstRho;
        return P.IsFinite && A.IsFinite && Kernels.AllFinite(Cost) && Kernels.AllFinite(Lower) && Kernels.AllFinite(Upper);
    }

    /// <summary>For rows that are each an equality or free. With a stiff rho, each iteration is then nearly a direct solve.</summary>
    public bool SolveEqualities(int iterations)
    {
        isUnderWay = false;
        bool isSolved = HandOver(StiffRho) && Solve(tolerance: 0, iterations) is OsqpStatus.IterationLimit or OsqpStatus.NearlySolved or OsqpStatus.Solved;
        isUnderWay = false;
        return isSolved;
    }

    /// <summary>
    /// Iterates to a tolerance, or stops at a total of iterations. OSQP's own rule for rho holds each residual
    /// against the size of its terms, which near a solution of the SQP says nothing; this one balances them as they are.
    /// </summary>
    public OsqpStatus Iterate(double tolerance, int mostIterations)
    {
        if (!isUnderWay && !HandOver(rho.Value))
        {
            return OsqpStatus.None;
        }

        for (int stretch = Stretch; ;)
        {
            OsqpStatus status = Solve(tolerance, stretch);
            if (status is not (OsqpStatus.NearlySolved or OsqpStatus.IterationLimit))
            {
                return status;
            }

            if (Iterations >= mostIterations)
            {
                return OsqpStatus.IterationLimit;
            }

            double change = Math.Clamp(Math.Sqrt(handle->Info->PrimalResidual / handle->Info->DualResidual), 1 / LargestChange, LargestChange);
            double wanted = Math.Clamp(rho.Value * change, LeastRho, LargestRho);
            if (wanted > WorthFactoring * rho.Value || wanted < rho.Value / WorthFactoring)
            {
                stretch += Stretch;
                if (Osqp.UpdateRho(handle, rho.Value = wanted) != 0)
                {
                    Release();
                    return OsqpStatus.None;
                }
            }
        }
    }

    /// <summary>After a problem with no solution, rho says nothing of the next.</summary>
    public void Forget() => rho.Value = FirstRho;

    public void Dispose()
    {
        Release();
        P.Dispose();
        A.Dispose();
        shape = default;
    }

    /// <summary>Goes on from where OSQP stopped. A call that an interrupt cuts short is made again, from the iterate before it.</summary>
    private OsqpStatus Solve(double tolerance, int iterations)
    {
        OsqpSettings settings = *handle->Settings;
        (settings.AbsoluteTolerance, settings.MostIterations) = (Math.Max(tolerance, double.Epsilon), iterations);

        // Equalities that contradict each other are no end: their multipliers show which of them to let go.
        (settings.Alpha, settings.PrimalInfeasibility) = tolerance > 0 ? (Osqp.Defaults.Alpha, Certainty) : (1, double.Epsilon);
        Osqp.UpdateSettings(handle, &settings);
        OsqpInfo* info = handle->Info;
        do
        {
            if (!isUnderWay || info->Status == OsqpStatus.Interrupted)
            {
                fixed (double* start = X, multipliers = Y)
                {
                    Osqp.WarmStart(handle, start, multipliers);
                }
            }

            // OSQP does not clear the status of its last solve.
            info->Status = OsqpStatus.Unsolved;
            Interrupts.Solve(Osqp, handle);
        }
        while (info->Status == OsqpStatus.Interrupted);

        (Iterations, isUnderWay) = (Iterations + iterations, true);
        work.Charge(iterations * IterationCost);
        if (info->Status is OsqpStatus.Solved or OsqpStatus.NearlySolved or OsqpStatus.IterationLimit)
        {
            new ReadOnlySpan<double>(handle->Solution[0], shape.Variables).CopyTo(X);
            new ReadOnlySpan<double>(handle->Solution[1], shape.Rows).CopyTo(Y);
            Residual = Math.Max(info->PrimalResidual, info->DualResidual);
        }

        return info->Status;
    }

    private bool HandOver(double wanted)
    {
        isFactored = handle is null ? SetUp(wanted) : Update(wanted);
        if (!isFactored)
        {
            Release();
        }

        return isFactored;
    }

    private bool SetUp(double wanted)
    {
        OsqpSettings settings = Osqp.Defaults with
        {
            Verbose = 0,
            Scaling = 0,
            Polishing = 0,
            Rho = wanted,
            AdaptiveRho = 0,
            RelativeTolerance = 0,
            ChecksGap = 0,
            CheckInterval = Stretch,
            DualInfeasibility = 1e-12,
        };
        (OsqpMatrix p, OsqpMatrix a) = (P.Matrix, A.Matrix);
        OsqpHandle* made = null;
        fixed (double* q = Cost, l = Lower, u = Upper)
        {
            long error = Osqp.Setup(&made, &p, q, &a, l, u, shape.Rows, shape.Variables, &settings);
            handle = made;
            return error == 0;
        }
    }

    private bool Update(double wanted)
    {
        fixed (double* q = Cost, l = Lower, u = Upper)
        {
            return Osqp.UpdateVectors(handle, q, l, u) == 0
                && (handle->Settings->Rho == wanted || Osqp.UpdateRho(handle, wanted) == 0)
                && (isFactored || Osqp.UpdateMatrices(handle, P.Matrix.Values, null, P.Entries, A.Matrix.Values, null, A.Entries) == 0);
        }
    }

    private void Release()
    {
        if (handle is not null)
        {
            Osqp.Cleanup(handle);
            handle = null;
        }
    }
}
