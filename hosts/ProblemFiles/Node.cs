namespace NoisySqp.ProblemFiles;

/// <summary>A TOML value that knows its place, so that every refusal can name it.</summary>
/// <param name="Path">The file.</param>
/// <param name="Key">The value's key, or that of the array which holds it.</param>
/// <param name="Line">From 1, or 0 for the whole document.</param>
/// <param name="Value">A string, long, double, bool, list of nodes or ordered dictionary of nodes.</param>
internal sealed record Node(string Path, string Key, int Line, object Value)
{
    public bool IsTable => Value is OrderedDictionary<string, Node>;

    public IReadOnlyList<Node> Entries => Table.Values;

    public IReadOnlyList<Node> Items => Value as List<Node> ?? throw Mismatch("an array");

    public string Text => Value as string ?? throw Mismatch("text in quotes");

    public bool Switch => Value as bool? ?? throw Mismatch("true or false");

    public double Number => Value switch
    {
        long whole => whole,
        double number when !double.IsNaN(number) => number,
        _ => throw Mismatch("a number"),
    };

    public double FiniteNumber => double.IsFinite(Number) ? Number : throw Mismatch("a finite number");

    private OrderedDictionary<string, Node> Table => Value as OrderedDictionary<string, Node> ?? throw Mismatch("a table");

    public Node? this[string key] => Table.TryGetValue(key, out Node? node) ? node : null;

    public Node Required(string key) => this[key] ?? throw Mistake($"'{Key}' has no '{key}'.");

    public void AllowOnly(params IReadOnlyList<string> keys)
    {
        if (Entries.FirstOrDefault(entry => !keys.Contains(entry.Key)) is { } stranger)
        {
            string place = Line == 0 ? "at the top of the file" : $"in '{Key}'";
            throw stranger.Mistake(
                $"There is no key '{stranger.Key}' {place}.{Spelling.Suggestion(stranger.Key, keys)} The keys there are {string.Join(", ", keys)}.");
        }
    }

    public int WholeNumber(int least, int most) =>
        double.IsInteger(Number) && Number >= least && Number <= most ? (int)Number : throw Mismatch($"a whole number from {least} to {most}");

    /// <summary>The member of <typeparamref name="T"/> that the text names, in any case.</summary>
    public T Choice<T>()
        where T : struct, Enum
    {
        string[] words = [.. Enum.GetNames<T>().Select(name => name.ToLowerInvariant())];
        int index = Array.IndexOf(words, Text.ToLowerInvariant());
        return index >= 0 ? Enum.GetValues<T>()[index] : throw Mismatch($"one of {string.Join(", ", words)}");
    }

    public ProblemFileException Mistake(string cause) => new(Path, Line, cause);

    public ProblemFileException Mismatch(string wanted) => Mistake($"'{Key}' is {Description()}; it must be {wanted}.");

    private string Description() => Value switch
    {
        string text => $"the text \"{(text.Length > 60 ? text[..60] + "..." : text)}\"",
        bool truth => truth ? "true" : "false",
        long or double => $"{Value}",
        List<Node> => "an array",
        _ => "a table",
    };
}
