using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Journals;

/// <summary>
/// A finished run. It is known by its point and seed, and not by its place in the solver's plan, so it stays valid
/// under any method. <see cref="Repeat"/> counts earlier requests for the same pair, whose noise may differ.
/// </summary>
internal sealed record JournalRecord(Run Run, int Repeat, Outcome Outcome)
{
    public static UInt128 Fingerprint(Run run) => XxHash128.HashToUInt128(MemoryMarshal.AsBytes(run.X.AsSpan()), run.Seed);

    public static JournalRecord? Read(ReadOnlyMemory<byte> line, int variables) => JournalLine.Read(line, json =>
    {
        double[] x = [.. json.GetProperty("x").EnumerateArray().Select(value => value.GetDouble())];
        Outcome outcome = json.TryGetProperty("failed", out JsonElement cause)
            ? Outcome.Failure(cause.GetString() ?? "failed")
            : new Outcome(json.GetProperty("cost").GetDouble());
        var record = new JournalRecord(new Run(x, json.GetProperty("seed").GetInt32()), json.GetProperty("repeat").GetInt32(), outcome);
        return x.Length == variables && x.All(double.IsFinite) && (outcome.Failed || double.IsFinite(outcome.Cost)) ? record : null;
    });

    public byte[] Write() => JournalLine.Write(json =>
    {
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
