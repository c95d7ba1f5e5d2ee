using NoisySqp.Cli.Fmus;
using NoisySqp.Cli.Outputs;
using NoisySqp.Cli.Templates;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

/// <summary>How a problem's runs are made, as its file and the words after <c>--</c> describe it.</summary>
internal sealed class Simulation
{
    private readonly int[] rounded;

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

        if (file.Maximizes && !file.HasFormulasOfOutputs)
        {
            throw new ProblemFileException(
                file.Path, file.Objective!.Line, "maximize names no output. Write maximize = \"cost\" for the number that the command prints, or add an [outputs] table.");
        }

        Words = words.Count > 0 ? words : file.Simulator.Command;
        Command = file.Simulator.Fmu is not null ? null
            : Words.Count > 0 ? new CommandTemplate(Words, words.Count > 0 ? "" : file.Resolve(""), file, Inputs)
            : throw new CommandException("Give the problem file, then --, then the simulator's command. Or give the file a [simulator] table, with a command or an fmu.");
        rounded = [.. Enumerable.Range(0, file.Variables.Count).Where(i => Command?.PrecisionOf(i).Rounds == true)];
        Array.ForEach(rounded, i => RequireRoom(file.Variables[i], Command!.PrecisionOf(i)));
    }

    public ProblemFile File { get; }

    public Inputs Inputs { get; }

    /// <summary>The command as it was written. An FMU has none.</summary>
    public IReadOnlyList<string> Words { get; }

    /// <summary>Null for an FMU.</summary>
    public CommandTemplate? Command { get; }

    /// <summary>Holds the scratch folders, and those that are kept. It is in the current folder, and is made only if runs need it.</summary>
    public string RunsFolder => $"{Path.GetFileNameWithoutExtension(File.Path)}.runs";

    /// <summary>Whether a number format keeps some digits of a variable from the simulator.</summary>
    public bool Rounds => rounded.Length > 0;

    /// <summary>The one place that chooses the kind of simulator.</summary>
    public ISimulator CreateSimulator(TimeLimit limit) =>
        File.Simulator.Fmu is { } fmu ? new FmuSimulator(fmu, File, Inputs, limit) : new CommandSimulator(Command!, new OutputReader(File), RunsFolder, limit);

    /// <summary>The point that the simulator really gets, which is still within the bounds.</summary>
    public double[] AsSent(ReadOnlySpan<double> x)
    {
        double[] sent = x.ToArray();
        Array.ForEach(rounded, i => sent[i] = Command!.PrecisionOf(i).Round(sent[i], File.Variables[i].Min, File.Variables[i].Max));
        return sent;
    }

    /// <summary>Points out what is likely to be a mistake, but might be meant.</summary>
    public void SayNotes()
    {
        if (File is { HasFormulasOfOutputs: false, Objective: { } objective })
        {
            Messages.Say($"minimize = {Messages.Quote(objective.Text)} names no output, so it is for solve alone: what is tuned is the cost that the simulator gives.");
        }

        foreach (string note in Command is null ? [] : CommandNotes.For(Command, Inputs))
        {
            Messages.Say(note);
        }
    }

    /// <summary>All that a run's outputs depend on, beyond its point, its seed and the command. A journal holds it.</summary>
    public IEnumerable<string> Identity() =>
    [
        .. Inputs.All.Where(input => input.Source != input.Name).Select(input => $"{input.Name} as {input.Source}"),
        .. File.Parameters.Where(entry => IsSent(entry.Name)).Select(entry => $"{entry.Name} = {Numbers.Exact(entry.Value)}"),
        .. File.Uncertain.Select(entry => $"{entry.Name} = {entry.Distribution}({Numbers.Exact(entry.First)}, {Numbers.Exact(entry.Second)})".ToLowerInvariant()),
        .. File.Outputs.Where(_ => File.DeclaresOutputs).Select(entry => $"{entry.Name} from {entry.File} {entry.Pattern?.ToString() ?? entry.Source} {entry.Reduction}".TrimEnd()),
        .. Command?.Files.Templates.Select(entry => $"the template {entry.Place} with the checksum {entry.Hash:x16}") ?? [],
        .. File.Simulator is { Fmu: { } fmu } table ? [$"{fmu} to {table.StopTime} by {table.Step}"] : Array.Empty<string>(),
    ];

    /// <summary>Enough of a run for the user to repeat it: a heading, and an indented line.</summary>
    public string Describe(Run run) => Command is not null
        ? $"Its command:\n    {Command.Show(run)}"
        : $"Its inputs:\n    {string.Join(", ", Inputs.All.Zip(Inputs.ValuesFor(run), (input, value) => $"{input.Source} = {Numbers.Exact(value)}"))}";

    private void RequireRoom(Variable variable, Precision precision)
    {
        (double low, double high) = (precision.Round(variable.Min, variable.Min, variable.Max), precision.Round(variable.Max, variable.Min, variable.Max));
        if (low < variable.Min || low > variable.Max || (low == high && variable.Min < variable.Max && !variable.IsInteger))
        {
            throw new ProblemFileException(
                File.Path, variable.Line, $"The number format of '{variable.Name}' is too coarse for values from {variable.Min} to {variable.Max}. Give it more digits, as in {{{variable.Name}:.6g}}.");
        }
    }

    private bool IsSent(string name) => Command?.Uses(name) ?? Inputs.IsForSimulator(Inputs.All.First(input => input.Name == name));
}
