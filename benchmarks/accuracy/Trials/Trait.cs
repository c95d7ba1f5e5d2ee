namespace NoisySqp.Benchmarks.Trials;

/// <summary>Something about a generated problem by which trials can be grouped or chosen.</summary>
internal sealed record Trait(string Name, Func<GeneratedProblem, IComparable> Of)
{
    // Enough problems to show each value of each trait.
    private const int Specimens = 200;

    public static IReadOnlyList<Trait> All { get; } =
    [
        new("shape", problem => problem.Shape),
        new("noise", problem => problem.Noise),
        new("seeded", problem => problem.Seeded),
        new("n", problem => problem.VariableCount),
        new("level", problem => problem.Level),
        new("open", problem => problem.IsOpen),
    ];

    public static Trait Named(string name) => All.FirstOrDefault(trait => trait.Name == name)
        ?? throw new UsageException($"There is no trait '{name}'. The traits are {string.Join(", ", All.Select(trait => trait.Name))}.");

    /// <summary>Reads a filter such as <c>shape=cone</c> or <c>n=1,2,3</c>.</summary>
    public static Func<GeneratedProblem, bool> Filter(string text)
    {
        if (text.Split('=') is not [string name, string list])
        {
            throw new UsageException($"--only has '{text}'; write a trait and its values, such as shape=cone or n=1,2.");
        }

        Trait trait = Named(name);
        string[] wanted = list.Split(',');
        string[] known = [.. Enumerable.Range(0, Specimens).Select(number => new GeneratedProblem(number)).OrderBy(trait.Of).Select(trait.Text).Distinct()];
        return wanted.Except(known).FirstOrDefault() is { } stranger
            ? throw new UsageException($"No trial has {name}={stranger}. The values are {string.Join(", ", known)}.")
            : problem => wanted.Contains(trait.Text(problem));
    }

    public string Text(GeneratedProblem problem) => $"{Of(problem)}".ToLowerInvariant();
}
