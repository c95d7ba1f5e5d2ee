using Tomlyn;
using Tomlyn.Parsing;

namespace NoisySqp.ProblemFiles;

/// <summary>Builds <see cref="Node"/>s from Tomlyn's events, which lets it stop at a limit before memory is spent.</summary>
internal sealed class TomlTree
{
    public const int Deepest = 8;
    public static readonly string TooDeep = $"Tables and arrays are nested too deeply; the limit is {Deepest}.";
    private const int MostValues = 200_000;
    private readonly string path;
    private readonly string text;
    private readonly Stack<Node> open = [];
    private readonly HashSet<object> closed = [];
    private readonly Node root;
    private string key = "";
    private int keyLine;
    private int values;

    private TomlTree(string path, string text)
    {
        (this.path, this.text) = (path, text);
        root = new Node(path, "", 0, new OrderedDictionary<string, Node>());
    }

    public static Node Parse(string path, string text)
    {
        var tree = new TomlTree(path, TomlText.Prepare(path, text));
        try
        {
            var parser = TomlParser.Create(tree.text, new TomlParserOptions { DecodeScalars = true });
            while (parser.MoveNext())
            {
                tree.Take(parser);
            }
        }
        catch (TomlException error)
        {
            throw TomlText.Explain(path, text, error.Line ?? 0, error.Message);
        }

        return tree.root;
    }

    private void Take(TomlParser parser)
    {
        TomlParseEvent current = parser.Current;
        int line = current.Span is null ? keyLine : current.Line;
        switch (current.Kind)
        {
            case TomlParseEventKind.PropertyName:
                (key, keyLine) = (parser.GetPropertyName(), line);
                break;
            case TomlParseEventKind.StartTable:
                bool inline = current.Span is { Offset: int offset } && offset < text.Length && text[offset] == '{';
                open.Push(open.Count == 0 ? root : Add(new OrderedDictionary<string, Node>(), line, mayReopen: !inline));
                if (inline)
                {
                    closed.Add(open.Peek().Value);
                }

                break;
            case TomlParseEventKind.StartArray:
                open.Push(Add(new List<Node>(), line));
                break;
            case TomlParseEventKind.EndTable or TomlParseEventKind.EndArray:
                open.Pop();
                break;
            case TomlParseEventKind.String:
                Add(parser.GetString(), line);
                break;
            case TomlParseEventKind.Integer:
                // The parser wraps a hexadecimal, octal or binary number that is too large.
                bool wrapped = current.GetInt64() < 0 && current.Span is { Offset: int start } && start < text.Length && text[start] == '0';
                Add(wrapped ? throw new ProblemFileException(path, line, $"'{key}' is too large; an integer is at most {long.MaxValue}.") : current.GetInt64(), line);
                break;
            case TomlParseEventKind.Float:
                Add(current.GetDouble(), line);
                break;
            case TomlParseEventKind.Boolean:
                Add(current.GetBoolean(), line);
                break;
            case TomlParseEventKind.DateTime:
                throw new ProblemFileException(path, line, $"'{key}' is a date, which no key takes. If it is text, put it in quotes.");
        }
    }

    private Node Add(object value, int line, bool mayReopen = false)
    {
        if (key.Contains(TextFile.Undecodable) || (value is string content && content.Contains(TextFile.Undecodable)))
        {
            throw new ProblemFileException(path, line, TextFile.EncodingAdvice);
        }

        if (open.Count > Deepest || ++values > MostValues || key.Length > Limits.NameLength)
        {
            throw new ProblemFileException(
                path,
                line,
                open.Count > Deepest ? TooDeep
                : values > MostValues ? $"The file has too many values; the limit is {MostValues}."
                : $"A name is too long; the limit is {Limits.NameLength} characters.");
        }

        Node parent = open.Peek();
        if (parent.Value is List<Node> items)
        {
            items.Add(new Node(path, parent.Key, line, value));
            return items[^1];
        }

        var node = new Node(path, key, keyLine, value);
        if (parent[key] is not { } earlier)
        {
            ((OrderedDictionary<string, Node>)parent.Value).Add(key, node);
            return node;
        }

        // Dotted keys and headers such as [variables.kp] open their parents again, but never a table in braces.
        return earlier.IsTable && mayReopen && !closed.Contains(earlier.Value) ? earlier : throw node.Mistake($"'{key}' is already given on line {earlier.Line}.");
    }
}
