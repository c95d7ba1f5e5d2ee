using System.Text.Json;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Journals;

/// <summary>A finished run. <see cref="Number"/> is its place among its stage's requests, from 1; version 1 has none, and gives 0.</summary>
internal sealed record JournalRecord(long Number, Run Run, int Repeat, Outcome Outcome)
{
    public RunKey Key => new(RunKey.FingerprintOf(Run), Repeat);

    public static JournalRecord? Read(ReadOnlyMemory<byte> line, int variables) => JournalLine.Read(line, json =>
    {
        double[] x = [.. json.GetProperty("x").EnumerateArray().Select(value => value.GetDouble())];
        Outcome outcome = json.TryGetProperty("failed", out JsonElement cause)
            ? Outcome.Failure(cause.GetString() ?? "failed")
            : new Outcome(json.GetProperty("cost").GetDouble());
        long number = json.TryGetProperty("number", out JsonElement given) ? given.GetInt64() : 0;
        var record = new JournalRecord(number, new Run(x, json.GetProperty("seed").GetInt32()), json.GetProperty("repeat").GetInt32(), outcome);
        return x.Length == variables && x.All(double.IsFinite) && (outcome.Failed || double.IsFinite(outcome.Cost)) ? record : null;
    });

    public byte[] Write() => JournalLine.Write(json =>
    {
        json.WriteNumber("number", Number);
        json.WriteStartArray("x");
        Array.ForEach(Run.X, json.WriteNumberValue);
        json.WriteEndArray();
        json.WriteNumber("seed", Run.Seed);
        json.WriteNumber("repeat", Repeat);
        if (Outcome.Failed)
        {
            json.WriteString("failed", Outcome.Cause);
        }
        else
        {
            json.WriteNumber("cost", Outcome.Cost);
        }
    });
}
