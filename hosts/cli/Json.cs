using System.Buffers;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace NoisySqp.Cli;

internal static class Json
{
    /// <summary>One object on one line, in UTF-8, with names in any script left readable.</summary>
    public static ReadOnlySpan<byte> Object(Action<Utf8JsonWriter> writeMembers)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using var writer = new Utf8JsonWriter(buffer, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        writer.WriteStartObject();
        writeMembers(writer);
        writer.WriteEndObject();
        writer.Flush();
        return buffer.WrittenSpan;
    }
}
