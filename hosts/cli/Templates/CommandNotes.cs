using NoisySqp.Cli.Simulators;
using NoisySqp.ProblemFiles;

namespace NoisySqp.Cli.Templates;

/// <summary>What is likely to be a mistake in a command or its templates, but might be meant.</summary>
internal static class CommandNotes
{
    private const int MostBracesSearched = 10_000;

    public static IEnumerable<string> For(CommandTemplate command, Inputs inputs)
    {
        string[] unused = [.. inputs.All.Where(input => inputs.IsForSimulator(input) && !command.Uses(input.Name)).Select(input => input.Name)];
        if (unused is [string first, ..])
        {
            string subject = command.Files.Templates.Count > 0 ? "The command and its templates have" : "The command has";
            yield return $"{subject} no {{{first}}}{(unused.Length > 1 ? $" (nor {unused.Length - 1} more)" : "")}, so the cost cannot depend on it.{NearMiss(command, first)}";
        }

        bool IsLeftBehind(string word) => !Path.IsPathRooted(word) && File.Exists(Path.Combine(command.Home, word)) && !command.Files.Holds(word);
        if (!command.Files.IsEmpty && command.Words.Skip(1).FirstOrDefault(IsLeftBehind) is { } absent)
        {
            yield return $"The command runs in a scratch folder, where there is no {absent}. If it reads that file, add it to files under [simulator].";
        }
    }

    private static string NearMiss(CommandTemplate command, string name) => command.Templates
        .SelectMany(entry => entry.Template.FindOwnBraces(), (entry, braces) => (entry.Place, Braces: braces))
        .Take(MostBracesSearched)
        .Where(found => Spelling.Closest(found.Braces.Content.Split(':')[0].Trim(), [name]) is not null)
        .Select(found => $" On line {found.Braces.Line} of {found.Place}, {(found.Braces.FollowsDollar ? "$" : "")}{{{found.Braces.Content}}} is left as it is.")
        .FirstOrDefault("");
}
