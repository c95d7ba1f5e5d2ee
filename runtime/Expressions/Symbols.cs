using NoisySqp.Model;

namespace NoisySqp.Expressions;

/// <summary>The names that an expression can use. Building one checks them.</summary>
internal sealed class Symbols
{
    private readonly Dictionary<string, Node> leaves = [];
    private readonly List<string> spellings = [];
    private readonly string variableList;

    public Symbols(string[]? names, int variables, IReadOnlyList<string> parameters)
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

        for (int i = 0; i < parameters.Count; i++)
        {
            Define(parameters[i], Node.Parameter(i));
        }

        // The user's own names come first, so that a later release can add constants.
        leaves.TryAdd("pi", Node.Number(Math.PI));
        leaves.TryAdd("π", Node.Number(Math.PI));
        spellings.Add("pi");
        variableList = names switch
        {
            null => $" The variables are x1 to x{variables}, or x[0] to x[{variables - 1}].",
            [] => "",
            _ => $" The variables are {string.Join(", ", names.Take(6).Select(name => NameSyntax.Quote(name)))}{(variables > 6 ? " and so on" : "")}.",
        };
    }

    public bool TryFind(string name, out Node leaf) => leaves.TryGetValue(NormalForm.Of(name), out leaf);

    /// <summary>What to tell a user who wrote the unknown <paramref name="name"/>.</summary>
    public string Advise(string name)
    {
        if (Functions.ByName.ContainsKey(name))
        {
            return $" To call the function, write {name}(...).";
        }

        // x0 is as near to x1 as to x2: the mistake is in the numbering, which the list explains.
        bool numbered = name is ['x', '[' or (>= '0' and <= '9'), ..];
        string suggestion = numbered ? "" : Spelling.Suggest(name, spellings);
        return suggestion.Length > 0 ? suggestion : name == "e" ? " Write exp(x) for a power of e." : variableList;
    }

    private void Define(string? name, Node leaf)
    {
        Require.AtMost("characters in a name", name?.Length ?? 0, Limits.NameLength);
        if (string.IsNullOrEmpty(name) || NameSyntax.Length(name) != name.Length)
        {
            throw SolverException.Invalid(
                $"{NameSyntax.Quote(name)} is not a valid name; a name starts with a letter or _, and goes on with letters, digits and _.");
        }

        if (!leaves.TryAdd(NormalForm.Of(name), leaf))
        {
            throw SolverException.Invalid($"The name {NameSyntax.Quote(name)} is used twice; each variable and parameter needs its own.");
        }

        spellings.Add(name);
    }
}
