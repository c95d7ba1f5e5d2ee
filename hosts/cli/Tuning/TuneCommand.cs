using System.CommandLine;

namespace NoisySqp.Cli.Tuning;

/// <summary>The arguments of <c>noisysqp tune</c>.</summary>
internal sealed class TuneCommand
{
    private readonly Command command = new("tune", "Tune a simulator: noisysqp tune FILE -- ./simulate {kp} {ki} {seed}");
    private readonly SimulatorArguments arguments;
    private readonly Option<string[]> earlier = new("--earlier") { HelpName = "RUNS.csv|JOURNAL", Description = "Use runs that were made before, at no cost to the budget. It can be repeated." };
    private readonly Option<string> journal = new("--journal") { HelpName = "FILE", Description = "Record each finished run, and resume from the runs already there." };
    private readonly Option<string> trace = new("--trace") { HelpName = "FILE.csv", Description = "Write a row for each run." };
    private readonly Option<string> plot = new("--plot") { HelpName = "FILE.svg", Description = "Draw the cost and the variables against the runs." };
    private readonly Option<string> report = new("--report") { HelpName = "FILE.html", Description = "Write one page with the result, its progress, each output around the answer, and the failed runs." };

    private TuneCommand()
    {
        arguments = new SimulatorArguments(command, offersJson: true);
        Array.ForEach<Option>([earlier, journal, trace, plot, report], command.Add);
        command.SetAction(parsed => TuneSession.Run(Read(parsed)));
    }

    public static Command Create() => new TuneCommand().command;

    private TuneSettings Read(ParseResult parsed)
    {
        TuneSettings settings = arguments.Read(parsed) with
        {
            EarlierPaths = parsed.GetValue(earlier) ?? [],
            JournalPath = parsed.GetValue(journal),
            TracePath = parsed.GetValue(trace),
            PlotPath = parsed.GetValue(plot),
            ReportPath = parsed.GetValue(report),
        };
        settings.Check();
        return settings;
    }
}
