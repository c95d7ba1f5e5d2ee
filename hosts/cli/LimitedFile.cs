using System.Text;
using System.Text.Unicode;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli;

/// <summary>Reads a template, a simulator's output file or a table of earlier runs, up to one limit.</summary>
internal static class LimitedFile
{
    public const int LargestBytes = 64 << 20;

    /// <exception cref="InvalidDataException">It cannot be read. The message is a phrase such as "does not exist".</exception>
    public static byte[] ReadBytes(string path)
    {
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0);
            long known = stream.CanSeek ? stream.Length : 0;
            byte[] bytes = [];

            // Pipes and devices have no length, so the limit is also applied to what arrives.
            for (int length = 0; Math.Max(known, length) <= LargestBytes;)
            {
                Array.Resize(ref bytes, (int)Math.Min(Math.Max(known, 4L * length), LargestBytes) + 1);
                length += stream.ReadAtLeast(bytes.AsSpan(length), bytes.Length - length, throwOnEndOfStream: false);
                if (length < bytes.Length)
                {
                    return bytes[..length];
                }
            }
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new InvalidDataException(error is FileNotFoundException or DirectoryNotFoundException ? "does not exist" : $"cannot be read: {FileErrors.Cause(path, error)}");
        }

        throw new InvalidDataException($"is past the limit of {LargestBytes >> 20} MiB");
    }

    /// <summary>Text in any Unicode encoding, with line feeds for line ends. Code pages agree on digits, so any is read as Latin-1.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        Encoding encoding = TextFile.Detect(bytes);
        string text = (encoding is UTF8Encoding && !bytes.StartsWith(encoding.Preamble) && !Utf8.IsValid(bytes) ? Encoding.Latin1 : encoding).GetString(bytes);
        return text.TrimStart('\uFEFF').TrimEnd('\x1A').Replace("\r\n", "\n").Replace('\r', '\n');
    }
}
