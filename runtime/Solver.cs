#pragma warning disable CA1822, CA1065, IDE0060, CS1591
namespace NoisySqp;

// SIGNATURES ONLY: the bodies are being written.
public sealed class Solver : IDisposable
{
    public Solver(Problem problem, SolverOptions? options = null) => throw new NotImplementedException();
    public static long MemoryBytes(Problem problem, SolverOptions? options = null) => throw new NotImplementedException();
    public static Solver Restore(ReadOnlySpan<byte> checkpoint) => throw new NotImplementedException();
    public static Result Minimize(Sample sample, Problem problem, SolverOptions? options = null, ConstraintFunction? constraints = null, Action<Solver>? onIteration = null) => throw new NotImplementedException();
    public static Result Minimize(GradientSample sample, Problem problem, SolverOptions? options = null, ConstraintFunction? constraints = null, Action<Solver>? onIteration = null) => throw new NotImplementedException();
    public int VariableCount => throw new NotImplementedException();
    public int ConstraintCount => throw new NotImplementedException();
    public int EvaluatedCount => throw new NotImplementedException();
    public bool HasGradient => throw new NotImplementedException();
    // Does the solver's work, and hands out each open request once. All computing happens here and in Prepare.
    public AskOutcome Ask(out Request request) => throw new NotImplementedException();
    // Does work that needs no new sample (up to the work limit) without handing anything out. True when none is left.
    public bool Prepare() => throw new NotImplementedException();
    // Makes Ask hand out every open request again, less the samples already told. A restored solver does this itself.
    public void Reissue() => throw new NotImplementedException();
    // An open request as it stands now (Count and seeds are of the samples still to tell).
    public Request GetRequest(long ticket) => throw new NotImplementedException();
    // The next sample or block of a request, in seed order. gradients is row-major values.Length x n. Non-finite = failed.
    public void Tell(long ticket, double value, ReadOnlySpan<double> gradient = default) => throw new NotImplementedException();
    public void Tell(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> gradients = default) => throw new NotImplementedException();
    // The next count samples as mean and unbiased sample variance; the gradient's per component.
    public void TellSummary(long ticket, int count, double mean, double variance, ReadOnlySpan<double> gradientMean = default, ReadOnlySpan<double> gradientVariance = default) => throw new NotImplementedException();
    // values has EvaluatedCount entries; jacobian is row-major EvaluatedCount x n (rows added without one are ignored).
    public void TellConstraints(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> jacobian = default) => throw new NotImplementedException();
    // Everything still untold of this request failed.
    public void TellFailure(long ticket) => throw new NotImplementedException();
    // Ends the run with Status.Stopped; open tickets are cancelled.
    public void Stop() => throw new NotImplementedException();
    // Changes during a run (adaptive and deterministic), keeping the warm start. They cancel every open ticket, and resume a finished run that has budget left.
    public void SetBounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper) => throw new NotImplementedException();
    public void SetConstraintBounds(int row, double lower, double upper) => throw new NotImplementedException();
    public void SetParameter(int index, double value) => throw new NotImplementedException();
    // The host's own constraint functions have changed.
    public void InvalidateConstraints() => throw new NotImplementedException();
    public Progress Progress => throw new NotImplementedException();
    public ReadOnlySpan<double> X => throw new NotImplementedException();
    public Result GetResult() => throw new NotImplementedException();
    public byte[] Save() => throw new NotImplementedException();
    public void Dispose() { }
    // For the C ABI: the rest of the result without allocating.
    internal ReadOnlySpan<double> IntervalLower => throw new NotImplementedException();
    internal ReadOnlySpan<double> IntervalUpper => throw new NotImplementedException();
    internal ReadOnlySpan<double> ConstraintValues => throw new NotImplementedException();
    internal ReadOnlySpan<double> ConstraintMargins => throw new NotImplementedException();
    internal ReadOnlySpan<double> Multipliers => throw new NotImplementedException();
    internal ReadOnlySpan<double> BoundMultipliers => throw new NotImplementedException();
    internal const int LongestMessage = 1024;
    internal int WriteMessage(Span<char> destination) => throw new NotImplementedException();
}
