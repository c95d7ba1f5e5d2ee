using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>The arguments that <c>tune</c> and <c>check</c> share.</summary>
internal sealed class SimulatorArguments
{
    private readonly Command command;
    private readonly ProblemArguments arguments;
    private readonly Option<int?> jobs = new("--jobs") { HelpName = "N", Description = "The runs to make at once. It does not change the answer. The default is 1." };
    private readonly Option<string> timeout = new("--timeout") { HelpName = "SECONDS", Description = "End a run that takes longer, and count it as failed." };
    private readonly Argument<string[]> words = new("COMMAND")
    {
        Description = "After --, the program and its arguments, in which {NAME} and {seed} are replaced. The default is the file's [simulator].",
    };

    public SimulatorArguments(Command command, bool offersJson)
    {
        (this.command, arguments) = (command, new ProblemArguments(command, offersJson));
        command.Add(jobs);
        command.Add(timeout);
        command.Add(words);
    }

    public TuneSettings Read(ParseResult parsed)
    {
        string[] simulator = SimulatorWords(parsed);
        ProblemFile file = arguments.Load(parsed);
        Problem problem = file.CreateProblem();
        var simulation = new Simulation(file, simulator);
        if (simulation.Rounds)
        {
            problem = file.CreateProblem(start: simulation.AsSent([.. file.Variables.Select(variable => Math.Clamp(variable.Start, variable.Min, variable.Max))]));
        }

        return new TuneSettings(file, problem, arguments.Override(file.CreateOptions(new SolverOptions()), parsed), simulation)
        {
            Jobs = parsed.GetValue(jobs) ?? file.Jobs ?? 1,
            TimeoutSeconds = Seconds(parsed.GetValue(timeout)) ?? file.TimeoutSeconds,
            Json = arguments.WantsJson(parsed),
        };
    }

    private static double? Seconds(string? text) =>
        text is null ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double seconds) ? seconds
        : throw new CommandException($"--timeout is {Messages.Quote(text)}; it must be a number of seconds, such as 2.5.");

    /// <summary>The parser would take a misspelt flag for the program, so the words must be just those after the dashes.</summary>
    private string[] SimulatorWords(ParseResult parsed)
    {
        string[] found = parsed.GetValue(words) ?? [];
        int afterDashes = parsed.Tokens.SkipWhile(token => token.Type != TokenType.DoubleDash).Skip(1).Count();
        if (parsed.Tokens.SkipLast(afterDashes).FirstOrDefault(token => token is { Type: TokenType.Argument, Value: ['-', '-', ..] })?.Value is { } stray)
        {
            throw new CommandException($"There is no flag {stray}.{Spelling.Suggestion(stray, command.Options.Select(option => option.Name))}");
        }

        return found.Length == afterDashes
            ? found
            : throw new CommandException($"Give the problem file, then --, then the simulator's command: noisysqp {command.Name} FILE -- COMMAND ARG...");
    }
}
