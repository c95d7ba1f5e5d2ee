using System.Text;
using NoisySqp.Model;

namespace NoisySqp.Expressions;

/// <summary>The names that an expression can use. Adding one checks it. Names match character for character.</summary>
internal sealed class Symbols
{
    private const int MostListed = 6;
    private readonly Dictionary<string, Node> leaves = [];
    private readonly string[] variableNames;
    private readonly string variableList;
    private int parameterCount;

    /// <remarks>To a tape, the outputs are further variables.</remarks>
    public Symbols(string[]? names, int variables, IReadOnlyList<string> parameters, params string[] outputs)
    {
        for (int i = 0; i < variables; i++)
        {
            if (names is null)
            {
                Define($"x{i + 1}", Node.Variable(i));
                Define($"x[{i}]", Node.Variable(i));
            }
            else
            {
                Define(names[i], Node.Variable(i));
            }
        }

        Kinds = outputs.Length > 0 ? "variable, output or parameter" : "variable or parameter";
        for (int k = 0; k < outputs.Length; k++)
        {
            Define(outputs[k], Node.Variable(variables + k));
        }

        foreach (string parameter in parameters)
        {
            AddParameter(parameter);
        }

        variableNames = names ?? [];
        variableList = names switch
        {
            null => $" The variables are x1 to x{variables}, or x[0] to x[{variables - 1}].",
            [] => "",
            _ => $" The variables are {List(names)}.",
        };
        variableList += outputs.Length > 0 ? $" The outputs are {List(outputs)}." : "";
    }

    /// <summary>What a name can be, for messages.</summary>
    public string Kinds { get; }

    public void AddParameter(string name)
    {
        // A parameter can follow expressions, and the same text must not mean two things in one problem.
        if (IsPi(name))
        {
            throw SolverException.Invalid($"'{name}' is a constant; a parameter needs another name.");
        }

        Define(name, Node.Parameter(parameterCount));
        parameterCount++;
    }

    public bool TryFind(string name, out Node leaf)
    {
        if (leaves.TryGetValue(name, out leaf))
        {
            return true;
        }

        leaf = Node.Number(Math.PI);
        return IsPi(name);
    }

    /// <summary>What to tell a user who wrote the unknown <paramref name="name"/>.</summary>
    public string Advise(string name)
    {
        if (Functions.ByName.ContainsKey(name))
        {
            return $" To call the function, write {name}(...).";
        }

        if (name is ['x', '[', .. string digits, ']'] && int.TryParse(digits, out int index) && index < variableNames.Length)
        {
            return $" The variables have names, so write {NameSyntax.Quote(variableNames[index])}.";
        }

        // x0 is as near to x1 as to x2: the mistake is in the numbering, which the list explains.
        bool numbered = name is ['x', '[' or (>= '0' and <= '9'), ..];
        string suggestion = numbered ? "" : Spelling.Suggest(name, leaves.Keys.Append("pi"));
        string advice = suggestion.Length > 0 ? suggestion : name == "e" ? " Write exp(x) for a power of e." : variableList;
        return advice + LookAlikeWarning(name);
    }

    private static string List(string[] names) =>
        string.Join(", ", names.Take(MostListed).Select(name => NameSyntax.Quote(name))) + (names.Length > MostListed ? " and so on" : "");

    private static bool IsPi(string name) => name is "pi" or "π";

    // The micro sign and mu, or an accent typed in two ways, cannot be told apart on a screen.
    private static string LookAlikeWarning(string name) => Ascii.IsValid(name)
        ? ""
        : $" Characters that look alike may differ: this name has {string.Join(' ', name.EnumerateRunes().Where(rune => !rune.IsAscii).Take(MostListed).Select(rune => $"U+{rune.Value:X4}"))}.";

    private void Define(string? name, Node leaf)
    {
        Require.AtMost("characters in a name", name?.Length ?? 0, Limits.NameLength);
        if (string.IsNullOrEmpty(name) || NameSyntax.Length(name) != name.Length)
        {
            throw SolverException.Invalid(
                $"{NameSyntax.Quote(name)} is not a valid name; a name starts with a letter or _, and goes on with letters, digits and _.");
        }

        if (!leaves.TryAdd(name, leaf))
        {
            throw SolverException.Invalid($"The name {NameSyntax.Quote(name)} is used twice; each variable, output and parameter needs its own.");
        }
    }
}
