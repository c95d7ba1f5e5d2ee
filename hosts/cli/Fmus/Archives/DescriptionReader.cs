using System.Globalization;
using System.Xml;

namespace NoisySqp.Cli.Fmus.Archives;

/// <summary>Reads modelDescription.xml, of FMI 2 or 3, in one pass.</summary>
internal sealed class DescriptionReader
{
    public const string FileName = "modelDescription.xml";
    private const string Root = "fmiModelDescription";

    private static readonly XmlReaderSettings Settings = new()
    {
        DtdProcessing = DtdProcessing.Prohibit,
        XmlResolver = null,
        IgnoreComments = true,
        IgnoreProcessingInstructions = true,
    };

    private readonly XmlReader xml;
    private readonly string[] path = new string[FmuLimits.DescriptionDepth];
    private readonly List<ModelVariable> variables = [];
    private readonly Dictionary<string, (string? Unit, double? Min, double? Max)> declaredTypes = [];
    private readonly HashSet<string> troubleCategories = [];
    private int version;
    private string name = "", token = "", typeName = "";
    private string? identifier, otherKind;
    private bool takesAnyStep;
    private Experiment experiment = new();

    // The variable whose element is open. Its aliases are added after it.
    private ModelVariable? open;

    // Tools on Windows write Windows-1252.
    static DescriptionReader() => System.Text.Encoding.RegisterProvider(System.Text.CodePagesEncodingProvider.Instance);

    private DescriptionReader(XmlReader xml) => this.xml = xml;

    /// <exception cref="FmuException">It is damaged, past a limit, or not for co-simulation.</exception>
    public static ModelDescription Read(Stream stream)
    {
        using var metered = new MeteredStream(stream, () => new FmuException($"has a tag or a text of more than {FmuLimits.TagBytes >> 20} MiB in {FileName}"));
        try
        {
            metered.Allowance = FmuLimits.TagBytes;
            using var xml = XmlReader.Create(metered, Settings);
            var reader = new DescriptionReader(xml);
            for (; xml.Read(); metered.Allowance = FmuLimits.TagBytes)
            {
                if (xml.NodeType == XmlNodeType.Element)
                {
                    reader.ReadElement();
                }
            }

            return reader.Finish();
        }
        catch (XmlException error)
        {
            throw new FmuException(error.Message.Contains("DtdProcessing", StringComparison.Ordinal)
                ? $"has a DTD in {FileName}, which FMI does not use"
                : $"has a {FileName} that is not valid XML: {Messages.Quote(error.Message.TrimEnd('.'), 300)}");
        }
    }

    private ModelDescription Finish() =>
        identifier is not null ? new ModelDescription(version, name, token, identifier, takesAnyStep, experiment, variables) { TroubleCategories = [.. troubleCategories] }
        : throw new FmuException($"is {(otherKind is null ? "not for co-simulation" : $"for {otherKind} only")}. Export the model for co-simulation, which includes a solver");

    private void ReadElement()
    {
        if (xml.Depth >= path.Length)
        {
            throw Fault($"elements more than {path.Length} deep");
        }

        path[xml.Depth] = xml.Name;
        switch (path.AsSpan(0, xml.Depth + 1))
        {
            case [Root]:
                ReadRoot();
                break;
            case [string other]:
                throw Fault($"{Messages.Quote(other)} in place of {Root}");
            case [_, "CoSimulation"]:
                identifier = Required("modelIdentifier");
                takesAnyStep = xml["canHandleVariableCommunicationStepSize"]?.Trim() is "true" or "1";
                break;
            case [_, "ModelExchange" or "ScheduledExecution"]:
                otherKind ??= xml.Name == "ModelExchange" ? "model exchange" : "scheduled execution";
                break;
            case [_, "LogCategories", "Category"] when xml["name"] is ("logStatusWarning" or "logStatusDiscard" or "logStatusError" or "logStatusFatal") and string category:
                troubleCategories.Add(category);
                break;
            case [_, "DefaultExperiment"]:
                experiment = new Experiment(Number("startTime") ?? 0, Number("stopTime"), Number("stepSize"), Number("tolerance"));
                break;
            case [_, "TypeDefinitions", _] or [_, "TypeDefinitions", "SimpleType", "Real" or "Integer"]:
                typeName = xml["name"] ?? typeName;
                declaredTypes[typeName] = (xml["unit"], Number("min"), Number("max"));
                break;
            case [_, "ModelVariables", string element]:
                OpenVariable(element);
                break;
            case [_, "ModelVariables", _, string part] when open is not null:
                ReadPart(open, part);
                break;
        }
    }

