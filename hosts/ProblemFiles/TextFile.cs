using System.Text;

namespace NoisySqp.ProblemFiles;

/// <summary>Reads text in any Unicode encoding, with any line ends.</summary>
internal static class TextFile
{
    public const int LargestBytes = 4 << 20;

    public static string Read(string path)
    {
        byte[] bytes = ReadBytes(path);
        Encoding encoding = Detect(bytes);
        try
        {
            return encoding.GetString(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n');
        }
        catch (DecoderFallbackException error)
        {
            // A legacy code page cannot be told from its bytes, so it is not guessed.
            int line = 1 + bytes.AsSpan(0, Math.Clamp(error.Index, 0, bytes.Length)).Count((byte)'\n');
            throw new ProblemFileException(
                path, line, $"The text is not valid {encoding.WebName.ToUpperInvariant()}. Save the file as UTF-8.");
        }
    }

    private static byte[] ReadBytes(string path)
    {
        try
        {
            // Pipes and devices have no length, so the limit is applied to what arrives.
            using FileStream stream = File.OpenRead(path);
            byte[] buffer = GC.AllocateUninitializedArray<byte>(LargestBytes + 1);
            int length = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
            return length <= LargestBytes
                ? buffer[..length]
                : throw new ProblemFileException(path, 0, $"The file is too large; the limit is {LargestBytes >> 20} MiB.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProblemFileException(path, 0, error switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "There is no such file.",
                _ when Directory.Exists(path) => "This is a folder, not a problem file.",
                _ => $"The file cannot be read. {error.Message}",
            });
        }
    }

    /// <summary>Goes by the byte-order mark, or else by the zero bytes of a first character that is ASCII.</summary>
    private static Encoding Detect(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => new UTF32Encoding(bigEndian: false, false, throwOnInvalidCharacters: true),
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, false, throwOnInvalidCharacters: true),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => new UnicodeEncoding(bigEndian: false, false, throwOnInvalidBytes: true),
        [0xFE, 0xFF, ..] or [0, not 0, ..] => new UnicodeEncoding(bigEndian: true, false, throwOnInvalidBytes: true),
        _ => new UTF8Encoding(false, throwOnInvalidBytes: true),
    };
}
