using System.Buffers.Text;
using System.Text.Json;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Journals;

/// <summary>
/// A journal's first line, which says whose runs it holds. How the problem file is laid out and encoded is no part
/// of that, nor are the budget and the other options.
/// </summary>
internal sealed class JournalHeader
{
    private const int Version = 1;
    private readonly (string Part, string[] Items)[] parts;

    public JournalHeader(ProblemFile file, IEnumerable<string> command, ulong seed)
    {
        VariableCount = file.Variables.Count;
        parts =
        [
            ("variables", [.. file.Variables.Select(Describe)]),
            ("constraints", [.. file.Constraints.Select(constraint => string.Concat(constraint.Text.Where(c => !char.IsWhiteSpace(c))))]),
            ("command", [.. command]),
            ("seed", [$"{seed}"]),
        ];
        Line = JournalLine.Write(json =>
        {
            json.WriteNumber("noisysqp_journal", Version);
            foreach ((string part, string[] items) in parts)
            {
                json.WriteStartArray(part);
                Array.ForEach(items, json.WriteStringValue);
                json.WriteEndArray();
            }
        });
    }

    /// <summary>How a journal of any version starts. The version follows.</summary>
    public static ReadOnlySpan<byte> Signature => "{\"noisysqp_journal\":"u8;

    public int VariableCount { get; }

    public byte[] Line { get; }

    /// <exception cref="InvalidDataException">The line is not this header. The message continues "The file ...".</exception>
    public void Check(ReadOnlyMemory<byte> line)
    {
        if (Utf8Parser.TryParse(line.Span[Signature.Length..], out int version, out _) && version > Version)
        {
            throw new InvalidDataException($"is a journal of version {version}, but this release reads up to {Version}. Use a newer release.");
        }

        string[][] found = JournalLine.Read(line, ReadParts) ?? throw new InvalidDataException("is a journal whose first line is damaged.");
        foreach (((string part, string[] ours), string[] theirs) in parts.Zip(found))
        {
            int same = ours.AsSpan().CommonPrefixLength(theirs);
            if (same < Math.Max(ours.Length, theirs.Length))
            {
                throw new InvalidDataException(
                    $"is the journal of another problem: for the {part} it has {Show(theirs, same)} where this run has {Show(ours, same)}.");
            }
        }
    }

    private static string Describe(Variable variable) =>
        $"{variable.Name} start={Numbers.Exact(variable.Start)} min={Numbers.Exact(variable.Min)} max={Numbers.Exact(variable.Max)}";

    private static string Show(string[] items, int index) => index < items.Length ? Messages.Quote(items[index], 200) : "nothing";

    private string[][] ReadParts(JsonElement header) =>
        [.. parts.Select(part => header.GetProperty(part.Part).EnumerateArray().Select(item => item.GetString() ?? "").ToArray())];
}
