using System.IO.Hashing;
using System.Text;
using System.Text.Json;

namespace NoisySqp.Cli.Journals;

/// <summary>A line of a journal: a JSON object whose last member is the CRC-32 of the bytes before that member.</summary>
internal static class JournalLine
{
    public const int LongestBytes = 16 << 20;
    private static readonly int SealLength = SealOf([]).Length;

    public static byte[] Write(Action<Utf8JsonWriter> writeMembers) => Seal(Json.Object(writeMembers)[..^1]);

    /// <summary>Ends an object that lacks its closing brace.</summary>
    public static byte[] Seal(ReadOnlySpan<byte> body) => [.. body, .. SealOf(body), (byte)'\n'];

    public static bool IsSealed(ReadOnlySpan<byte> line)
    {
        line = line.TrimEnd("\r\n"u8);
        return line.Length > SealLength && line.EndsWith(SealOf(line[..^SealLength]));
    }

    /// <summary>What <paramref name="convert"/> makes of the line, or null if the line is damaged.</summary>
    public static T? Read<T>(ReadOnlyMemory<byte> line, Func<JsonElement, T?> convert)
        where T : class
    {
        if (!IsSealed(line.Span))
        {
            return null;
        }

        try
        {
            using var document = JsonDocument.Parse(line);
            return convert(document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            return null;
        }
    }

    /// <summary>Each line with its line feed, which the last may lack. A line is valid until the next is taken.</summary>
    /// <exception cref="InvalidDataException">A line is past the limit.</exception>
    public static IEnumerable<ReadOnlyMemory<byte>> Split(Stream stream)
    {
        byte[] buffer = new byte[4096];
        int start = 0, end = 0;
        while (true)
        {
            for (int feed; (feed = Array.IndexOf(buffer, (byte)'\n', start, end - start)) >= 0; start = feed + 1)
            {
                yield return buffer.AsMemory(start..(feed + 1));
            }

            Array.Copy(buffer, start, buffer, 0, end - start);
            (start, end) = (0, end - start);
            if (end == buffer.Length)
            {
                Array.Resize(ref buffer, end < LongestBytes ? 2 * end : throw new InvalidDataException($"has a line past the limit of {LongestBytes >> 20} MiB."));
            }

            int count = stream.Read(buffer, end, buffer.Length - end);
            if (count == 0)
            {
                break;
            }

            end += count;
        }

        if (end > 0)
        {
            yield return buffer.AsMemory(0, end);
        }
    }

    private static byte[] SealOf(ReadOnlySpan<byte> body) => Encoding.ASCII.GetBytes($",\"crc\":\"{Crc32.HashToUInt32(body):x8}\"}}");
}
