namespace NoisySqp.Abi;

// These mirror noisysqp.h, which documents the fields. A released layout only ever grows at its end, and is then
// written with Arguments.Fill.
internal struct NativeDiagnostics
{
    public long ThreadBytesAllocated;
    public long Collections;
    public long LiveHandles;
}

internal struct NativeDimensions(Solver solver)
{
    /// <summary>Release 1.0 ended at <see cref="Reserved"/>.</summary>
    public const int FirstSize = 32;

    public nuint Variables = (nuint)solver.VariableCount;
    public nuint Constraints = (nuint)solver.ConstraintCount;
    public nuint Evaluated = (nuint)solver.EvaluatedCount;
    public int HasGradient = solver.HasGradient ? 1 : 0;
    public int Reserved = 0;
    public nuint Outputs = (nuint)solver.Definition.OutputNames.Length;
    public nuint Parameters = (nuint)solver.Definition.ParameterNames.Count;
    public nuint JacobianLength = (nuint)solver.JacobianLength;
    public int UsesOsqp = solver.Workspace.UsesOsqp ? 1 : 0;
    public int Reserved2 = 0;
}

internal unsafe struct NativeRequest
{
    public AskOutcome Outcome;
    public RequestKind Kind;
    public long Ticket;
    public double* X;
    public nuint N;
    public nuint Count;
    public ulong FirstSeed;
    public int NeedsDerivatives;
    public int Reserved;

    public NativeRequest(AskOutcome outcome) => Outcome = outcome;

    public NativeRequest(in Request request)
    {
        Outcome = AskOutcome.Request;
        Kind = request.Kind;
        Ticket = request.Ticket;

        // The point lies in the solver's native arena, so its address outlasts the statement.
        fixed (double* x = request.X)
        {
            X = x;
        }

        N = (nuint)request.X.Length;
        Count = (nuint)request.Count;
        FirstSeed = request.Count > 0 ? request.Seed(0) : 0;
        NeedsDerivatives = request.NeedsDerivatives ? 1 : 0;
        Reserved = 0;
    }
}

internal struct NativeResult(Progress progress)
{
    /// <summary>Release 1.0 ended at <see cref="Budget"/>.</summary>
    public const int FirstSize = 80;

    public Status Status = progress.Status;
    public int Success = progress.Success ? 1 : 0;
    public int HasInterval = progress.HasInterval ? 1 : 0;
    public NoiseKind Noise = progress.Noise;
    public double Cost = progress.Cost;
    public double CostStandardError = progress.CostStandardError;
    public double MaxViolation = progress.MaxViolation;
    public long Iterations = progress.Iterations;
    public long Samples = progress.Samples;
    public long FailedSamples = progress.FailedSamples;
    public long ConstraintEvaluations = progress.ConstraintEvaluations;
    public long Budget = progress.Budget;
    public double StartCost = progress.StartCost;
    public double StartCostStandardError = progress.StartCostStandardError;
}

internal enum ResultArray
{
    X = 0,
    IntervalLower = 1,
    IntervalUpper = 2,
    BoundMultipliers = 3,
    ConstraintValues = 4,
    ConstraintMargins = 5,
    Multipliers = 6,
    ConstraintProbabilities = 7,
    Outputs = 8,
    OutputStandardErrors = 9,
}

[Flags]
internal enum RowOptions : uint
{
    Safe = 1,
    HasJacobian = 2,
}
