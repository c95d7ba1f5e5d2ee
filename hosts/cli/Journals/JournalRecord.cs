using System.Text.Json;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Journals;

/// <summary>A finished run. <see cref="Number"/> is its place among its stage's requests, from 1; version 1 has none, and gives 0.</summary>
internal sealed record JournalRecord(long Number, Run Run, int Repeat, Outcome Outcome)
{
    public RunKey Key => new(RunKey.FingerprintOf(Run), Repeat);

    public static JournalRecord? Read(ReadOnlyMemory<byte> line, JournalHeader header) => JournalLine.Read(line, json =>
    {
        double[] x = ReadRow(json.GetProperty("x"));
        Outcome outcome = json.TryGetProperty("failed", out JsonElement cause)
            ? Outcome.Failure(cause.GetString() ?? "failed")
            : new Outcome(json.TryGetProperty("outputs", out JsonElement row) ? ReadRow(row) : [json.GetProperty("cost").GetDouble()]);
        outcome = outcome with { Seconds = json.TryGetProperty("seconds", out JsonElement seconds) ? seconds.GetDouble() : 0 };
        long number = json.TryGetProperty("number", out JsonElement given) ? given.GetInt64() : 0;
        var record = new JournalRecord(number, new Run(x, json.GetProperty("seed").GetInt32()), json.GetProperty("repeat").GetInt32(), outcome);
        bool fits = x.Length == header.Variables.Count && (outcome.Failed || outcome.Values.Length == header.Outputs.Count);
        return fits && x.Concat(outcome.Values).Append(outcome.Seconds).All(double.IsFinite) ? record : null;
    });

    public byte[] Write() => JournalLine.Write(json =>
    {
        json.WriteNumber("number", Number);
        WriteRow(json, "x", Run.X);
        json.WriteNumber("seed", Run.Seed);
        json.WriteNumber("repeat", Repeat);
        if (Outcome.Failed)
        {
            json.WriteString("failed", Outcome.Cause);
        }
        else if (Outcome.Values is [double cost])
        {
            json.WriteNumber("cost", cost);
        }
        else
        {
            WriteRow(json, "outputs", Outcome.Values);
        }

        if (Outcome.Seconds > 0)
        {
            json.WriteNumber("seconds", Math.Round(Outcome.Seconds, 6));
        }
    });

    private static double[] ReadRow(JsonElement row) => [.. row.EnumerateArray().Select(value => value.GetDouble())];

    private static void WriteRow(Utf8JsonWriter json, string name, double[] row)
    {
        json.WriteStartArray(name);
        Array.ForEach(row, json.WriteNumberValue);
        json.WriteEndArray();
    }
}
