namespace NoisySqp.ProblemFiles;

/// <summary>Reads the entries of a problem file's tables.</summary>
internal static class Sections
{
    private const int LongestSource = 1000;

    public static Variable Variable(Node node)
    {
        if (!node.IsTable)
        {
            throw node.Key is "minimize" or "maximize" or "name" && node.Value is string
                ? Misplaced(node)
                : node.Mismatch("a table such as { start = 1.0, min = 0.0, max = 10.0 }");
        }

        RequirePlainKey(node, "start", "min", "max");
        node.AllowOnly("start", "min", "max", "move_limit", "integer", "source");
        var variable = new Variable(
            node.Key,
            node.Required("start").FiniteNumber,
            node["min"]?.Number ?? double.NegativeInfinity,
            node["max"]?.Number ?? double.PositiveInfinity,
            node["move_limit"]?.Number ?? double.PositiveInfinity,
            node.Line)
        {
            Source = Source(node),
            IsInteger = node["integer"]?.Switch ?? false,
        };
        if (variable.Min > variable.Max)
        {
            throw node.Mistake($"'{node.Key}' has min {variable.Min} above its max {variable.Max}.");
        }

        if (variable.IsInteger && Math.Ceiling(variable.Min) > variable.Max)
        {
            throw node.Mistake($"'{node.Key}' is an integer, but there is none from its min {variable.Min} to its max {variable.Max}.");
        }

        if (Math.Abs(variable.Start) > Limits.Magnitude || variable.Min > Limits.Magnitude || variable.Max < -Limits.Magnitude)
        {
            throw node.Mistake($"The start and bounds of '{node.Key}' must admit a value of at most {Limits.Magnitude} in size.");
        }

        return variable.MoveLimit > 0 ? variable : throw node.Required("move_limit").Mismatch("above 0");
    }

    public static Parameter Parameter(Node node)
    {
        if (!node.IsTable)
        {
            return node.Key is "minimize" or "maximize" && node.Value is string ? throw Misplaced(node) : new Parameter(node.Key, node.FiniteNumber, node.Key, node.Line);
        }

        RequirePlainKey(node, "value");
        node.AllowOnly("value", "source");
        return new Parameter(node.Key, node.Required("value").FiniteNumber, Source(node), node.Line);
    }

    /// <summary>The simulator's name for an entry, which is the entry's own unless it gives another.</summary>
    public static string Source(Node node) => node["source"] is not { } source ? node.Key
        : source.Text.Length > 0 && source.Text.Length <= LongestSource && !source.Text.Any(char.IsControl) ? source.Text
        : throw source.Mismatch($"a name of 1 to {LongestSource} characters, on one line");

    /// <summary>To TOML, <c>pid.kp = { start = 1 }</c> is a table inside a table, which is never what was meant.</summary>
    public static void RequirePlainKey(Node node, params string[] ownKeys)
    {
        if (node.Entries is [{ IsTable: true } inner, ..] && !ownKeys.Contains(inner.Key))
        {
            throw node.Mistake(TomlText.SourceAdvice($"{node.Key}.{inner.Key}"));
        }
    }

    public static ProblemFileException Misplaced(Node node) => node.Mistake($"'{node.Key}' belongs at the top of the file, above every [table].");

    public static Constraint Constraint(Node node)
    {
        if (!node.IsTable)
        {
            return node.Key is "minimize" or "maximize" && !node.Text.Contains('=') ? throw Misplaced(node) : new Constraint(node.Key, node.Text, Safe: false, node.Line);
        }

        node.AllowOnly("expression", "safe");
        Node expression = node.Required("expression");
        return new Constraint(node.Key, expression.Text, node["safe"]?.Switch ?? false, expression.Line);
    }

    public static Formula Formula(Node node) => new(node.Text, node.Line);

    public static Benchmark Benchmark(Node node, int variables)
    {
        node.AllowOnly("terms", "weights", "constant", "solutions", "local_solutions", "optimum", "limit", "regular", "note", "parts", "units", "cost_unit");
        Formula[] terms = [.. node["terms"]?.Items.Select(Formula) ?? []];
        Formula[] parts = [.. node["parts"]?.Items.Select(Formula) ?? []];
        if (terms.Concat(parts).Sum(term => term.Text.Length) > Limits.TotalExpressionLength)
        {
            throw node.Mistake($"The terms are too long; the limit is {Limits.TotalExpressionLength} characters in all.");
        }

        return new Benchmark(
            terms,
            node["weights"] is { } weights ? Numbers(weights, terms.Length, "term") : [.. terms.Select(_ => 1.0)],
            node["constant"]?.FiniteNumber ?? 0,
            Points(node["solutions"], variables),
            Points(node["local_solutions"], variables),
            node["optimum"]?.Number ?? double.NaN,
            node["limit"]?.Number ?? double.NaN,
            node["regular"]?.Switch ?? false,
            parts,
            node["units"] is { } units ? Numbers(units, variables, "variable") : [.. Enumerable.Repeat(1.0, variables)],
            node["cost_unit"]?.FiniteNumber ?? 1);
    }

    public static SolverOptions WithOption(SolverOptions options, Node node)
    {
        try
        {
            return node.Value switch
            {
                string word => options.With(node.Key, word),
                long whole => options.With(node.Key, whole),
                double number => options.With(node.Key, number),
                bool truth => options.With(node.Key, truth),
                _ => throw node.Mismatch("one number or word"),
            };
        }
        catch (SolverException error)
        {
            throw node.Mistake(error.Message);
        }
    }

    private static double[][] Points(Node? node, int variables) =>
        [.. node?.Items.Select(point => Numbers(point, variables, "variable")) ?? []];

    private static double[] Numbers(Node node, int count, string owner) => node.Items.Count == count
        ? [.. node.Items.Select(item => item.FiniteNumber)]
        : throw node.Mistake($"'{node.Key}' has {node.Items.Count} numbers; it must have {count}, one for each {owner}.");
}
