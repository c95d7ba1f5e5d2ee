using System.Text;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Dag.Csv;

/// <summary>From a file to its text.</summary>
internal static class Decoder
{
    public const int LargestBytes = 64 << 20;
    private const string Legacy = "windows-1252";

    public static string Read(string path, CsvOptions options)
    {
        byte[] bytes = ReadBytes(path);
        if (bytes is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..] or [0x1F, 0x8B, ..])
        {
            throw new InputException("This is a workbook or an archive. Save the data as CSV.");
        }

        string text = Decode(bytes, options).TrimStart('\uFEFF').TrimEnd('\u001A');
        return text.Contains('\0') ? throw new InputException("This is not a text file. Save the data as CSV.") : text;
    }

    private static string Decode(byte[] bytes, CsvOptions options)
    {
        Encoding encoding = Strict(options.Encoding ?? TextFile.Detect(bytes).WebName);
        try
        {
            return encoding.GetString(bytes);
        }
        catch (DecoderFallbackException) when (options.Encoding is null && encoding is UTF8Encoding)
        {
            // Code pages agree on digits, so a wrong guess can change only the names.
            options.Note($"The text is not UTF-8, so it is read as {Legacy}. If the names look wrong, give --encoding.");
            return Strict(Legacy).GetString(bytes);
        }
        catch (DecoderFallbackException)
        {
            throw new InputException($"The text is not valid {encoding.WebName}. Give its --encoding, or save it as UTF-8.");
        }
    }

    private static Encoding Strict(string name)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                ?? Encoding.GetEncoding(name, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InputException($"--encoding '{name}' is not known. Examples are utf-8, windows-1251 and shift_jis.");
        }
    }

    private static byte[] ReadBytes(string path)
    {
        if (!File.Exists(path))
        {
            throw new InputException(Directory.Exists(path) ? "This is a folder, not a CSV file." : "There is no such file.");
        }

        // A pipe has no length, so the limit applies to what arrives.
        using FileStream stream = File.OpenRead(path);
        byte[] buffer = GC.AllocateUninitializedArray<byte>(LargestBytes + 1);
        int length = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false);
        return length <= LargestBytes ? buffer[..length] : throw new InputException($"The file is too large; the limit is {LargestBytes >> 20} MiB.");
    }
}
