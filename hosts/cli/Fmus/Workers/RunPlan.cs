using System.Text.Json;
using System.Text.Json.Serialization;
using NoisySqp.Cli.Fmus.Fmi;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Fmus.Workers;

/// <summary>What every run of one problem has in common.</summary>
/// <param name="Version">Of FMI.</param>
/// <param name="Token">What the library checks against its description.</param>
/// <param name="Folder">Where the FMU is unpacked.</param>
/// <param name="Library">The library's path within that folder.</param>
/// <param name="Grid">The steps.</param>
/// <param name="Tolerance">For the model's own solver, if its author gave one.</param>
/// <param name="LogCategories">What the model is asked to log.</param>
/// <param name="Inputs">What a run sets.</param>
/// <param name="Outputs">What it reads.</param>
internal sealed record RunPlan(
    int Version, string Token, string Folder, string Library, TimeGrid Grid, double? Tolerance, string[] LogCategories, Port[] Inputs, Reading[] Outputs)
{
    public static RunPlan From(Message message) => JsonSerializer.Deserialize(message.Body, RunPlanJson.Default.RunPlan)!;

    public Message ToMessage() => new(MessageKind.Plan, JsonSerializer.SerializeToUtf8Bytes(this, RunPlanJson.Default.RunPlan));
}

internal sealed record Reading(Port Port, Reduction Reduction);

[JsonSerializable(typeof(RunPlan))]
internal sealed partial class RunPlanJson : JsonSerializerContext;
