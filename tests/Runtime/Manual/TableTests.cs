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
