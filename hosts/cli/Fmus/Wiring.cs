using NoisySqp.Cli.Fmus.Archives;
using NoisySqp.Cli.Fmus.Fmi;
using NoisySqp.Cli.Fmus.Workers;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Fmus;

/// <summary>Joins the names in a problem file to the variables of an FMU, and refuses by name what does not fit.</summary>
internal sealed class Wiring
{
    // Finding the nearest name among more would hold up the refusal.
    private const int MostNamesToCompare = 20_000;
    private readonly ProblemFile file;
    private readonly Inputs inputs;
    private readonly ModelDescription model;
    private readonly Dictionary<string, ModelVariable> variables = [];
    private readonly int[] sent;

    /// <exception cref="ProblemFileException">A variable is missing, or cannot be set or read.</exception>
    public Wiring(ProblemFile file, Inputs inputs, ModelDescription model)
    {
        (this.file, this.inputs, this.model) = (file, inputs, model);
        foreach (ModelVariable variable in model.Variables)
        {
            variables.TryAdd(variable.Name, variable);
        }

        sent = [.. Enumerable.Range(0, inputs.All.Count).Where(index => inputs.IsForSimulator(inputs.All[index]))];
        Ports = [.. sent.Select(index => Connect(inputs.All[index]))];
        RefuseTwoForOne();
        Readings = [.. file.Outputs.Select(Connect)];
    }

    public Port[] Ports { get; }

    public Reading[] Readings { get; }

    /// <summary>A value for each of <see cref="Ports"/>.</summary>
    public double[] ValuesFor(Run run)
    {
        double[] all = inputs.ValuesFor(run);
        return [.. sent.Select(index => all[index])];
    }

    private static Port PortOf(ModelVariable variable) => new(variable.Name, variable.Reference, variable.Type, variable.Causality == "input");

    private Port Connect(Input input)
    {
        ModelVariable variable = Find(input.Source, input.Line, candidate => candidate.WhyNotSettable is null);
        string? fault = variable.WhyNotSettable is { } why ? $"cannot be set: it {why}"
            : variable.IsReal ? null
            : input.Kind == InputKind.Variable && !input.IsInteger ? $"takes only whole numbers. Add integer = true to '{input.Name}'"
            : file.Parameters.Any(entry => entry.Name == input.Name && !double.IsInteger(entry.Value)) ? $"takes only whole numbers, and '{input.Name}' is not one"
            : null;
        return fault is null ? PortOf(variable) : throw new ProblemFileException(file.Path, input.Line, $"The FMU's variable {Messages.Quote(variable.Name)} {fault}.");
    }

    private Reading Connect(Output output)
    {
        if (!file.DeclaresOutputs && !variables.ContainsKey(output.Source))
        {
            throw new ProblemFileException(
                file.Path, 0, "Say what to read from the FMU in an [outputs] table, with lines such as error = { source = \"plant.e\", reduce = \"rms\" }. noisysqp init lists its outputs.");
        }

        ModelVariable variable = Find(output.Source, output.Line, candidate => candidate.WhyNoNumber is null);
        return variable.WhyNoNumber is { } why
            ? throw new ProblemFileException(file.Path, output.Line, $"The FMU's variable {Messages.Quote(variable.Name)} cannot be read: it {why}.")
            : new Reading(PortOf(variable), output.Reduction ?? Reduction.Final);
    }

    private ModelVariable Find(string name, int line, Func<ModelVariable, bool> suits)
    {
        if (variables.TryGetValue(name, out ModelVariable? variable))
        {
            return variable;
        }

        string[] known = [.. model.Variables.Where(suits).Select(candidate => candidate.Name)];
        string advice = known.FirstOrDefault(candidate => candidate.EndsWith($".{name}", StringComparison.Ordinal)) is { } inner
            ? $" Did you mean source = \"{inner}\"?"
            : Spelling.Suggestion(name, known.Where(candidate => Math.Abs(candidate.Length - name.Length) <= name.Length).Take(MostNamesToCompare));
        throw new ProblemFileException(file.Path, line, $"The FMU has no variable {Messages.Quote(name)}.{advice}");
    }

    /// <summary>Aliases share a reference, so the later value would silently win.</summary>
    private void RefuseTwoForOne()
    {
        Dictionary<(VariableType, uint), Input> owners = [];
        foreach ((Input input, Port port) in sent.Select(index => inputs.All[index]).Zip(Ports))
        {
            if (!owners.TryAdd((port.Type, port.Reference), input))
            {
                throw new ProblemFileException(
                    file.Path, input.Line, $"'{owners[(port.Type, port.Reference)].Name}' and '{input.Name}' both set the FMU's variable {Messages.Quote(port.Name)}.");
            }
        }
    }
}
