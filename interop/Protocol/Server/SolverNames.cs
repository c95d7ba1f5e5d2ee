using System.Buffers;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>A solver's name is also its file's, so it holds nothing that a path gives meaning to.</summary>
internal static class SolverNames
{
    private const int Longest = 64;
    private static readonly SearchValues<char> Allowed =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-");

    public static bool IsValid(string name) => name.Length is >= 1 and <= Longest && !name.AsSpan().ContainsAnyExcept(Allowed);

    /// <summary>Random, so that a client of an earlier service never reaches someone else's solver by its old name.</summary>
    public static string New() => Guid.NewGuid().ToString("N");

    public static string GivenOrNew(Value given)
    {
        string name = given.IsNil ? New() : given.Text(Limits.NameLength);
        return IsValid(name)
            ? name
            : throw SolverException.Invalid($"solver is '{name}'; a name has 1 to {Longest} characters from A-Z a-z 0-9 _ -.");
    }
}
