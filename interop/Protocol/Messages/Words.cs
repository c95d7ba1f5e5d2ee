using System.Text.Json;

namespace NoisySqp.Protocol.Messages;

/// <summary>An enum's members as the protocol spells them, such as <c>not_ready</c>.</summary>
internal static class Words<T>
    where T : struct, Enum
{
    private static readonly T[] Members = Enum.GetValues<T>();
    private static readonly string[] Spellings = [.. Enum.GetNames<T>().Select(JsonNamingPolicy.SnakeCaseLower.ConvertName)];

    public static string Of(T member) => Array.IndexOf(Members, member) is >= 0 and int index ? Spellings[index] : member.ToString();

    public static T? Find(string word) => Array.IndexOf(Spellings, word) is >= 0 and int index ? Members[index] : null;

    public static T Parse(string word) =>
        Find(word) ?? throw new InvalidDataException($"The service sent '{word}', which this release does not know.");
}
