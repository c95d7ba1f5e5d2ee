using System.Text;

namespace NoisySqp.ProblemFiles;

/// <summary>Reads text in any Unicode encoding, with any line ends.</summary>
public static class TextFile
{
    public const int LargestBytes = 4 << 20;

    /// <summary>Stands for bytes of a legacy code page, which cannot be told from another. In a comment it does no harm.</summary>
    public const char Undecodable = '\uFFFD';

    public const string EncodingAdvice = "This line has a character that is not valid in the file's encoding. Save the file as UTF-8.";

    public static string Read(string path)
    {
        byte[] bytes = ReadBytes(path);

        // Old DOS tools end a file with Ctrl-Z.
        return Detect(bytes).GetString(bytes).TrimStart('\uFEFF').TrimEnd('\x1A').Replace("\r\n", "\n").Replace('\r', '\n');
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
    public static Encoding Detect(ReadOnlySpan<byte> bytes) => bytes switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, ..] => Encoding.UTF32,
        [0, 0, 0xFE, 0xFF, ..] or [0, 0, 0, not 0, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
        [0xFF, 0xFE, ..] or [not 0, 0, ..] => Encoding.Unicode,
        [0xFE, 0xFF, ..] or [0, not 0, ..] => Encoding.BigEndianUnicode,
        _ => Encoding.UTF8,
    };
}
