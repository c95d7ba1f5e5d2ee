using System.Buffers.Text;
using System.Text.Json;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Journals;

/// <summary>
/// The line that begins a journal, and each later stage of it. It holds what a run's outcome depends on: the variables,
/// the outputs, the command and the rest of the simulator's setup. Starts, bounds, constraints and options only choose which runs are made, and are no part of it.
/// </summary>
internal sealed class JournalHeader
{
    private const int Version = 3;
    private readonly string[] variables;
    private readonly string[] outputs;
    private readonly string[] command;
    private readonly string[] setup;

    public JournalHeader(IEnumerable<string> variables, IEnumerable<string> outputs, IEnumerable<string> command, IEnumerable<string> setup)
    {
        (this.variables, this.outputs, this.command, this.setup) = ([.. variables], [.. outputs], [.. command], [.. setup]);
        Line = JournalLine.Write(json =>
        {
            json.WriteNumber("noisysqp_journal", Version);
            WritePart(json, "variables", this.variables);
            WritePart(json, "outputs", this.outputs);
            WritePart(json, "command", this.command);
            WritePart(json, "setup", this.setup);
        });
    }

    /// <summary>How a journal of any version starts. The version follows.</summary>
    public static ReadOnlySpan<byte> Signature => "{\"noisysqp_journal\":"u8;

    public IReadOnlyList<string> Variables => variables;

    public IReadOnlyList<string> Outputs => outputs;

    public byte[] Line { get; }

    /// <summary>Whether this is a journal. A pipe or a device is none, and is not touched.</summary>
    public static bool Begins(string path)
    {
        if (!File.Exists(path) || (File.ResolveLinkTarget(path, returnFinalTarget: true) ?? new FileInfo(path)) is not FileInfo { Exists: true, Length: > 0 })
        {
            return false;
        }

        using FileStream stream = File.OpenRead(path);
        Span<byte> start = stackalloc byte[Signature.Length];
        return start[..stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)].SequenceEqual(Signature);
    }

    /// <exception cref="InvalidDataException">The line is no header that this release reads. The message continues "The file ...".</exception>
    public static JournalHeader Read(ReadOnlyMemory<byte> line)
    {
        if (Utf8Parser.TryParse(line.Span[Signature.Length..], out int version, out _) && version > Version)
        {
            throw new InvalidDataException($"is a journal of version {version}, but this release reads up to {Version}. Use a newer release.");
        }

        // Version 1 gives a variable's start and bounds after its name. Before version 3 the one output is the cost.
        return JournalLine.Read(line, json => new JournalHeader(
            ReadPart(json, "variables").Select(variable => variable.Split(' ')[0]),
            version < 3 ? [ProblemFile.Cost] : ReadPart(json, "outputs"),
            ReadPart(json, "command"),
            version < 3 ? [] : ReadPart(json, "setup")))
            ?? throw new InvalidDataException("is a journal whose first line is damaged.");
    }

    /// <exception cref="InvalidDataException">The line is not this header. The message continues "The file ...".</exception>
    public void Check(ReadOnlyMemory<byte> line)
    {
        JournalHeader found = Read(line);
        Compare("variables", variables, found.variables);
        Compare("command", command, found.command);
        Compare("outputs", outputs, found.outputs);
        Compare("simulator's setup", setup, found.setup);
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
