using System.CommandLine;
using System.Diagnostics;
using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tuning;

namespace NoisySqp.Cli.Checking;

/// <summary><c>noisysqp check</c>: makes one run at the start, just as <c>tune</c> would, and shows it.</summary>
internal static class CheckCommand
{
    public static Command Create()
    {
        var command = new Command("check", "Run the start once, and show what was sent and what was read.");
        var arguments = new SimulatorArguments(command, offersJson: false);
        command.SetAction(parsed => Check(arguments.Read(parsed)));
        return command;
    }

    private static int Check(TuneSettings settings)
    {
        settings.Check();
        using var interruption = new Interruption();
        Simulation simulation = settings.Simulation;
        using var solver = new Solver(settings.Problem, settings.Options);
        double[] start = simulation.AsSent(solver.X);
        using ISimulator simulator = simulation.CreateSimulator(new TimeLimit(settings.TimeoutSeconds));
        simulation.SayNotes();
        try
        {
            var run = new Run(start, Round.Ask(solver, simulation, interruption.Token) is [var first, ..] ? first.Run.Seed : 1);
            var clock = Stopwatch.StartNew();
            Outcome outcome = simulator.Evaluate(run, interruption.Token);
            outcome = outcome with
            {
                // An FMU's own time leaves out the start of its worker, which tune pays only once.
                Seconds = outcome.Seconds > 0 ? outcome.Seconds : clock.Elapsed.TotalSeconds,
                Folder = outcome.Folder is { } folder ? ScratchFolders.Keep(folder, Path.Join(simulation.RunsFolder, "check")) : null,
            };
            Messages.Print(Messages.Printable(new CheckText(settings, run, outcome).Render(solver.Progress.Budget)));
            return outcome.Failed ? ExitCode.Failure : ExitCode.Success;
        }
        catch (OperationCanceledException)
        {
            throw new CommandException("Interrupted.", ExitCode.Failure);
        }
    }
}
