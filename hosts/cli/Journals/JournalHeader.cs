using System.Buffers.Text;
using System.Text.Json;

namespace NoisySqp.Cli.Journals;

/// <summary>
/// The line that begins a journal, and each later stage of it. It holds what a run's cost depends on: the variables
/// and the command. Starts, bounds, constraints and options only choose which runs are made, and are no part of it.
/// </summary>
internal sealed class JournalHeader
{
    private const int Version = 2;
    private readonly string[] variables;
    private readonly string[] command;

    public JournalHeader(IEnumerable<string> variables, IEnumerable<string> command)
    {
        (this.variables, this.command) = ([.. variables], [.. command]);
        Line = JournalLine.Write(json =>
        {
            json.WriteNumber("noisysqp_journal", Version);
            WritePart(json, "variables", this.variables);
            WritePart(json, "command", this.command);
        });
    }

    /// <summary>How a journal of any version starts. The version follows.</summary>
    public static ReadOnlySpan<byte> Signature => "{\"noisysqp_journal\":"u8;

    public int VariableCount => variables.Length;

    public byte[] Line { get; }

    /// <exception cref="InvalidDataException">The line is not this header. The message continues "The file ...".</exception>
    public void Check(ReadOnlyMemory<byte> line)
    {
        if (Utf8Parser.TryParse(line.Span[Signature.Length..], out int version, out _) && version > Version)
        {
            throw new InvalidDataException($"is a journal of version {version}, but this release reads up to {Version}. Use a newer release.");
        }

        string[][] found = JournalLine.Read<string[][]>(line, json => [ReadPart(json, "variables"), ReadPart(json, "command")])
            ?? throw new InvalidDataException("is a journal whose first line is damaged.");

        // Version 1 gives a variable's start and bounds after its name.
        Compare("variables", variables, version == 1 ? [.. found[0].Select(variable => variable.Split(' ')[0])] : found[0]);
        Compare("command", command, found[1]);
    }

    private static void Compare(string part, string[] ours, string[] theirs)
    {
        int same = ours.AsSpan().CommonPrefixLength(theirs);
        if (same < Math.Max(ours.Length, theirs.Length))
        {
            throw new InvalidDataException(
                $"is the journal of another problem: for the {part} it has {Show(theirs, same)} where this run has {Show(ours, same)}.");
        }
    }

    private static string Show(string[] items, int index) => index < items.Length ? Messages.Quote(items[index], 200) : "nothing";

    private static string[] ReadPart(JsonElement header, string part) =>
        [.. header.GetProperty(part).EnumerateArray().Select(item => item.GetString() ?? "")];

    private static void WritePart(Utf8JsonWriter json, string part, string[] items)
    {
        json.WriteStartArray(part);
        Array.ForEach(items, json.WriteStringValue);
        json.WriteEndArray();
    }
}
