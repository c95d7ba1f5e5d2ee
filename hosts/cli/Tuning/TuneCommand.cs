using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Tuning;

/// <summary>The arguments of <c>noisysqp tune</c>.</summary>
internal sealed class TuneCommand
{
    private readonly Command command = new("tune", "Tune a program that prints a cost: noisysqp tune FILE -- ./simulate {kp} {ki} {seed}");
    private readonly ProblemArguments arguments;
    private readonly Option<int?> jobs = new("--jobs") { HelpName = "N", Description = "The runs to make at once. It does not change the answer. The default is 1." };
    private readonly Option<string> timeout = new("--timeout") { HelpName = "SECONDS", Description = "End a run that takes longer, and count it as failed." };
    private readonly Option<string> journal = new("--journal") { HelpName = "FILE", Description = "Record each finished run, and resume from the runs already there." };
    private readonly Option<string> trace = new("--trace") { HelpName = "FILE.csv", Description = "Write a row for each run." };
    private readonly Option<string> plot = new("--plot") { HelpName = "FILE.svg", Description = "Draw the cost and the variables against the runs." };
    private readonly Argument<string[]> words = new("COMMAND")
    {
        Description = "After --, the program and its arguments, in which {NAME} and {seed} are replaced. Its last line of output is the cost.",
    };

    private TuneCommand()
    {
        arguments = new ProblemArguments(command);
        Array.ForEach<Option>([jobs, timeout, journal, trace, plot], command.Add);
        command.Add(words);
        command.SetAction(parsed => TuneSession.Run(Read(parsed)));
    }

    public static Command Create() => new TuneCommand().command;

    private static double? Seconds(string? text) =>
        text is null ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double seconds) ? seconds
        : throw new CommandException($"--timeout is {Messages.Quote(text)}; it must be a number of seconds, such as 2.5.");

    private TuneSettings Read(ParseResult parsed)
    {
        string[] simulator = SimulatorWords(parsed);
        ProblemFile file = arguments.Load(parsed);
        Problem problem = file.CreateProblem();
        var settings = new TuneSettings(file, problem, arguments.Override(file.CreateOptions(new SolverOptions()), parsed), new Simulation(file, simulator))
        {
            Jobs = parsed.GetValue(jobs) ?? file.Jobs ?? 1,
            TimeoutSeconds = Seconds(parsed.GetValue(timeout)) ?? file.TimeoutSeconds,
            JournalPath = parsed.GetValue(journal),
            TracePath = parsed.GetValue(trace),
            PlotPath = parsed.GetValue(plot),
            Json = arguments.WantsJson(parsed),
        };
        settings.Check();
        return settings;
    }

    /// <summary>The parser would take a misspelt flag for the program, so the words must be just those after the dashes.</summary>
    private string[] SimulatorWords(ParseResult parsed)
    {
        string[] found = parsed.GetValue(words) ?? [];
        int afterDashes = parsed.Tokens.SkipWhile(token => token.Type != TokenType.DoubleDash).Skip(1).Count();
        string? stray = parsed.Tokens.SkipLast(afterDashes).FirstOrDefault(token => token is { Type: TokenType.Argument, Value: ['-', '-', ..] })?.Value;
        if (afterDashes > 0 && stray is not null)
        {
            throw new CommandException($"There is no flag {stray}.{Spelling.Suggestion(stray, command.Options.Select(option => option.Name))}");
        }

        return found.Length == afterDashes
            ? found
            : throw new CommandException("Give the problem file, then --, then the simulator's command: noisysqp tune FILE -- COMMAND ARG...");
    }
}
