using NoisySqp.Evidence;
using NoisySqp.Paper;
using NoisySqp.Sampling;
using NoisySqp.Search;
using NoisySqp.Search.Large;
using NoisySqp.Subproblems.Osqp;

namespace NoisySqp;

/// <summary>Chooses the algorithm that the options ask for, and what solves its subproblems.</summary>
internal static class Methods
{
    public static IMethod Create(Workspace workspace, RequestBook requests, EvidenceStore evidence) => workspace.Options switch
    {
        { Method: Method.Paper } => new PaperMethod(workspace, requests),
        { Method: Method.Deterministic } => new DeterministicMethod(workspace, requests),
        _ when workspace.IsSparse => new SparseSearch(workspace, requests, evidence),
        _ => new SearchLoop(workspace, requests, evidence),
    };

    /// <summary>OSQP is looked for only if the problem would gain from it.</summary>
    public static bool ChoosesOsqp(Problem problem, SolverOptions options)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return options.SubproblemSolver == SubproblemSolver.Osqp
            || (options.SubproblemSolver == SubproblemSolver.Auto && (Sparsity.IsLarge(problem) || (Sparsity.Pays(problem, options) && OsqpLibrary.Fault() is null)));
    }

    /// <summary>Checks the options, and that the problem is within the reach of its solver.</summary>
    public static void Check(Problem problem, SolverOptions options, bool usesOsqp)
    {
        OptionTable.Check(options, problem);
        if (Sparsity.IsLarge(problem) && (usesOsqp ? Sparsity.Obstacle(problem, options) : "subproblem_solver set to dense") is { } obstacle)
        {
            throw SolverException.Of(
                ErrorCode.LimitExceeded,
                $"{problem.VariableCount} variables and {problem.ConstraintCount} constraints are too many for a problem with {obstacle}; the limits are {Limits.DenseVariables} and {Limits.DenseConstraints}.");
        }

        if (usesOsqp && OsqpLibrary.Fault() is { } fault)
        {
            string need = Sparsity.IsLarge(problem) ? $"A problem with more than {Limits.DenseVariables} variables or {Limits.DenseConstraints} constraints" : "This run";
            throw SolverException.Of(
                Sparsity.IsLarge(problem) ? ErrorCode.LimitExceeded : ErrorCode.InvalidState,
                $"{need} needs OSQP 1.0. {fault} Install it, as with `conda install -c conda-forge libosqp`, and set NOISYSQP_OSQP to the path of libosqp.so.");
        }
    }
}
