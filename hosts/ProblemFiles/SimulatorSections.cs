using System.Text.RegularExpressions;

namespace NoisySqp.ProblemFiles;

/// <summary>Reads the tables that say how the simulator is run: <c>[simulator]</c>, <c>[uncertain]</c> and <c>[outputs]</c>.</summary>
internal static class SimulatorSections
{
    private const int LongestPattern = 1000;
    private const int MostPaths = 1000;

    public static SimulatorTable Simulator(Node node)
    {
        node.AllowOnly("command", "templates", "files", "fmu", "stop_time", "step");
        var table = new SimulatorTable(Command(node["command"]), Paths(node["templates"]), Paths(node["files"]), node.Line)
        {
            Fmu = node["fmu"] is { } fmu ? Path(fmu) : null,
            StopTime = Positive(node["stop_time"]),
            Step = Positive(node["step"]),
        };
        Node? stranger = table.Fmu is null ? node["stop_time"] ?? node["step"] : node["command"] ?? node["templates"] ?? node["files"];
        return stranger is null ? table : throw stranger.Mistake(
            table.Fmu is null ? $"'{stranger.Key}' is for an FMU, and there is no 'fmu'." : $"'{stranger.Key}' is for a command, and cannot go with 'fmu'.");
    }

    public static Uncertain Uncertain(Node node)
    {
        RequireTable(node, "{ distribution = \"normal\", mean = 1.0, deviation = 0.1 }");
        Distribution distribution = node.Required("distribution").Choice<Distribution>();
        (string firstKey, string secondKey) = distribution == Distribution.Uniform ? ("min", "max") : ("mean", "deviation");
        node.AllowOnly("distribution", firstKey, secondKey, "source");
        (Node first, Node second) = (node.Required(firstKey), node.Required(secondKey));
        return distribution switch
        {
            _ when Math.Max(Math.Abs(first.FiniteNumber), Math.Abs(second.FiniteNumber)) > Limits.Magnitude =>
                throw node.Mistake($"The numbers of '{node.Key}' must be at most {Limits.Magnitude} in size."),
            Distribution.Uniform when first.Number > second.Number => throw node.Mistake($"'{node.Key}' has min {first.Number} above its max {second.Number}."),
            not Distribution.Uniform when second.Number < 0 => throw second.Mismatch("at least 0"),
            Distribution.Lognormal when first.Number < 1 / Limits.Magnitude => throw first.Mismatch("above 0: it is the mean of the value, not of its logarithm"),
            _ => new Uncertain(node.Key, distribution, first.Number, second.Number, Sections.Source(node), node.Line),
        };
    }

    public static Output Output(Node node, SimulatorTable simulator)
    {
        RequireTable(node, "{} or { file = \"wave.csv\", source = \"v(out)\", reduce = \"max\" }");
        node.AllowOnly("source", "pattern", "file", "reduce");
        if (simulator.Fmu is not null && (node["pattern"] ?? node["file"]) is { } stranger)
        {
            throw stranger.Mistake($"'{stranger.Key}' is for a command. An FMU's output takes 'source' and 'reduce'.");
        }

        if (node["pattern"] is not null && node["source"] is { } source)
        {
            throw source.Mistake($"'{node.Key}' has both a pattern and a source. Each says where the value is, so keep one.");
        }

        return new Output(node.Key, node.Line)
        {
            Source = Sections.Source(node),
            Pattern = node["pattern"] is { } pattern ? Pattern(pattern) : null,
            File = node["file"] is { } file ? Path(file) : null,
            Reduction = node["reduce"]?.Choice<Reduction>(),
        };
    }

    private static void RequireTable(Node node, string example)
    {
        if (!node.IsTable)
        {
            throw node.Key is "minimize" or "maximize" ? Sections.Misplaced(node) : node.Mismatch($"a table such as {example}");
        }

        Sections.RequirePlainKey(node);
    }

    private static Regex Pattern(Node node)
    {
        if (node.Text.Length > LongestPattern)
        {
            throw node.Mistake($"The pattern is too long; the limit is {LongestPattern} characters.");
        }

        try
        {
            var pattern = new Regex(node.Text, RegexOptions.NonBacktracking | RegexOptions.Multiline | RegexOptions.CultureInvariant);
            int groups = pattern.GetGroupNumbers().Length - 1;
            return groups == 1 ? pattern : throw node.Mistake(
                $"The pattern has {groups} groups; it needs one, around the number, as in 'peak of (\\S+)'. Write \\( for a bracket, and (?:...) for any other group.");
        }
        catch (ArgumentException error)
        {
            throw node.Mistake($"The pattern is not a regular expression. {error.Message}");
        }
        catch (NotSupportedException)
        {
            throw node.Mistake("The pattern could take too long to match. It can have no look-around, back-reference or atomic group, and no count in the thousands.");
        }
    }

    private static string[] Command(Node? node) => node switch
    {
        null => [],
        { Value: string } => throw node.Mismatch("an array with each word apart, such as [\"ngspice\", \"-b\", \"filter.cir\"], as there is no shell"),
        { Items: [] or [{ Value: "" }, ..] } => throw node.Mistake("'command' is empty; it must begin with the program."),
        _ => [.. node.Items.Select(word => word.Text.Contains('\0') ? throw word.Mistake("A word of 'command' has a NUL character, which no program can be given.") : word.Text)],
    };

    private static string[] Paths(Node? node) => node switch
    {
        null => [],
        { Value: string } => [Path(node)],
        { Items.Count: > MostPaths } => throw node.Mistake($"There are too many {node.Key}; the limit is {MostPaths}."),
        _ => [.. node.Items.Select(Path)],
    };

    private static string Path(Node node) =>
        node.Text != "" && !node.Text.Any(char.IsControl) ? node.Text : throw node.Mismatch("the name of a file, with / between folders");

    private static double? Positive(Node? node) => node is null || node.FiniteNumber > 0 ? node?.Number : throw node.Mismatch("above 0");
}
