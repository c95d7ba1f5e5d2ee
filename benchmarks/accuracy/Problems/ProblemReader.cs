using NoisySqp.ProblemFiles;

namespace NoisySqp.Benchmarks.Problems;

internal enum ProblemSet
{
    /// <summary>The 58 problems of the paper.</summary>
    Paper,

    /// <summary>Badly scaled, linear and non-polynomial problems, unlike the paper's.</summary>
    Unseen,
}

/// <summary>Reads the problem files that the build puts beside the program.</summary>
internal static class ProblemReader
{
    /// <summary>The named problems of a set, or all if none is named.</summary>
    public static IReadOnlyList<TestProblem> Load(ProblemSet set, params IReadOnlyList<string> only)
    {
        string folder = Path.Combine(AppContext.BaseDirectory, "problems", set == ProblemSet.Unseen ? "unseen" : "");
        string[] known = [.. Directory.GetFiles(folder, "*.toml").Select(path => Path.GetFileNameWithoutExtension(path)).Order()];
        if (only.Except(known, StringComparer.OrdinalIgnoreCase).FirstOrDefault() is { } stranger)
        {
            throw new UsageException($"There is no problem '{stranger}' in this set. Its problems are {string.Join(", ", known)}.");
        }

        return
        [
            .. from name in known
               where only.Count == 0 || only.Contains(name, StringComparer.OrdinalIgnoreCase)
               select Read(name, ProblemFile.Load(Path.Combine(folder, name + ".toml"))),
        ];
    }

    private static TestProblem Read(string name, ProblemFile file)
    {
        Benchmark benchmark = file.Benchmark ?? throw new UsageException($"{file.Path} has no [benchmark] table.");
        return new TestProblem
        {
            Name = name,
            Start = [.. file.Variables.Select(variable => variable.Start)],
            Lower = [.. file.Variables.Select(variable => variable.Min)],
            Upper = [.. file.Variables.Select(variable => variable.Max)],
            Units = [.. benchmark.Units],
            Rows = [.. file.Constraints.Select(constraint => Row(file, constraint)).OrderBy(row => !row.IsEquality)],
            Terms = [.. benchmark.Terms.Select(file.Compile)],
            Weights = [.. benchmark.Weights],
            Parts = [.. benchmark.Parts.Select(file.Compile)],
            Constant = benchmark.Constant,
            CostUnit = benchmark.CostUnit,
            Solutions = [.. benchmark.Solutions],
            LocalSolutions = [.. benchmark.LocalSolutions],
            Limit = double.IsNaN(benchmark.Limit) ? 0 : benchmark.Limit,
            Regular = benchmark.Regular,
        };
    }

    private static ConstraintRow Row(ProblemFile file, Constraint constraint)
    {
        string[] sides = constraint.Text.Split(["==", "<=", ">="], StringSplitOptions.None);
        if (constraint.Text.Contains(">="))
        {
            Array.Reverse(sides);
        }

        return new ConstraintRow(file.Compile(new Formula($"({sides[0]}) - ({sides[1]})", constraint.Line)), constraint.Text.Contains("=="));
    }
}
