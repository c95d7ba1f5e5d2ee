using NoisySqp.Cli.Fmus;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

/// <summary>How a problem's runs are made, as its file and the words after <c>--</c> describe it.</summary>
internal sealed class Simulation
{
    /// <param name="file">The problem.</param>
    /// <param name="words">A command, which takes the place of the file's, or nothing.</param>
    public Simulation(ProblemFile file, IReadOnlyList<string> words)
    {
        (File, Inputs) = (file, new Inputs(file));
        if (Inputs.All.FirstOrDefault(input => input.Name == CommandTemplate.Seed) is { } clash)
        {
            throw new ProblemFileException(file.Path, clash.Line, "{seed} is the run's seed, so this needs another name.");
        }

        if (file.Simulator.Fmu is not null && words.Count > 0)
        {
            throw new CommandException($"{file.Path} names an FMU, so it takes no command after --.");
        }

        Words = words.Count > 0 ? words : file.Simulator.Command;
        Command = file.Simulator.Fmu is not null ? null
            : Words.Count > 0 ? new CommandTemplate(Words, Inputs)
            : throw new CommandException("Give the problem file, then --, then the simulator's command. Or give the file a [simulator] table, with a command or an fmu.");
    }

    public ProblemFile File { get; }

    public Inputs Inputs { get; }

    /// <summary>The command as it was written. An FMU has none.</summary>
    public IReadOnlyList<string> Words { get; }

    /// <summary>Null for an FMU.</summary>
    public CommandTemplate? Command { get; }

    /// <summary>The one place that chooses the kind of simulator.</summary>
    public ISimulator CreateSimulator(TimeLimit limit) =>
        File.Simulator.Fmu is { } fmu ? new FmuSimulator(fmu, File, Inputs, limit) : new CommandSimulator(Command!, limit);

    /// <summary>All that a run's outputs depend on, beyond its point, its seed and the command. A journal holds it.</summary>
    public IEnumerable<string> Identity() =>
    [
        .. Inputs.All.Where(input => input.Source != input.Name).Select(input => $"{input.Name} as {input.Source}"),
        .. File.Parameters.Where(entry => IsSent(entry.Name)).Select(entry => $"{entry.Name} = {Numbers.Exact(entry.Value)}"),
        .. File.Uncertain.Select(entry => $"{entry.Name} = {entry.Distribution}({Numbers.Exact(entry.First)}, {Numbers.Exact(entry.Second)})".ToLowerInvariant()),
        .. File.Outputs.Where(_ => File.DeclaresOutputs).Select(entry => $"{entry.Name} from {entry.File} {entry.Pattern?.ToString() ?? entry.Source} {entry.Reduction}".TrimEnd()),
        .. File.Simulator is { Fmu: { } fmu } table ? [$"{fmu} to {table.StopTime} by {table.Step}"] : Array.Empty<string>(),
    ];

    /// <summary>Enough of a run for the user to repeat it: a heading, and an indented line.</summary>
    public string Describe(Run run) => Command is not null
        ? $"Its command:\n    {Command.Show(run)}"
        : $"Its inputs:\n    {string.Join(", ", Inputs.All.Zip(Inputs.ValuesFor(run), (input, value) => $"{input.Source} = {Numbers.Exact(value)}"))}";

    private bool IsSent(string name) => Command?.Uses(name) ?? Inputs.IsForSimulator(Inputs.All.First(input => input.Name == name));
}
