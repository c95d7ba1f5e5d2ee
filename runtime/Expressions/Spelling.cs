namespace NoisySqp.Expressions;

/// <summary>Suggests what a misspelt name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>" Did you mean 'x'?" for the first of the nearest candidates, or "" when none is near.</summary>
    public static string Suggest(string word, IEnumerable<string> candidates)
    {
        string lowered = word.ToLowerInvariant();
        int allowed = word.Length switch { 1 => 0, <= 4 => 1, _ => 2 };
        string? nearest = null;
        foreach (string candidate in candidates)
        {
            while (allowed >= 0 && WithinEdits(lowered, candidate.ToLowerInvariant(), allowed))
            {
                (nearest, allowed) = (candidate, allowed - 1);
            }
        }

        return nearest is null ? "" : $" Did you mean {NameSyntax.Quote(nearest)}?";
    }

    // An edit inserts, deletes, replaces, or swaps two neighbours. The recursion is as deep as `edits`, at most 2.
    private static bool WithinEdits(ReadOnlySpan<char> a, ReadOnlySpan<char> b, int edits)
    {
        int shared = a.CommonPrefixLength(b);
        a = a[shared..];
        b = b[shared..];
        if (a.IsEmpty || b.IsEmpty)
        {
            return a.Length + b.Length <= edits;
        }

        bool swapped = a.Length > 1 && b.Length > 1 && a[0] == b[1] && a[1] == b[0];
        return edits > 0 && (WithinEdits(a[1..], b, edits - 1) || WithinEdits(a, b[1..], edits - 1) ||
            WithinEdits(a[1..], b[1..], edits - 1) || (swapped && WithinEdits(a[2..], b[2..], edits - 1)));
    }
}
