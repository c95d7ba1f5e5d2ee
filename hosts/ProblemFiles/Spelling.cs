namespace NoisySqp.ProblemFiles;

/// <summary>Finds the word that someone meant.</summary>
public static class Spelling
{
    /// <summary>The sentence "Did you mean ...?" after a space, or nothing if no known word is close.</summary>
    public static string Suggestion(string word, IEnumerable<string> known) =>
        Closest(word, known) is { } closest ? $" Did you mean '{closest}'?" : "";

    /// <summary>The known word that is fewest slips away, or that begins the same, if there is one.</summary>
    public static string? Closest(string word, IEnumerable<string> known)
    {
        if (word.Length > Limits.NameLength)
        {
            return null;
        }

        string typed = word.ToLowerInvariant();
        int allowed = Math.Max(1, word.Length / 3);
        return known
            .Select(candidate => (Word: candidate, Slips: Slips(typed, candidate.ToLowerInvariant(), allowed)))
            .Where(candidate => candidate.Slips <= allowed)
            .OrderBy(candidate => candidate.Slips)
            .Select(candidate => candidate.Word)
            .FirstOrDefault();
    }

    private static int Slips(string a, string b, int allowed)
    {
        int shorter = Math.Min(a.Length, b.Length);
        bool abbreviation = shorter >= 3 && a.AsSpan().CommonPrefixLength(b) == shorter;
        return Math.Min(EditDistance(a, b), abbreviation ? allowed : int.MaxValue);
    }

    /// <summary>Insertions, deletions, substitutions and swaps of neighbours.</summary>
    private static int EditDistance(string a, string b)
    {
        int[,] distance = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                distance[i, j] = i == 0 || j == 0 ? i + j : Math.Min(
                    Math.Min(distance[i - 1, j], distance[i, j - 1]) + 1,
                    distance[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                {
                    distance[i, j] = Math.Min(distance[i, j], distance[i - 2, j - 2] + 1);
                }
            }
        }

        return distance[a.Length, b.Length];
    }
}
