using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>Which problems can be held with nothing that is n by n, and which gain from it.</summary>
internal static class Sparsity
{
    /// <summary>Up to this many variables a dense H costs little and learns more from each step, whichever solver takes it.</summary>
    private const int FewVariables = 100;

    /// <summary>From this many variables, and up to this share of nonzeros, OSQP is the faster by far.</summary>
    private const int ManyVariables = 400;
    private const double MostDensity = 0.05;

    /// <summary>Whether the problem is beyond the dense solver.</summary>
    public static bool IsLarge(Problem problem) => problem.VariableCount > Limits.DenseVariables || problem.ConstraintCount > Limits.DenseConstraints;

    /// <summary>Whether the run holds its matrices sparse, given that OSQP solves its subproblems.</summary>
    public static bool Applies(Problem problem, SolverOptions options) =>
        (problem.VariableCount > FewVariables || IsLarge(problem)) && Obstacle(problem, options) is null;

    /// <summary>OSQP cannot pause, so a work limit keeps the dense solver.</summary>
    public static bool Pays(Problem problem, SolverOptions options) =>
        problem is { VariableCount: >= ManyVariables, ConstraintCount: > 0 } && options.WorkLimit is null
        && problem.Nonzeros <= MostDensity * problem.VariableCount * problem.ConstraintCount && Obstacle(problem, options) is null;

    /// <summary>What the problem has that only dense matrices serve, or null.</summary>
    public static string? Obstacle(Problem problem, SolverOptions options) =>
        !problem.HasGradient ? "samples with no gradient"
        : problem.OutputNames.Length > 0 ? "named outputs"
        : problem.Integers is not null ? "integer variables"
        : problem.IsGuarded ? "safe constraints or move limits"
        : options.Track ? "track"
        : problem.Rows.Any(row => row is { HostEvaluates: true, HostGivesJacobian: false }) ? "an evaluated constraint with no Jacobian"
        : null;

    public static SparsePattern OfJacobian(Problem problem) => SparsePattern.Of(
        problem.ConstraintCount, i => problem.Rows[i].Columns ?? problem.Rows[i].Tape?.Variables ?? AllThatCount(problem.Rows[i], problem.VariableCount));

    private static IEnumerable<int> AllThatCount(ConstraintRow row, int n) => Enumerable.Range(0, n).Where(j => row.Coefficients is null || row.Coefficients[j] != 0);
}
