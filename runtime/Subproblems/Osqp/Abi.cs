using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace NoisySqp.Subproblems.Osqp;

// The structs of osqp_api_types.h in OSQP 1.0, as built with 64-bit integers and doubles.
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct OsqpMatrix
{
    public long Rows, Columns;
    public long* Starts, Indices;
    public double* Values;
    public long Capacity, Triplets, Owned;
}

[StructLayout(LayoutKind.Sequential)]
internal struct OsqpSettings
{
    public long Device;
    public int LinearSolver;
    public long AllocateSolution, Verbose, ProfilerLevel, WarmStarting, Scaling, Polishing;
    public double Rho;
    public long RhoIsVector;
    public double Sigma, Alpha;
    public long CgIterations, CgReduction;
    public double CgFraction;
    public int CgPreconditioner;
    public long AdaptiveRho, AdaptiveRhoInterval;
    public double AdaptiveRhoFraction, AdaptiveRhoTolerance;
    public long MostIterations;
    public double AbsoluteTolerance, RelativeTolerance, PrimalInfeasibility, DualInfeasibility;
    public long ScaledTermination, CheckInterval, ChecksGap;
    public double TimeLimit, Delta;
    public long Refinements;
}

[StructLayout(LayoutKind.Sequential)]
internal struct OsqpInfo
{
    public StatusText Text;
    public OsqpStatus Status;
    public long Polish;
    public double Objective, DualObjective, PrimalResidual, DualResidual, Gap;
    public long Iterations;

    [InlineArray(32)]
    internal struct StatusText
    {
        private byte first;
    }
}

[StructLayout(LayoutKind.Sequential)]
internal unsafe struct OsqpHandle
{
    public OsqpSettings* Settings;

    /// <summary>x, then y.</summary>
    public double** Solution;
    public OsqpInfo* Info;
}

internal enum OsqpStatus : long
{
    None = 0,
    Solved = 1,
    NearlySolved = 2,
    Infeasible = 3,
    NearlyInfeasible = 4,
    NearlyUnbounded = 6,
    IterationLimit = 7,
    Interrupted = 10,
    Unsolved = 11,
}
