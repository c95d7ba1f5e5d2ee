using System.Globalization;
using System.Text.RegularExpressions;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Simulators;

/// <summary>The simulator's command, with <c>{NAME}</c> and <c>{seed}</c> to fill in. Other braces are the command's own.</summary>
internal sealed partial class CommandTemplate
{
    public const string Seed = "seed";
    private readonly Dictionary<string, int> indexOf;
    private readonly Inputs inputs;

    public CommandTemplate(IReadOnlyList<string> words, Inputs inputs)
    {
        (Words, this.inputs) = (words, inputs);
        string[] variables = [.. inputs.All.Select(input => input.Name)];
        indexOf = variables.Index().ToDictionary(variable => variable.Item, variable => variable.Index);
        string[] names = [.. variables, Seed];
        string[] unused = [.. names.Except(words.Skip(1).SelectMany(word => Braces.Matches(word)).Select(NameIn))];
        UnusedVariables = [.. unused.Where(name => name != Seed && inputs.IsForSimulator(inputs.All[indexOf[name]]))];
        foreach (string word in words.Skip(1))
        {
            foreach (Match match in Braces.Matches(word).Where(match => NameIn(match) != Seed && !indexOf.ContainsKey(NameIn(match))))
            {
                // Scripts have braces too, such as ${HOME} and {print}, so only a plain slip is refused.
                bool nearMiss = !word.AsSpan(0, match.Index).EndsWith('$') && Spelling.Closest(NameIn(match), unused) is not null;
                if (nearMiss || WholeArgument.IsMatch(word))
                {
                    throw new CommandException(
                        $"The command has {match.Value}, but there is no variable '{NameIn(match)}'.{Spelling.Suggestion(NameIn(match), [.. unused, .. names])}");
                }
            }
        }
    }

    public IReadOnlyList<string> Words { get; }

    public IReadOnlyList<string> UnusedVariables { get; }

    [GeneratedRegex(@"\{[^{}\s""'$,:;=()]{1,200}\}")]
    private static partial Regex Braces { get; }

    [GeneratedRegex(@"^(?:[\w.-]+=)?\{[^\W\d]\w*\}$")]
    private static partial Regex WholeArgument { get; }

    [GeneratedRegex(@"^[\w./=:,+@%-]+\z")]
    private static partial Regex NeedsNoQuotes { get; }

    public bool Uses(string name) => Words.Skip(1).Any(word => word.Contains($"{{{name}}}"));

    public string[] Fill(Run run) => [Words[0], .. Words.Skip(1).Select(word => Braces.Replace(word, match => NameIn(match) switch
    {
        Seed => run.Seed.ToString(CultureInfo.InvariantCulture),
        string name => indexOf.TryGetValue(name, out int i) ? Numbers.Exact(inputs.ValuesFor(run)[i]) : match.Value,
    }))];

    /// <summary>The command of one run, for a user to paste into a shell.</summary>
    public string Show(Run run) =>
        string.Join(' ', Fill(run).Select(word => NeedsNoQuotes.IsMatch(word) ? word : $"'{word.Replace("'", @"'\''")}'"));

    private static string NameIn(Match match) => match.Value[1..^1];
}