    private void ReadRoot()
    {
        string given = Required("fmiVersion").Trim();
        version = given.Split('.')[0] switch
        {
            "2" => 2,
            "3" => 3,
            _ => throw new FmuException($"is for FMI {Messages.Quote(given)}. Export the model for FMI 2.0 or 3.0"),
        };
        name = xml["modelName"] ?? "";
        token = Required(version == 2 ? "guid" : "instantiationToken");
    }

    /// <summary>FMI 3 names the element after the type. FMI 2 has the type as an element within.</summary>
    private void OpenVariable(string element)
    {
        open = null;
        if (version == 2 ? element != "ScalarVariable" : TypeOf(element) is null)
        {
            return;
        }

        string reference = Required("valueReference");
        open = new ModelVariable(
            Required("name"),
            uint.TryParse(reference, NumberStyles.Integer, CultureInfo.InvariantCulture, out uint number) ? number : throw Fault($"the value reference {Messages.Quote(reference)}"),
            VariableType.Float64,
            xml["causality"] ?? "local",
            xml["variability"] ?? "continuous",
            xml["initial"])
        { Description = xml["description"] ?? "" };
        if (version == 3)
        {
            ReadPart(open, element);
        }
    }

    private void ReadPart(ModelVariable variable, string part)
    {
        if (TypeOf(part) is { } type)
        {
            (string? unit, double? min, double? max) = declaredTypes.GetValueOrDefault(xml["declaredType"] ?? "");
            variables.Add(open = variable with
            {
                Type = type,
                Unit = xml["unit"] ?? unit ?? "",
                Start = Number("start"),
                Min = Number("min") ?? min,
                Max = Number("max") ?? max,
            });
        }
        else if (part == "Dimension" && version == 3)
        {
            variables[^1] = open = variable with { IsArray = true };
        }
        else if (part == "Alias" && version == 3)
        {
            variables.Add(variable with { Name = Required("name"), Description = xml["description"] ?? variable.Description });
        }
    }

    private VariableType? TypeOf(string element) => (version, element) switch
    {
        (2, "Real") or (3, "Float64") => VariableType.Float64,
        (2, "Integer" or "Enumeration") or (3, "Int32") => VariableType.Int32,
        (3, "Enumeration") => VariableType.Int64,
        (_, "Boolean") => VariableType.Boolean,
        (_, "String") => VariableType.String,
        (3, _) when Enum.TryParse(element, out VariableType type) => type,
        _ => null,
    };

    /// <summary>These values only advise, so one that is no finite number, such as INF or an array's list, counts as absent.</summary>
    private double? Number(string attribute) => xml[attribute]?.Trim() switch
    {
        "true" => 1,
        "false" => 0,
        string text when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value) => value,
        _ => null,
    };

    private string Required(string attribute) => xml[attribute] switch
    {
        null or "" => throw Fault($"no {attribute} on {Messages.Quote(xml.Name)}"),
        { Length: > FmuLimits.NameLength } => throw Fault($"a {attribute} of more than {FmuLimits.NameLength} characters"),
        string text => text,
    };

    private FmuException Fault(string what) => new($"has {what} at line {((IXmlLineInfo)xml).LineNumber} of {FileName}");
}
