using System.Text.RegularExpressions;

namespace NoisySqp.ProblemFiles;

/// <summary>A problem file, as docs/problem-files.md describes it. Every mistake is a <see cref="ProblemFileException"/>.</summary>
public sealed partial class ProblemFile
{
    public const int MostJobs = 256;
    public const double LongestTimeoutSeconds = 1e6;

    /// <summary>The name of the one output of a file with no <c>[outputs]</c>.</summary>
    public const string Cost = "cost";

    private const int Format = 1;
    private readonly Node[] solverOptions = [];
    private readonly string[] names;
    private readonly HashSet<string> namesInFormulas;

    private ProblemFile(Node root)
    {
        // First, so that a newer file is refused for its version and not for a key that the version added.
        if (root["format"] is { } format && format.WholeNumber(1, int.MaxValue) > Format)
        {
            throw format.Mistake($"The file has format {format.Number}, but this release reads up to {Format}. Use a newer release.");
        }

        root.AllowOnly("format", "name", "minimize", "maximize", "variables", "parameters", "uncertain", "outputs", "constraints", "simulator", "options", "benchmark");
        Path = root.Path;
        Name = root["name"]?.Text ?? System.IO.Path.GetFileNameWithoutExtension(Path);
        Variables = [.. Entries(root["variables"], Limits.DenseVariables).Select(Sections.Variable)];
        if (Variables.Count == 0)
        {
            throw root.Mistake("There are no variables. Add a [variables] table, with lines such as x = { start = 1.0 }.");
        }

        names = [.. Variables.Select(variable => variable.Name)];
        Constraints = [.. Entries(root["constraints"], Limits.DenseConstraints).Select(Sections.Constraint)];
        Parameters = [.. Entries(root["parameters"], Limits.Parameters).Select(Sections.Parameter)];
        Uncertain = [.. Entries(root["uncertain"], Limits.Parameters).Select(SimulatorSections.Uncertain)];
        Simulator = root["simulator"] is { } simulator ? SimulatorSections.Simulator(simulator) : new SimulatorTable([], [], [], 0);
        Output[] outputs = [.. Entries(root["outputs"], Limits.Outputs).Select(node => SimulatorSections.Output(node, Simulator))];
        DeclaresOutputs = outputs.Length > 0;
        Outputs = DeclaresOutputs ? outputs : [new Output(Cost, 0)];
        Maximizes = root["maximize"] is not null;
        Objective = (root["minimize"], root["maximize"]) switch
        {
            ({ }, { } second) => throw second.Mistake("The file has both minimize and maximize. Keep one, and subtract the other in it."),
            (var minimize, var maximize) => (minimize ?? maximize) is { } node ? Sections.Formula(node) : null,
        };
        IEnumerable<string> formulas = Constraints.Select(constraint => constraint.Text).Append(Objective?.Text ?? "");
        namesInFormulas = [.. formulas.SelectMany(NamesIn)];
        HasFormulasOfOutputs = DeclaresOutputs || (IsInFormula(Cost) && !names.Contains(Cost) && Parameters.All(parameter => parameter.Name != Cost));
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

    public IReadOnlyList<Parameter> Parameters { get; }

    public IReadOnlyList<Uncertain> Uncertain { get; }

    /// <summary>What a run gives: the entries of <c>[outputs]</c>, or else <see cref="Cost"/> alone.</summary>
    public IReadOnlyList<Output> Outputs { get; }

    public bool DeclaresOutputs { get; }

    /// <summary>If not, the solver is told a bare cost, its result has no outputs, and the <see cref="Objective"/> is for <c>solve</c> alone.</summary>
    public bool HasFormulasOfOutputs { get; }

    public SimulatorTable Simulator { get; }

    /// <summary>The formula of <c>minimize</c> or <c>maximize</c>.</summary>
    public Formula? Objective { get; }

    public bool Maximizes { get; }

    /// <summary>The solver only minimises. Its cost times this is the value of the file's objective.</summary>
    public int Sign => Maximizes ? -1 : 1;

    /// <summary>The objective over the outputs: the file's own, or else its only output, or the one called <see cref="Cost"/>.</summary>
    public Formula MeasuredObjective => Objective ?? new Formula(
        Outputs is [{ } only] ? only.Name
        : Outputs.Any(output => output.Name == Cost) ? Cost
        : throw new ProblemFileException(Path, 0, $"There are several outputs, so say what is wanted, with a line such as minimize = \"{Outputs[0].Name}\" at the top of the file."),
        0);

    public Benchmark? Benchmark { get; }

    public int? Jobs { get; }

    public double? TimeoutSeconds { get; }

    /// <summary>Whether safe constraints or move limits restrict the sampled points.</summary>
    public bool IsGuarded => Constraints.Any(constraint => constraint.Safe) || HasMoveLimits;

    public bool HasMoveLimits => Variables.Any(variable => double.IsFinite(variable.MoveLimit));

    [GeneratedRegex(@"[\w\p{Mc}\p{Nl}\p{Cs}₀-₉\u200C\u200D.]+(?:\[[0-9]+\])?")]
    private static partial Regex Word { get; }

    public static ProblemFile Load(string path) => new(TomlTree.Parse(path, TextFile.Read(path)));

    /// <summary>The <paramref name="defaults"/>, with the file's <c>[options]</c> over them.</summary>
    public SolverOptions CreateOptions(SolverOptions defaults) => solverOptions.Aggregate(defaults, Sections.WithOption);

    public Problem CreateProblem(bool hasGradient = false, double[]? start = null)
    {
        var problem = new Problem(start ?? Column(variable => variable.Start)) { HasGradient = hasGradient };
        problem.SetBounds(Column(variable => variable.Min), Column(variable => variable.Max));
        if (HasMoveLimits)
        {
            problem.SetMoveLimits(Column(variable => variable.MoveLimit));
        }

        CheckNames();
        problem.SetNames(names);
        At(0, "", () => problem.SetIntegers([.. Variables.Select(variable => variable.IsInteger)]));
        if (HasFormulasOfOutputs)
        {
            problem.SetOutputs([.. Outputs.Select(output => output.Name)]);
        }

        foreach (Parameter parameter in Parameters)
        {
            At(parameter.Line, "", () => problem.AddParameter(parameter.Name, parameter.Value));
        }

        if (HasFormulasOfOutputs)
        {
            // As written first, so that a mistake gets its own column.
            (string text, int line) = MeasuredObjective;
            At(line, "", () => problem.SetObjective(text).Objective?.Doubt is { } doubt ? throw doubt : problem);
            At(line, "", () => Maximizes ? problem.SetObjective($"-({text})") : problem);
        }

        foreach (Constraint constraint in Constraints)
        {
            At(constraint.Line, $"In '{constraint.Name}': ", () =>
                problem.AddExpression(constraint.Text, constraint.Name, constraint.Safe).Rows[^1].Tape?.Doubt is { } doubt ? throw doubt : problem);
        }

        return problem;
    }

    /// <summary>Compiles the <see cref="Objective"/> or a term of the <see cref="Benchmark"/>, as a function of the variables and then the parameters.</summary>
    public Expression Compile(Formula formula) =>
        At(formula.Line, "", () =>
            Expression.Parse(formula.Text, [.. names, .. Parameters.Select(parameter => parameter.Name)]) is var parsed && parsed.Doubt is { } doubt ? throw doubt : parsed);

    /// <summary>Whether the objective or a constraint has this name.</summary>
    public bool IsInFormula(string name) => namesInFormulas.Contains(name);

    /// <summary>Where a path in the file leads: from the file's own folder, unless it is absolute.</summary>
    public string Resolve(string path) => System.IO.Path.Combine(System.IO.Path.GetDirectoryName(Path) ?? "", path);

    /// <summary>The names and numbers in a formula.</summary>
    public static IEnumerable<string> NamesIn(string formula) => Word.Matches(formula).Select(match => match.Value);

    private static IReadOnlyList<Node> Entries(Node? table, int limit) =>
        table is null ? []
        : table.Entries.Count <= limit ? table.Entries
        : throw table.Entries[limit].Mistake($"There are too many {(table.Key == "uncertain" ? "uncertain values" : table.Key)}; the limit is {limit}.");

    private void CheckNames()
    {
        Dictionary<string, int> lines = [];
        (string Name, int Line)[] entries =
        [
            .. Variables.Select(entry => (entry.Name, entry.Line)),
            .. Parameters.Select(entry => (entry.Name, entry.Line)),
            .. Uncertain.Select(entry => (entry.Name, entry.Line)),
            .. Outputs.Where(_ => HasFormulasOfOutputs).Select(entry => (entry.Name, entry.Line)),
        ];
        foreach ((string name, int line) in entries.OrderBy(entry => entry.Line))
        {
            // Alone, so that a refused name gets its own line.
            At(line, "", () => new Problem(0).SetNames(name), " The simulator's own name can go in source = \"...\".");
            if (!lines.TryAdd(name, line))
            {
                throw new ProblemFileException(
                    Path, line, $"The name '{name}' is already used{(lines[name] > 0 ? $" on line {lines[name]}" : " for the output")}; each variable, parameter and output needs its own.");
            }
        }

        if (Uncertain.FirstOrDefault(entry => IsInFormula(entry.Name)) is { } drawn)
        {
            throw new ProblemFileException(
                Path, drawn.Line, $"'{drawn.Name}' is drawn anew for each run, so no formula can use it. Have the simulator give an output that depends on it.");
        }
    }

    private double[] Column(Func<Variable, double> field) => [.. Variables.Select(field)];

    private T At<T>(int line, string context, Func<T> build, string advice = "")
    {
        try
        {
            return build();
        }
        catch (SolverException error)
        {
            throw new ProblemFileException(Path, line, context + error.Message + advice);
        }
    }
}
