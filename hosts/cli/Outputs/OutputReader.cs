using NoisySqp.Cli.Simulators;
using NoisySqp.Cli.Tables;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Outputs;

/// <summary>A value, and where in its text it was found, such as "line 3".</summary>
internal readonly record struct Reading(double Value, string Origin);

/// <summary>Reads a run's outputs from what it printed and wrote. Many threads may call it at once.</summary>
internal sealed class OutputReader(ProblemFile file)
{
    private const int SearchedBytes = 16 << 20;
    private const string Printed = "standard output";
    private readonly Notice doubt = new();

    /// <summary>How much of the end of standard output is needed.</summary>
    public int KeptBytes { get; } = file.DeclaresOutputs && file.Outputs.Any(output => output.File is null) ? SearchedBytes : OutputTail.PipeBytes;

    public IReadOnlyList<string> Files { get; } = [.. file.Outputs.Select(output => output.File).OfType<string>().Distinct()];

    /// <summary>Finds one output in a text whose lines end in line feeds.</summary>
    /// <exception cref="InvalidDataException">It is not there, or is no finite number. The message is a phrase about the text.</exception>
    public static Reading Find(Output output, string text)
    {
        Reading? found = output.Pattern is { } pattern
            ? PatternText.Find(pattern, output.Reduction, text)
            : NamedText.Find(output.Source, output.Reduction, text) ?? Column.Reduce(output.Source, output.Reduction ?? Reduction.Final, text);
        Reading reading = found ?? throw new InvalidDataException(Missing(output, text));
        return double.IsFinite(reading.Value) ? reading : throw new InvalidDataException($"gives no finite number ({reading.Origin})");
    }

    public Outcome Read(OutputTail printed, OutputTail error, OutputFiles files)
    {
        if (!file.DeclaresOutputs)
        {
            return ReadCost(printed.Text);
        }

        Dictionary<string, string> texts = [];
        double[] values = new double[file.Outputs.Count];
        string[] origins = new string[values.Length];
        List<string> causes = [];
        foreach ((int k, Output output) in file.Outputs.Index())
        {
            string place = output.File ?? Printed;
            try
            {
                if (!texts.TryGetValue(output.File ?? "", out string? text))
                {
                    texts[output.File ?? ""] = text = output.File is null ? PrintedText.Clean(printed.Text) : files.Read(output.File);
                }

                Reading reading = output.File is null && printed.IsCut && output.Reduction is not (null or Reduction.Final)
                    ? throw new InvalidDataException($"is past the limit of {SearchedBytes >> 20} MiB for a table")
                    : Find(output, text);
                (values[k], origins[k]) = (reading.Value, $"{place}, {reading.Origin}");
            }
            catch (InvalidDataException fault)
            {
                origins[k] = $"{place} {fault.Message}{(output.File is null ? Elsewhere(output, printed, error) : "")}";
                causes.Add($"gave no '{output.Name}': {origins[k]}");
            }
        }

        string more = causes.Count > 1 ? $" (and {causes.Count - 1} more could not be read)" : "";
        return (causes.Count == 0 ? new Outcome(values) : Outcome.Failure(causes[0] + more)) with { Origins = origins };
    }

    private static string Missing(Output output, string text)
    {
        string sought = output.Pattern is { } pattern ? $"no match of {Messages.Quote(pattern.ToString())}"
            : output.Reduction is null ? $"no {Messages.Quote($"{output.Source} = NUMBER")}, and no such JSON key or column"
            : $"no column {Messages.Quote(output.Source)} with numbers under it";
        return string.IsNullOrWhiteSpace(text) ? $"is empty, so it has {sought}" : $"has {sought}. {NearestLine.Describe(output.Pattern?.ToString() ?? output.Source, text)}";
    }

    private static string Elsewhere(Output output, OutputTail printed, OutputTail error) =>
        printed.IsCut ? $". Only its last {SearchedBytes >> 20} MiB are searched"
        : output.Pattern?.IsMatch(error.Text) ?? NamedText.HasLabel(output.Source, error.Text) ? ". It is on standard error, which is not read"
        : "";

    private Outcome ReadCost(string printed)
    {
        Outcome outcome = CostText.Parse(printed);
        if (!outcome.Failed && CostText.Doubt(printed) is { } warning)
        {
            doubt.SayOnce(warning);
        }

        return outcome with { Origins = [outcome.Failed ? $"it {outcome.Cause}" : $"the last line of {Printed}"] };
    }
}
