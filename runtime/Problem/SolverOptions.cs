using NoisySqp.Model;

namespace NoisySqp;

/// <summary>The settings of a run. Most runs need only <see cref="Budget"/>.</summary>
public sealed record SolverOptions
{
    /// <summary>The names that <see cref="With(string, string)"/> and its overloads take.</summary>
    public static IReadOnlyList<string> Names => OptionTable.Names;

    /// <summary><c>method</c>: <c>adaptive</c> (the default), <c>paper</c> or <c>deterministic</c>.</summary>
    public Method Method { get; init; }

    /// <summary>
    /// <c>budget</c>: the most samples to draw, from 1 to 2^60. One point with one seed is one sample. The default
    /// is 1000 (n + 1) for n variables, and no limit with <see cref="Track"/>.
    /// </summary>
    public long? Budget { get; init; }

    /// <summary><c>seed</c>: chooses the run's seeds. The same problem, options and tells give the same bits.</summary>
    public ulong Seed { get; init; }

    /// <summary><c>track</c>: follow an optimum that moves, and never converge. For the adaptive method only.</summary>
    public bool Track { get; init; }

    /// <summary>
    /// <c>x_tolerance</c>: stop once every coordinate of the solution is known to within this distance, in the
    /// variables' own units. The default, 0, spends the budget, or with no noise stops at rounding error.
    /// </summary>
    public double XTolerance { get; init; }

    /// <summary>
    /// <c>constraint_tolerance</c>: the violation, in a row's own units, that still counts as feasible. Above 0.
    /// A row whose rounding error is larger is allowed that error.
    /// </summary>
    public double ConstraintTolerance { get; init; } = 1e-9;

    /// <summary><c>max_iterations</c>: the most steps to try, which may be 0. By default only the budget limits them.</summary>
    public long? MaxIterations { get; init; }

    /// <summary><c>seeds_repeat</c>: whether a seed repeats its noise. By default the solver finds out.</summary>
    public bool? SeedsRepeat { get; init; }

    /// <summary>
    /// <c>batch_size</c>: the samples behind each estimate of the paper's method, from 1 to 2^30. By default they
    /// follow the paper's adaptive rules.
    /// </summary>
    public int? BatchSize { get; init; }

    /// <summary><c>hessian</c>: <c>auto</c> (the default), <c>bfgs</c> or <c>identity</c>.</summary>
    public Hessian Hessian { get; init; }

    /// <summary><c>tau</c>: the multiple of the identity under <see cref="Hessian.Identity"/>, from 1e-100 to 1e100.</summary>
    public double Tau { get; init; } = 1;

    /// <summary>
    /// <c>work_limit</c>: the multiply-adds after which one call pauses, at least 1. The answer does not depend on
    /// it. By default there is no limit.
    /// </summary>
    public long? WorkLimit { get; init; }

    /// <summary>
    /// <c>confidence</c>: how surely each measured inequality must hold at the answer, from 0.5 to 0.999999. The default,
    /// 0.5, puts the best estimate of a row that binds on its limit.
    /// </summary>
    public double Confidence { get; init; } = 0.5;

    /// <summary><c>subproblem_solver</c>: <c>auto</c> (the default), <c>dense</c> or <c>osqp</c>.</summary>
    public SubproblemSolver SubproblemSolver { get; init; }

    /// <summary>
    /// <c>small_seeds</c>: keep each seed from 1 to 2^31 - 2, for a generator or a language that cannot hold 63 bits.
    /// They then repeat after two billion.
    /// </summary>
    public bool SmallSeeds { get; init; }

    /// <summary>A copy with the named option set to a word, such as <c>method</c> to <c>paper</c>.</summary>
    public SolverOptions With(string name, string value) => OptionTable.Set(this, name, value);

    /// <summary>A copy with the named option set to a whole number. A switch takes 0 or 1; a seed takes any 64 bits.</summary>
    public SolverOptions With(string name, long value) => OptionTable.Set(this, name, value);

    /// <summary>A copy with the named option set to a number. A count takes only a whole one.</summary>
    public SolverOptions With(string name, double value) => OptionTable.Set(this, name, value);

    /// <summary>A copy with the named switch set.</summary>
    public SolverOptions With(string name, bool value) => OptionTable.Set(this, name, value);

    internal long BudgetFor(int variables) => Budget ?? (Track ? OptionTable.LargestCount : 1000L * (variables + 1));
}
