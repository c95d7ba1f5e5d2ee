using System.Globalization;
using NoisySqp.Expressions;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Manual;

/// <summary>Holds the manual's tables against the code.</summary>
public class TableTests
{
    [Test]
    public void TheLimitsAreAsDocumented()
    {
        Dictionary<string, double> actual = typeof(Limits).GetProperties()
            .Where(property => property.Name != nameof(Limits.Magnitude))
            .ToDictionary(property => property.Name, property => Convert.ToDouble(property.GetValue(null), CultureInfo.InvariantCulture));
        Assert.That(Table("limits", "Limit").ToDictionary(row => row[0], row => double.Parse(row[1], CultureInfo.InvariantCulture)), Is.EquivalentTo(actual));
    }

    [Test]
    public void TheOptionsAndTheirDefaultsAreAsDocumented()
    {
        var defaults = new SolverOptions();
        string[][] rows = Table("settings", "Option");
        Assert.That(rows.Select(row => row[0]), Is.EquivalentTo(SolverOptions.Names));
        foreach ((string name, string text) in rows.Select(row => (row[0], row[1])))
        {
            if (name == "budget")
            {
                using var solver = new Solver(new Problem(0, 0));
                Assert.That(Expression.Parse(text.Replace(" (", " * (", StringComparison.Ordinal), ["n"]).Evaluate([2]), Is.EqualTo(solver.Progress.Budget));
            }
            else if (text == "none")
            {
                string property = CultureInfo.InvariantCulture.TextInfo.ToTitleCase(name).Replace("_", "", StringComparison.Ordinal);
                Assert.That(typeof(SolverOptions).GetProperty(property)!.GetValue(defaults), Is.Null, name);
            }
            else
            {
                SolverOptions set = double.TryParse(text, CultureInfo.InvariantCulture, out double number) ? defaults.With(name, number)
                    : bool.TryParse(text, out bool flag) ? defaults.With(name, flag)
                    : defaults.With(name, text);
                Assert.That(set, Is.EqualTo(defaults), name);
            }
        }
    }

    [Test]
    public void TheStatusesAreAsDocumented() => Assert.That(
        Table("statuses", "Status").Select(row => row[0].Split(',')[0]).Distinct(), Is.EquivalentTo(Enum.GetValues<Status>().Select(status => status.Name())));

    [Test]
    public void TheFunctionsAreAsDocumented() => Assert.That(
        Table("expressions", "Arguments").SelectMany(row => row[1].Split(' ')).Where(word => !word.Contains(')')).Select(word => word.Split('(')[0]),
        Is.EquivalentTo(Functions.ByName.Keys));

    /// <summary>The cells of the page's first table with this first heading, less their backticks.</summary>
    private static string[][] Table(string page, string heading) =>
    [
        .. File.ReadLines(Repository.PathOf($"docs/{page}.md"))
            .SkipWhile(line => !line.StartsWith($"| {heading} |", StringComparison.Ordinal))
            .TakeWhile(line => line.StartsWith('|'))
            .Skip(2)
            .Select(line => line.Replace("`", "", StringComparison.Ordinal).Trim('|').Split('|', StringSplitOptions.TrimEntries)),
    ];
}
