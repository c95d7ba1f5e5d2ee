using System.Globalization;

namespace NoisySqp.Cli.Tests;

public sealed class CircuitTests : Workspace
{
    private static readonly string[] Parts = ["r1", "r2", "r3", "c1", "c2"];

    [Test]
    [Order(0)]
    public void TheTunedFilterBeatsItsStartOnUnseenSeeds()
    {
        Directory.CreateSymbolicLink(PathOf("hosts"), Path.Combine(Repository, "hosts"));
        Ending ending = Shell(Examples("hosts/circuit/README.md").Single().Code.Replace(" tune ", " tune --json "));
        Assert.That(ending.Code, Is.Zero, ending.Output + ending.Error);

        double[] tuned = [.. Parts.Select(ending.X)];
        (double r1, double r2, double r3, double c1, double c2) = (tuned[0], tuned[1], tuned[2], tuned[3], tuned[4]);
        Assert.That(r2 / r1, Is.EqualTo(2).Within(1e-8));
        Assert.That(1 / (2 * Math.PI * Math.Sqrt(r2 * r3 * c1 * c2)), Is.AtLeast(18e3 - 1e-4));
        Assert.That(Math.Sqrt(r2 * r3 * c1 / c2) / (r2 + r3 + (r2 * r3 / r1)), Is.AtMost(0.75 + 1e-8));
        Assert.That((r1 >= 4700 - 1e-5, c1 / c2 <= 12 + 1e-8), Is.EqualTo((true, true)));

        int[] unseen = [.. Enumerable.Range(1, 100).Where(seed => !Read("filter.journal").Contains($"\"seed\":{seed},")).Take(20)];
        double before = unseen.Average(seed => Cost([22e3, 44e3, 14.7e3, 0.77e-9, 0.128e-9], seed));
        double after = unseen.Average(seed => Cost(tuned, seed));
        TestContext.Out.WriteLine($"Mean cost on {unseen.Length} unseen seeds: {before:G4} before, {after:G4} after.");
        Assert.That(after, Is.LessThan(before / 4));
    }

    private double Cost(double[] parts, int seed)
    {
        Ending ending = Execute(["hosts/circuit/simulate", .. parts.Select(Numbers.Exact), $"{seed}"]);
        return double.Parse(ending.Output.Split('=')[1], CultureInfo.InvariantCulture);
    }
}
