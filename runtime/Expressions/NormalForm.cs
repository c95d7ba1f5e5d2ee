using System.Text;

namespace NoisySqp.Expressions;

/// <summary>
/// Unicode's compatibility decomposition (NFKD) of a name, so that names which look alike are the same name.
/// <see cref="string.Normalize()"/> needs ICU, which the native library does without, so the data is embedded.
/// </summary>
internal static class NormalForm
{
    public static string Of(string name)
    {
        if (Ascii.IsValid(name))
        {
            return name;
        }

        var runes = new List<Rune>(name.Length);
        foreach (Rune rune in name.EnumerateRunes())
        {
            foreach (Rune part in Decompose(rune).EnumerateRunes())
            {
                InsertInCanonicalOrder(runes, part);
            }
        }

        return string.Concat(runes);
    }

    private static string Decompose(Rune rune)
    {
        // Hangul syllables are laid out as 19 initials x 21 vowels x 28 finals, of which the first is "none".
        if (rune.Value - 0xAC00 is >= 0 and < 19 * 21 * 28 and int syllable)
        {
            string open = $"{(char)(0x1100 + (syllable / (21 * 28)))}{(char)(0x1161 + (syllable / 28 % 21))}";
            return syllable % 28 == 0 ? open : open + (char)(0x11A7 + (syllable % 28));
        }

        return Table.Decompositions.GetValueOrDefault(rune.Value) ?? rune.ToString();
    }

    private static void InsertInCanonicalOrder(List<Rune> runes, Rune rune)
    {
        int place = runes.Count;
        int rank = Table.CombiningClasses.GetValueOrDefault(rune.Value);
        while (rank > 0 && place > 0 && Table.CombiningClasses.GetValueOrDefault(runes[place - 1].Value) > rank)
        {
            place--;
        }

        runes.Insert(place, rune);
    }

    /// <summary>NormalForm.txt, read when the first name outside ASCII is met.</summary>
    private static class Table
    {
        public static readonly Dictionary<int, string> Decompositions = [];
        public static readonly Dictionary<int, int> CombiningClasses = [];

        static Table()
        {
            using var reader = new StreamReader(typeof(Table).Assembly.GetManifestResourceStream("NormalForm.txt")!);
            foreach (string entry in reader.ReadToEnd().Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries))
            {
                int[] numbers = Array.ConvertAll(entry.Split('=', ':', '+'), hex => Convert.ToInt32(hex, 16));
                if (entry.Contains(':'))
                {
                    CombiningClasses[numbers[0]] = numbers[1];
                }
                else
                {
                    Decompositions[numbers[0]] = string.Concat(Array.ConvertAll(numbers[1..], char.ConvertFromUtf32));
                }
            }
        }
    }
}
