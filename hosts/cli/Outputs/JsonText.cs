using System.Text.Json;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Outputs;

/// <summary>Reads an output from a JSON object, by its key or by a path such as <c>loop.margins[0]</c>.</summary>
internal static class JsonText
{
    private static readonly JsonDocumentOptions Lenient = new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    /// <summary>False if the text is no JSON object. If it is one that lacks the key, the reading is null.</summary>
    public static bool TryFind(string key, Reduction? reduction, ReadOnlyMemory<char> text, out Reading? reading)
    {
        reading = null;
        if (text.Span.Trim() is not ['{', .., '}'])
        {
            return false;
        }

        try
        {
            using var document = JsonDocument.Parse(text, Lenient);
            reading = Follow(document.RootElement, key) is { } value ? Read(value, key, reduction) : null;
            return true;
        }
        catch (Exception error) when (error is JsonException or ArgumentException or InvalidOperationException)
        {
            return false;
        }
    }

    private static JsonElement? Follow(JsonElement root, string key) =>
        Step(root, key) ?? key.Split(['.', '[', ']'], StringSplitOptions.RemoveEmptyEntries).Aggregate<string, JsonElement?>(root, Step);

    private static JsonElement? Step(JsonElement? parent, string name) => parent switch
    {
        { ValueKind: JsonValueKind.Object } members when members.TryGetProperty(name, out JsonElement member) => member,
        { ValueKind: JsonValueKind.Array } items when uint.TryParse(name, out uint index) && index < items.GetArrayLength() => items[(int)index],
        _ => null,
    };

    private static Reading Read(JsonElement value, string key, Reduction? reduction)
    {
        if (value.ValueKind != JsonValueKind.Array)
        {
            return new Reading(Number(value, key), $"the JSON key {Messages.Quote(key)}");
        }

        Reducer reducer = default;
        foreach (JsonElement item in value.EnumerateArray())
        {
            reducer.Add(double.NaN, Number(item, key));
        }

        Reduction chosen = reduction ?? Reduction.Final;
        return new Reading(reducer.Result(chosen), $"the {chosen.Word()} of {Messages.Count(reducer.Count, "value")} of the JSON key {Messages.Quote(key)}");
    }

    private static double Number(JsonElement value, string key)
    {
        string text = value.GetRawText().Trim('"');
        return NumberText.Parse(text) ?? throw new InvalidDataException($"has {Messages.Quote(text.ReplaceLineEndings(" "))} for the JSON key {Messages.Quote(key)}, which {NumberText.Fault(text)}");
    }
}
