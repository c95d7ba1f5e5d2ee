using System.CommandLine;
using System.Globalization;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Exporting;

/// <summary><c>noisysqp export-fmu</c>: packs a problem file and the library into a tuner that any FMI tool can run.</summary>
internal static class ExportCommand
{
    public static Command Create()
    {
        var command = new Command("export-fmu", "Pack a problem file into an FMI 2.0 co-simulation FMU that tunes what it is wired to.");
        var arguments = new ProblemArguments(command, offersJson: false);
        var output = new Option<string>("--output") { HelpName = "TUNER.fmu", Description = "The file to write.", Required = true };
        var settle = new Option<string>("--settle") { HelpName = "SECONDS", Description = "Wait this long after each move, before measuring." };
        var window = new Option<string>("--window") { HelpName = "SECONDS", Description = "Take the inputs' means over this long as one sample." };
        command.Add(output);
        command.Add(settle);
        command.Add(window);
        command.SetAction(parsed =>
        {
            ProblemFile file = arguments.Load(parsed);
            SolverOptions options = arguments.Override(file.CreateOptions(new SolverOptions { SmallSeeds = true }), parsed);
            var description = new TunerDescription(file, options, Seconds(parsed, settle), Seconds(parsed, window));
            TunerArchive.Write(parsed.GetRequiredValue(output), description);
            return ExitCode.Success;
        });
        return command;
    }

    private static double Seconds(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text ? 0
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double seconds) && seconds >= 0 && double.IsFinite(seconds) ? seconds
        : throw new CommandException($"{option.Name} is {Messages.Quote(text)}; it must be a number of seconds, at least 0.");
}
