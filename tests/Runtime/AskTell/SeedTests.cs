using NoisySqp.Sampling;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

public class SeedTests
{
    private static HostKind[] Noisy => [.. HostKind.Noisy, .. HostKind.Paper, .. HostKind.Tracking];

    [Test]
    public void SeedsStayDistinctAndPositiveWhenCutTo31Bits([Values(0ul, 1ul, ulong.MaxValue)] ulong runSeed)
    {
        var sequence = new SeedSequence(new SolverOptions { Seed = runSeed });
        ulong[] seeds = [.. Enumerable.Range(0, 150_000).Select(i => sequence[i])];
        Assert.That(seeds.All(seed => seed <= long.MaxValue && (uint)seed is >= 1 and < int.MaxValue));
        Assert.That(seeds.DistinctBy(seed => (uint)seed).Count(), Is.EqualTo(seeds.Length));
    }

    [Test]
    public void SeedsStayDistinctAfterTheLowBitsRunOut()
    {
        var sequence = new SeedSequence(new SolverOptions());
        Assert.That(Enumerable.Range(0, 100).Select(lap => sequence[lap * (int.MaxValue - 1L)]), Is.Unique);
    }

    [Test]
    public void SmallSeedsAreTheLowBitsOfFullOnes()
    {
        (SeedSequence full, SeedSequence small) = (new(new SolverOptions()), new(new SolverOptions { SmallSeeds = true }));
        long[] places = [0, 1, 99, int.MaxValue, 1L << 61];
        Assert.That(places.Select(place => small[place]), Is.EqualTo(places.Select(place => full[place] & int.MaxValue)));
    }

    [TestCaseSource(nameof(Noisy))]
    public void AnotherSeedGivesAnotherRun(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        using var solver = new Solver(scenario.Problem, scenario.Options with { Seed = scenario.Options.Seed + 1 });
        Assert.That(scenario.NewSimulator().Finish(solver).Bits(), Is.Not.EqualTo(scenario.PlainRun()));
    }
}
