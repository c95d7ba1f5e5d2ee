namespace NoisySqp.Model;

/// <summary>Options by name, for the C ABI, the pipe and problem files, and the rule of each.</summary>
internal static class OptionTable
{
    public const long LargestCount = 1L << 60;
    private const int LargestBatch = 1 << 30;

    public static IReadOnlyList<string> Names { get; } =
    [
        "method", "budget", "seed", "track", "x_tolerance", "constraint_tolerance", "max_iterations",
        "seeds_repeat", "batch_size", "hessian", "tau", "work_limit", "confidence", "small_seeds", "subproblem_solver",
    ];

    public static SolverOptions Set(SolverOptions options, string name, object value)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(value);
        SolverOptions changed = name switch
        {
            "method" => options with { Method = (Method)Word(name, value, ["adaptive", "paper", "deterministic"]) },
            "budget" => options with { Budget = Whole(name, value) },
            "seed" => options with { Seed = unchecked((ulong)Whole(name, value)) },
            "track" => options with { Track = Switch(name, value) },
            "x_tolerance" => options with { XTolerance = Number(name, value) },
            "constraint_tolerance" => options with { ConstraintTolerance = Number(name, value) },
            "max_iterations" => options with { MaxIterations = Whole(name, value) },
            "seeds_repeat" => options with { SeedsRepeat = value is "auto" ? null : Switch(name, value) },
            "batch_size" => options with { BatchSize = (int)Count(name, Whole(name, value), LargestBatch) },
            "hessian" => options with { Hessian = (Hessian)Word(name, value, ["auto", "bfgs", "identity"]) },
            "tau" => options with { Tau = Number(name, value) },
            "work_limit" => options with { WorkLimit = Whole(name, value) },
            "confidence" => options with { Confidence = Number(name, value) },
            "subproblem_solver" => options with { SubproblemSolver = (SubproblemSolver)Word(name, value, ["auto", "dense", "osqp"]) },
            "small_seeds" => options with { SmallSeeds = Switch(name, value) },
            _ => throw SolverException.Of(
                ErrorCode.UnknownOption, $"There is no option '{name}'. The options are {string.Join(", ", Names)}."),
        };
        CheckEach(changed);
        return changed;
    }

    /// <summary>Checks each option, and that they suit each other and the problem.</summary>
    public static void Check(SolverOptions options, Problem problem)
    {
        CheckEach(options);
        bool adaptive = options.Method == Method.Adaptive;
        Rule(adaptive || !options.Track, "track needs the adaptive method.");
        Rule(adaptive || !problem.IsGuarded, "Safe constraints and move limits need the adaptive method.");
        Rule(adaptive || !problem.HasFormulas, "Formulas over outputs need the adaptive method.");
        Rule(adaptive || problem.Integers is null, "Integer variables need the adaptive method.");
        for (int j = 0; j < problem.VariableCount && problem is { Integers: { } integers, MoveLimits: { } limits }; j++)
        {
            if (integers[j] && limits[j] < 2)
            {
                throw SolverException.Invalid($"Variable {j} is an integer with a move limit of {limits[j]}; it must be at least 2, to probe both sides of a point.");
            }
        }

        Rule(!adaptive || options.Hessian == Hessian.Auto, "hessian applies to the paper and deterministic methods only.");
        Rule(options.Method == Method.Paper || options.BatchSize is null, "batch_size applies to the paper method only.");
    }

    private static void CheckEach(SolverOptions options)
    {
        Rule(options.Method is >= Method.Adaptive and <= Method.Deterministic, "method is not one of the known methods.");
        Rule(options.Hessian is >= Hessian.Auto and <= Hessian.Identity, "hessian is not one of the known kinds.");
        Rule(options.SubproblemSolver is >= SubproblemSolver.Auto and <= SubproblemSolver.Osqp, "subproblem_solver is not one of the known solvers.");
        Count("budget", options.Budget ?? 1, LargestCount);
        Count("max_iterations", options.MaxIterations ?? 1, LargestCount, least: 0);
        Count("work_limit", options.WorkLimit ?? 1, LargestCount);
        Count("batch_size", options.BatchSize ?? 1, LargestBatch);
        Range("x_tolerance", options.XTolerance, 0);
        Range("constraint_tolerance", options.ConstraintTolerance, 1e-100);
        Range("tau", options.Tau, 1e-100);
        if (options.Confidence is not (>= 0.5 and <= 0.999999))
        {
            throw Refusal("confidence", options.Confidence, $"from 0.5 to 0.999999");
        }
    }

    private static void Rule(bool holds, string message)
    {
        if (!holds)
        {
            throw new SolverException(ErrorCode.InvalidArgument, message);
        }
    }

    private static long Count(string name, long value, long largest, long least = 1) =>
        value >= least && value <= largest ? value : throw Refusal(name, value, $"from {least} to {largest}");

    private static void Range(string name, double value, double least)
    {
        if (!(value >= least && value <= 1e100))
        {
            throw Refusal(name, value, $"from {least} to 1e100");
        }
    }

    private static int Word(string name, object value, string[] words) =>
        Array.IndexOf(words, value as string) is >= 0 and int index
            ? index
            : throw Refusal(name, value, $"one of {string.Join(", ", words)}");

    private static long Whole(string name, object value) => value switch
    {
        long whole => whole,
        double number when double.IsInteger(number) && Math.Abs(number) <= LargestCount => (long)number,
        _ => throw Refusal(name, value, $"a whole number"),
    };

    private static double Number(string name, object value) => value switch
    {
        long whole => whole,
        double number => number,
        _ => throw Refusal(name, value, $"a number"),
    };

    private static bool Switch(string name, object value) => value switch
    {
        true or 1L => true,
        false or 0L => false,
        _ => throw Refusal(name, value, $"true or false"),
    };

    private static SolverException Refusal(string name, object value, FormattableString rule) =>
        SolverException.Invalid($"Option {name} is {(value is string ? $"'{value}'" : value)}; it must be {rule}.");
}
