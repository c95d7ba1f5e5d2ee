using System.Text;
using System.Text.RegularExpressions;
using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Templates;

/// <summary>The simulator's command and its files, with the inputs and <c>{seed}</c> to fill in.</summary>
internal sealed partial class CommandTemplate
{
    public const string Seed = "seed";
    private readonly Inputs inputs;
    private readonly string[] names;
    private readonly Template[] arguments;

    // By the index of a name. Null if it is sent nowhere.
    private readonly Precision?[] precisions;

    /// <param name="words">The program and its arguments.</param>
    /// <param name="home">The folder that their paths are relative to, or "" for the current one.</param>
    /// <param name="file">The problem.</param>
    /// <param name="inputs">Its inputs.</param>
    public CommandTemplate(IReadOnlyList<string> words, string home, ProblemFile file, Inputs inputs)
    {
        (Words, Home, this.inputs) = (words, home, inputs);
        names = [.. inputs.All.Select(input => input.Name), Seed];
        Dictionary<string, int> indexOf = names.Index().ToDictionary(name => name.Item, name => name.Index);
        foreach ((int i, Input input) in inputs.All.Index())
        {
            indexOf.TryAdd(input.Source, i);
        }

        arguments = [.. words.Skip(1).Select(word => ReadArgument(word, indexOf))];
        Files = new RunFiles(file, indexOf);
        Program = Files.IsEmpty || !words[0].Contains('/') || (!Path.IsPathRooted(words[0]) && Files.Holds(words[0])) ? words[0] : Path.GetFullPath(Path.Combine(home, words[0]));
        precisions = new Precision?[names.Length];
        foreach (Placeholder placeholder in Templates.SelectMany(entry => entry.Template.Placeholders))
        {
            precisions[placeholder.Index] = (precisions[placeholder.Index] ?? Precision.Full).And(placeholder.Format?.Precision ?? Precision.Full);
        }

        RefuseSlips();
    }

    public IReadOnlyList<string> Words { get; }

    public string Home { get; }

    /// <summary>The first word, made to lead to the same program from a scratch folder.</summary>
    public string Program { get; }

    public RunFiles Files { get; }

    /// <summary>The arguments and the template files, each with what a message calls it.</summary>
    public IEnumerable<(string Place, Template Template)> Templates =>
        arguments.Select(argument => ("the command", argument)).Concat(Files.Templates.Select(entry => (entry.Place, entry.Template)));

    [GeneratedRegex(@"^[^\s""'$,:;=()]{1,200}\z")]
    private static partial Regex LikeAName { get; }

    [GeneratedRegex(@"^(?:[\w.-]+=)?\{[^\W\d]\w*\}$")]
    private static partial Regex WholeArgument { get; }

    [GeneratedRegex(@"^[\w./=:,+@%-]+\z")]
    private static partial Regex NeedsNoQuotes { get; }

    public bool Uses(string name) => precisions[Array.IndexOf(names, name)] is not null;

    public Precision PrecisionOf(int input) => precisions[input] ?? Precision.Full;

    /// <summary>Each input as it is sent, and then the seed.</summary>
    public double[] ValuesFor(Run run) => [.. inputs.ValuesFor(run).Select((value, i) => PrecisionOf(i).Round(value)), run.Seed];

    public string[] Fill(double[] values) => [Program, .. arguments.Select(argument => Encoding.UTF8.GetString(argument.Fill(values)))];

    /// <summary>The command of one run, for a user to paste into a shell.</summary>
    public string Show(Run run) =>
        string.Join(' ', Fill(ValuesFor(run)).Select(word => NeedsNoQuotes.IsMatch(word) ? word : $"'{word.Replace("'", @"'\''")}'"));

    private static Template ReadArgument(string word, Dictionary<string, int> indexOf)
    {
        try
        {
            return new Template(Encoding.UTF8.GetBytes(word), Encoding.UTF8, indexOf);
        }
        catch (InvalidDataException error)
        {
            throw new CommandException($"An argument of the command {error.Message}.");
        }
    }

    /// <summary>Scripts have braces too, such as ${HOME} and {print}, so only a plain slip is refused.</summary>
    private void RefuseSlips()
    {
        string[] unused = [.. names.Where((_, i) => precisions[i] is null)];
        foreach ((string word, Template argument) in Words.Skip(1).Zip(arguments))
        {
            foreach (Braces braces in argument.FindOwnBraces().Where(braces => !braces.FollowsDollar))
            {
                bool formatted = braces.Content.Split(':') is [_, string format] && NumberFormat.Parse(format) is not null;
                string name = formatted ? braces.Content.Split(':')[0] : braces.Content;
                if (LikeAName.IsMatch(name) && (Spelling.Closest(name, unused) is not null || WholeArgument.IsMatch(word)))
                {
                    throw new CommandException($"The command has {{{braces.Content}}}, but there is no variable '{name}'.{Spelling.Suggestion(name, [.. unused, .. names])}");
                }
            }
        }
    }
}
