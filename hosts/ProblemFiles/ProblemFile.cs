namespace NoisySqp.ProblemFiles;

/// <summary>A problem file, as docs/problem-files.md describes it. Every mistake is a <see cref="ProblemFileException"/>.</summary>
public sealed class ProblemFile
{
    public const int MostJobs = 256;
    public const double LongestTimeoutSeconds = 1e6;
    private const int Format = 1;
    private readonly Node[] solverOptions = [];
    private readonly string[] names;

    private ProblemFile(Node root)
    {
        // First, so that a newer file is refused for its version and not for a key that the version added.
        if (root["format"] is { } format && format.WholeNumber(1, int.MaxValue) > Format)
        {
            throw format.Mistake($"The file has format {format.Number}, but this release reads up to {Format}. Use a newer release.");
        }

        root.AllowOnly("format", "name", "minimize", "variables", "constraints", "options", "benchmark");
        Path = root.Path;
        Name = root["name"]?.Text ?? System.IO.Path.GetFileNameWithoutExtension(Path);
        Variables = [.. Entries(root["variables"], Limits.Variables).Select(Sections.Variable)];
        if (Variables.Count == 0)
        {
            throw root.Mistake("There are no variables. Add a [variables] table, with lines such as x = { start = 1.0 }.");
        }

        names = [.. Variables.Select(variable => variable.Name)];
        Constraints = [.. Entries(root["constraints"], Limits.Constraints).Select(Sections.Constraint)];
        Minimize = root["minimize"] is { } minimize ? Sections.Formula(minimize) : null;
        Benchmark = root["benchmark"] is { } benchmark ? Sections.Benchmark(benchmark, names.Length) : null;
        if (root["options"] is { } options)
        {
            options.AllowOnly([.. SolverOptions.Names, "jobs", "timeout_seconds"]);
            solverOptions = [.. options.Entries.Where(entry => SolverOptions.Names.Contains(entry.Key))];
            Jobs = options["jobs"]?.WholeNumber(1, MostJobs);
            TimeoutSeconds = options["timeout_seconds"]?.Number;
            if (TimeoutSeconds is <= 0 or > LongestTimeoutSeconds)
            {
                throw options.Required("timeout_seconds").Mismatch($"above 0 and at most {LongestTimeoutSeconds}");
            }
        }
    }

    public string Path { get; }

    public string Name { get; }

    public IReadOnlyList<Variable> Variables { get; }

    public IReadOnlyList<Constraint> Constraints { get; }

    public Formula? Minimize { get; }

    public Benchmark? Benchmark { get; }

    public int? Jobs { get; }

    public double? TimeoutSeconds { get; }

    /// <summary>Whether safe constraints or move limits restrict the sampled points.</summary>
    public bool IsGuarded => Constraints.Any(constraint => constraint.Safe) || HasMoveLimits;

    public bool HasMoveLimits => Variables.Any(variable => double.IsFinite(variable.MoveLimit));

    public static ProblemFile Load(string path) => new(TomlTree.Parse(path, TextFile.Read(path)));

    /// <summary>The <paramref name="defaults"/>, with the file's <c>[options]</c> over them.</summary>
    public SolverOptions CreateOptions(SolverOptions defaults) => solverOptions.Aggregate(defaults, Sections.WithOption);

    public Problem CreateProblem(bool hasGradient = false)
    {
        var problem = new Problem(Column(variable => variable.Start)) { HasGradient = hasGradient };
        problem.SetBounds(Column(variable => variable.Min), Column(variable => variable.Max));
        if (HasMoveLimits)
        {
            problem.SetMoveLimits(Column(variable => variable.MoveLimit));
        }

        foreach (Variable variable in Variables)
        {
            // Alone, so that a refused name gets its own line.
            At(variable.Line, "", () => new Problem(0).SetNames(variable.Name));
        }

        At(0, "", () => problem.SetNames(names));
        foreach (Constraint constraint in Constraints)
        {
            At(constraint.Line, $"In '{constraint.Name}': ", () => problem.AddExpression(constraint.Text, constraint.Name, constraint.Safe));
        }

        return problem;
    }

    /// <summary>Compiles <see cref="Minimize"/> or a term of the <see cref="Benchmark"/>.</summary>
    public Expression Compile(Formula formula) => At(formula.Line, "", () => Expression.Parse(formula.Text, names));

    private static IReadOnlyList<Node> Entries(Node? table, int limit) =>
        table is null ? []
        : table.Entries.Count <= limit ? table.Entries
        : throw table.Entries[limit].Mistake($"There are too many {table.Key}; the limit is {limit}.");

    private double[] Column(Func<Variable, double> field) => [.. Variables.Select(field)];

    private T At<T>(int line, string context, Func<T> build)
    {
        try
        {
            return build();
        }
        catch (SolverException error)
        {
            throw new ProblemFileException(Path, line, context + error.Message);
        }
    }
}
