using System.CommandLine;
using System.Globalization;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli;

/// <summary>The arguments that <c>solve</c>, <c>tune</c> and <c>check</c> share.</summary>
internal sealed class ProblemArguments
{
    private readonly Argument<string> file = new("FILE") { Description = "The problem file." };
    private readonly Option<string> budget = new("--budget") { HelpName = "N", Description = "The most evaluations of the cost." };
    private readonly Option<string> seed = new("--seed") { HelpName = "N", Description = "Chooses the run's seeds. The default is 0." };
    private readonly Option<bool> json = new("--json") { Arity = ArgumentArity.Zero, Description = "Print the result as one JSON object." };
    private readonly Option<string[]> settings = new("--option")
    {
        HelpName = "NAME=VALUE",
        Description = $"Set an option of the solver: {string.Join(", ", SolverOptions.Names)}.",
    };

    public ProblemArguments(Command command, bool offersJson = true)
    {
        command.Add(file);
        command.Add(budget);
        command.Add(seed);
        command.Add(settings);
        if (offersJson)
        {
            command.Add(json);
        }
    }

    public ProblemFile Load(ParseResult parsed) => ProblemFile.Load(parsed.GetRequiredValue(file));

    public bool WantsJson(ParseResult parsed) => parsed.GetValue(json);

    /// <summary>The <paramref name="options"/>, with the flags over them.</summary>
    public SolverOptions Override(SolverOptions options, ParseResult parsed)
    {
        foreach (string setting in parsed.GetValue(settings) ?? [])
        {
            options = setting.Split('=', 2, StringSplitOptions.TrimEntries) is [string name, string value]
                ? With(options, name, value)
                : throw new CommandException($"--option is {Messages.Quote(setting)}; it must have the form NAME=VALUE.");
        }

        return With(With(options, "budget", parsed.GetValue(budget)), "seed", parsed.GetValue(seed));
    }

    private static SolverOptions With(SolverOptions options, string name, string? text) => text switch
    {
        null => options,
        _ when long.TryParse(text, CultureInfo.InvariantCulture, out long whole) => options.With(name, whole),
        _ when name == "seed" && ulong.TryParse(text, CultureInfo.InvariantCulture, out ulong large) => options with { Seed = large },
        _ when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) => options.With(name, number),
        _ when bool.TryParse(text, out bool truth) => options.With(name, truth),
        _ => options.With(name, text),
    };
}
