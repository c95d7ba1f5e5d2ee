using System.Text.RegularExpressions;

namespace NoisySqp.Cli.Tests;

public sealed class DocsTests : Workspace
{
    /// <summary>A TOML, awk or CSV block is saved under the name in its first line, a shell block must succeed, and a text block is the end of what that printed.</summary>
    [TestCase("docs/command-line.md")]
    [TestCase("docs/problem-files.md")]
    [TestCase("docs/tutorial.md")]
    public void TheExamplesRun(string page)
    {
        string? printed = null;
        foreach ((string language, string code) in Examples(page))
        {
            if (language is "toml" or "awk" or "csv")
            {
                Write(code.Split('\n')[0].TrimStart('#', ' '), code);
            }
            else if (language == "sh")
            {
                Ending ending = Shell(code);
                Assert.That(ending.Code, Is.Zero, code + ending.Output + ending.Error);
                printed = ending.Output;
            }
            else
            {
                Assert.That(printed, Does.EndWith(code));
            }
        }

        Assert.That(printed, Is.Not.Null);
    }

    [Test]
    public void EveryFlagAndJsonFieldIsDocumented()
    {
        string page = File.ReadAllText(Path.Combine(Repository, "docs/command-line.md"));
        string[] flags = [.. Regex.Matches(Run("tune", "--help").Output, "--[a-z]+").Select(match => match.Value).Except(["--help"])];
        string[] fields = [.. System.Text.Json.JsonElement.Parse(Run("solve", "bowl.toml", "--json").Output).EnumerateObject().Select(field => field.Name)];

        Assert.That(flags, Has.Length.AtLeast(9));
        Assert.That(flags.Concat(fields).Where(name => !page.Contains($"`{name}")), Is.Empty);
    }
}
