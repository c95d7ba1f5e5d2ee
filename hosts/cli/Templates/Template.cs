using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace NoisySqp.Cli.Templates;

/// <summary>A pair of braces with none inside, from the byte <paramref name="Start"/> to just before <paramref name="End"/>.</summary>
internal readonly record struct Braces(int Start, int End, int Line, string Content, bool FollowsDollar);

/// <summary>A place for the value with this index.</summary>
internal readonly record struct Placeholder(int Start, int End, int Index, NumberFormat? Format);

/// <summary>A file or an argument with <c>{NAME}</c> or <c>{NAME:FORMAT}</c> to fill in. Every other byte stays as it is, and so does <c>${NAME}</c>.</summary>
internal sealed class Template
{
    public const int MostPlaceholders = 1_000_000;
    private const int LongestContentBytes = 4096;
    private readonly byte[] bytes;
    private readonly Encoding encoding;
    private readonly List<Placeholder> placeholders = [];

    /// <exception cref="InvalidDataException">A format is wrong, or a limit is passed. The message is a phrase that begins with "has".</exception>
    public Template(byte[] bytes, Encoding encoding, IReadOnlyDictionary<string, int> indexOf)
    {
        (this.bytes, this.encoding) = (bytes, encoding);
        foreach (Braces braces in FindBraces().Where(braces => !braces.FollowsDollar))
        {
            if (Read(braces, indexOf) is { } placeholder)
            {
                placeholders.Add(placeholders.Count < MostPlaceholders ? placeholder : throw new InvalidDataException($"has more than the limit of {MostPlaceholders} places to fill in"));
            }
        }
    }

    public IReadOnlyList<Placeholder> Placeholders => placeholders;

    /// <summary>The braces that are left as they are.</summary>
    public IEnumerable<Braces> FindOwnBraces() => FindBraces().ExceptBy(placeholders.Select(placeholder => placeholder.Start), braces => braces.Start);

    private IEnumerable<Braces> FindBraces()
    {
        // In UTF-16 and UTF-32, an ASCII character is one byte of a unit whose others are zero.
        byte[] brace = encoding.GetBytes("{");
        (int width, int place) = (brace.Length, Array.IndexOf(brace, (byte)'{'));
        char At(int start) => start >= 0 && (width == 1 || bytes.AsSpan(start, width).Count((byte)0) == width - 1) ? (char)bytes[start + place] : '\0';
        for (int i = 0, open = -1, line = 1; i + width <= bytes.Length; i += width)
        {
            char symbol = At(i);
            if (symbol == '}' && open >= 0 && i - open <= LongestContentBytes)
            {
                yield return new Braces(open, i + width, line, Decode(bytes.AsSpan((open + width)..i)), At(open - width) == '$');
            }

            open = symbol switch { '{' => i, '}' or '\n' or '\r' => -1, _ => open };
            line += symbol == '\r' || (symbol == '\n' && At(i - width) != '\r') ? 1 : 0;
        }
    }

    public ReadOnlySpan<byte> Fill(double[] values)
    {
        var filled = new ArrayBufferWriter<byte>(bytes.Length + 1);
        int done = 0;
        foreach ((int start, int end, int index, NumberFormat? format) in placeholders)
        {
            filled.Write(bytes.AsSpan(done..start));
            encoding.GetBytes(format?.Write(values[index]) ?? Numbers.Exact(values[index]), filled);
            done = end;
        }

        filled.Write(bytes.AsSpan(done));
        return filled.WrittenSpan;
    }

    private static Placeholder? Read(Braces braces, IReadOnlyDictionary<string, int> indexOf)
    {
        if (indexOf.TryGetValue(braces.Content, out int index))
        {
            return new Placeholder(braces.Start, braces.End, index, null);
        }

        int colon = braces.Content.LastIndexOf(':');
        if (colon < 0 || !indexOf.TryGetValue(braces.Content[..colon], out index))
        {
            return null;
        }

        // Other languages write {x: 1} and {x:1}, so only what was plainly meant as a format is refused.
        string text = braces.Content[(colon + 1)..];
        return NumberFormat.Parse(text) is { } format ? new Placeholder(braces.Start, braces.End, index, format)
            : text is ['.' or '%', ..] && !text.Contains(' ') ? throw new InvalidDataException(
                $"has {Messages.Quote($"{{{braces.Content}}}")} on line {braces.Line}, whose format is not known. Write one such as .4g, .3f, 12.5e or d")
            : null;
    }

    private string Decode(ReadOnlySpan<byte> content) => (encoding is UTF8Encoding && !Utf8.IsValid(content) ? Encoding.Latin1 : encoding).GetString(content);
}
