namespace NoisySqp.Cli.Outputs;

/// <summary>Finds the line that someone meant: the one that shares the most pairs of letters with what was sought.</summary>
internal static class NearestLine
{
    private const int SearchedCharacters = 1 << 20;

    /// <summary>A sentence with no full stop. The text must not be blank.</summary>
    public static string Describe(string sought, string text)
    {
        HashSet<(char, char)> pairs = [.. sought.ToLowerInvariant().Zip(sought.ToLowerInvariant().Skip(1))], shared = [];
        (int best, int most) = (text.AsSpan().TrimEnd().Length - 1, 0);

        // A header is near the start, and a result near the end.
        for (int i = 1; i < text.Length; i = i == SearchedCharacters ? Math.Max(i + 1, text.Length - SearchedCharacters) : i + 1)
        {
            (char, char) pair = (char.ToLowerInvariant(text[i - 1]), char.ToLowerInvariant(text[i]));
            if (text[i] == '\n')
            {
                shared.Clear();
            }
            else if (pairs.Contains(pair) && shared.Add(pair) && shared.Count >= most)
            {
                (best, most) = (i, shared.Count);
            }
        }

        return $"The {(most > 0 ? "nearest" : "last")} is {PrintedText.Cite(text, best)}";
    }
}
