using NoisySqp.Sampling;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

public class SeedTests
{
    private static HostKind[] Noisy => [.. HostKind.Noisy, .. HostKind.Paper, .. HostKind.Tracking];

    [Test]
    public void SeedsStayDistinctAndPositiveWhenCutTo31Bits([Values(0ul, 1ul, ulong.MaxValue)] ulong runSeed)
    {
        var sequence = new SeedSequence(runSeed);
        ulong[] seeds = [.. Enumerable.Range(0, 150_000).Select(i => sequence[i])];
        Assert.That(seeds.All(seed => seed <= long.MaxValue && (uint)seed is >= 1 and < int.MaxValue));
        Assert.That(seeds.DistinctBy(seed => (uint)seed).Count(), Is.EqualTo(seeds.Length));
    }

    [Test]
    public void SeedsStayDistinctAfterTheLowBitsRunOut()
    {
        var sequence = new SeedSequence(0);
        Assert.That(Enumerable.Range(0, 100).Select(lap => sequence[lap * (int.MaxValue - 1L)]), Is.Unique);
    }

    [TestCaseSource(nameof(Noisy))]
    public void AnotherSeedGivesAnotherRun(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        using var solver = new Solver(scenario.Problem, scenario.Options with { Seed = scenario.Options.Seed + 1 });
        Assert.That(scenario.NewSimulator().Finish(solver).Bits(), Is.Not.EqualTo(scenario.PlainRun()));
    }
}
