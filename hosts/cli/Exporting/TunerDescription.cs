using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Xml;
using System.Xml.Linq;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Exporting;

/// <summary>What an exported FMU holds beside its code. Value references count up within each type, in the order that hosts/fmu expects.</summary>
internal sealed class TunerDescription
{
    private const string Measured = "measured";

    private readonly List<XElement> variables = [];
    private readonly Dictionary<string, int> counts = [];

    public TunerDescription(ProblemFile file, SolverOptions options, double settle, double window)
    {
        if (options.Method == Method.Paper && file.Parameters.Count > 0)
        {
            throw new CommandException("An FMU's parameters are tunable, and the method paper takes no changes. Use another, or write them as numbers.");
        }

        using var solver = new Solver(file.CreateProblem(), options);
        (File, Checkpoint) = (file, solver.Save());
        Settings = MemoryMarshal.AsBytes<double>([.. file.Parameters.Select(parameter => parameter.Value), settle, window]).ToArray();
        Guid = $"{{{new Guid(XxHash128.Hash([.. Checkpoint, .. Settings]))}}}";
        AddAll(file.Variables.Select(variable => variable.Name), "output", "The setting to try now.");
        AddAll(file.Variables.Select(variable => "best." + variable.Name), "output", "The best setting so far.");
        AddAll(file.Outputs.Select(output => output.Name), "input", "A measurement at the setting to try. NaN marks one that failed.", start: 0);
        foreach (Parameter parameter in file.Parameters)
        {
            Add("Real", parameter.Name, "parameter", "A constant of the formulas. A change counts from the next sample on.", parameter.Value);
        }

        Add("Real", "tuner.settle", "parameter", "Seconds to wait after each move.", settle);
        Add("Real", "tuner.window", "parameter", "Seconds over which the inputs are averaged into one sample.", window);
        Add("Boolean", Measured, "input", "Whether the inputs count in this step.", window > 0);
        Add("Boolean", "tuner.finished", "output", "Whether the run has ended. The settings are then the best ones.");
        Add("Boolean", "tuner.success", "output", "Whether the best setting has been shown to be a solution.");
        Add("Integer", "tuner.samples", "output", "The samples so far.");
        Add("Integer", "tuner.seed", "output", "A seed for a simulated plant's noise in this sample.");
    }

    public ProblemFile File { get; }

    public byte[] Checkpoint { get; }

    /// <summary>The start of each parameter, and then of the two times.</summary>
    public byte[] Settings { get; }

    public string Guid { get; }

    public XDocument ToXml(string identifier)
    {
        XElement[] Outputs() =>
            [.. variables.Index().Where(each => each.Item.Attribute("causality")!.Value == "output").Select(each => new XElement("Unknown", Attributes(("index", each.Index + 1), ("dependencies", ""))))];
        return new XDocument(new XElement(
            "fmiModelDescription",
            Attributes(
                ("fmiVersion", "2.0"),
                ("modelName", string.Concat(File.Name.Select(letter => XmlConvert.IsXmlChar(letter) && !char.IsControl(letter) ? letter : '_'))),
                ("guid", Guid),
                ("generationTool", $"NoisySqp {typeof(Solver).Assembly.GetName().Version?.ToString(3)}"),
                ("variableNamingConvention", "flat")),
            new XElement(
                "CoSimulation",
                Attributes(
                    ("modelIdentifier", identifier),
                    ("canHandleVariableCommunicationStepSize", true),
                    ("canNotUseMemoryManagementFunctions", true),
                    ("canGetAndSetFMUstate", true),
                    ("canSerializeFMUstate", true))),
            new XElement("LogCategories", new XElement("Category", Attributes(("name", "logStatusError")))),
            new XElement("ModelVariables", variables),
            new XElement("ModelStructure", new XElement("Outputs", Outputs()), new XElement("InitialUnknowns", Outputs()))));
    }

    private static IEnumerable<XAttribute> Attributes(params (string Name, object? Value)[] pairs) =>
        pairs.Where(pair => pair.Value is not null).Select(pair => new XAttribute(pair.Name, pair.Value!));

    private void AddAll(IEnumerable<string> names, string causality, string meaning, object? start = null)
    {
        foreach (string name in names)
        {
            Add("Real", name, causality, meaning, start);
        }
    }

    private void Add(string type, string name, string causality, string meaning, object? start = null)
    {
        if (variables.Any(other => other.Attribute("name")!.Value == name))
        {
            throw new CommandException($"The FMU would have two variables named {Messages.Quote(name)}. Rename the one in {File.Path}.");
        }

        string variability = causality == "parameter" ? "tunable" : causality == "input" && type == "Real" ? "continuous" : "discrete";
        int reference = CollectionsMarshal.GetValueRefOrAddDefault(counts, type, out _)++;
        variables.Add(new XElement(
            "ScalarVariable",
            Attributes(("name", name), ("valueReference", reference), ("description", meaning), ("causality", causality), ("variability", variability)),
            new XElement(type, Attributes(("start", start)))));
    }
}
