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
    private const double WorthFactoring = 3, LargestChange = 30;

    /// <summary>The iterations after which rho is first reviewed. Each change lengthens that, so that it comes to rest.</summary>
    private const int Stretch = 25;

    private readonly Cell<double> rho = arena.Cell<double>();
    private readonly Vec x = arena.Vector(mostVariables), cost = arena.Vector(mostVariables);
    private readonly Vec y = arena.Vector(mostRows), lower = arena.Vector(mostRows), upper = arena.Vector(mostRows);
    private OsqpHandle* handle;
    private (int Variables, int Rows, int Entries) shape;
    private bool isFactored;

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

    public double PrimalResidual { get; private set; }

    /// <summary>The larger of the primal and the dual one.</summary>
    public double Residual { get; private set; }

    /// <summary>Since <see cref="Begin"/>.</summary>
    public int Iterations { get; private set; }

    /// <summary>The multiply-adds of one iteration, roughly.</summary>
    public long IterationCost => 4 * (P.Entries + A.Entries + shape.Variables + shape.Rows);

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

    /// <summary>Hands over the problem and the start. False if OSQP cannot take them.</summary>
    public bool Begin()
    {
        (Iterations, Residual, PrimalResidual) = (0, double.PositiveInfinity, double.PositiveInfinity);
        rho.Value = rho.Value >= LeastRho ? rho.Value : FirstRho;
        if (!(P.IsFinite && A.IsFinite && Kernels.AllFinite(Cost) && Kernels.AllFinite(Lower) && Kernels.AllFinite(Upper)))
        {
            return false;
        }

        isFactored = handle is null ? SetUp() : Update();
        if (!isFactored)
        {
            Release();
        }

        return isFactored;
    }

    /// <summary>
    /// Iterates to a tolerance and polishes, or stops at a total of iterations. OSQP's own rule for rho holds each residual
    /// against the size of its terms, which near a solution of the SQP says nothing; this one balances them as they are.
    /// </summary>
    public OsqpStatus Iterate(double tolerance, int mostIterations)
    {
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

            double change = Math.Clamp(Math.Sqrt(PrimalResidual / handle->Info->DualResidual), 1 / LargestChange, LargestChange);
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

    /// <summary>Each call starts from the arena's iterate, so one that an interrupt cut short is simply made again.</summary>
    private OsqpStatus Solve(double tolerance, int iterations)
    {
        OsqpSettings settings = *handle->Settings;
        (settings.AbsoluteTolerance, settings.MostIterations) = (tolerance, iterations);
        Osqp.UpdateSettings(handle, &settings);
        OsqpInfo* info = handle->Info;
        do
        {
            fixed (double* start = X, multipliers = Y)
            {
                Osqp.WarmStart(handle, start, multipliers);
            }

            // OSQP does not clear the status of its last solve.
            info->Status = OsqpStatus.Unsolved;
            Interrupts.Solve(Osqp, handle);
        }
        while (info->Status == OsqpStatus.Interrupted);

        Iterations += iterations;
        work.Charge(iterations * IterationCost);
        if (info->Status is OsqpStatus.Solved or OsqpStatus.NearlySolved or OsqpStatus.IterationLimit)
        {
            new ReadOnlySpan<double>(handle->Solution[0], shape.Variables).CopyTo(X);
            new ReadOnlySpan<double>(handle->Solution[1], shape.Rows).CopyTo(Y);
            (PrimalResidual, Residual) = (info->PrimalResidual, Math.Max(info->PrimalResidual, info->DualResidual));
        }

        return info->Status;
    }

    private bool SetUp()
    {
        OsqpSettings settings = Osqp.Defaults with
        {
            Verbose = 0,
            Scaling = 0,
            Polishing = 1,
            Refinements = 5,
            Delta = 1e-8,
            Rho = rho.Value,
            AdaptiveRho = 0,
            RelativeTolerance = 0,
            ChecksGap = 0,
            CheckInterval = Stretch,
            PrimalInfeasibility = 1e-6,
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

    private bool Update()
    {
        fixed (double* q = Cost, l = Lower, u = Upper)
        {
            return Osqp.UpdateVectors(handle, q, l, u) == 0
                && (handle->Settings->Rho == rho.Value || Osqp.UpdateRho(handle, rho.Value) == 0)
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
