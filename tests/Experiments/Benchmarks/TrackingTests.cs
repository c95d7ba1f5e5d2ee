using NoisySqp.Benchmarks;
using NoisySqp.Benchmarks.Tracking;

namespace NoisySqp.Experiments.Tests.Benchmarks;

[Parallelizable(ParallelScope.All)]
public class TrackingTests
{
    private static readonly Course[] Slice =
    [
        new(Motion.Line, 1e-2, 0.1, 2, 1, Fence.None),
        new(Motion.Line, 1e-4, 0.1, 4, 10, Fence.Plane),
        new(Motion.Circle, 1e-2, 0.01, 5, 10, Fence.Ball),
        new(Motion.Circle, 1e-2, 1, 2, 1, Fence.None),
        new(Motion.Walk, 1e-3, 0.1, 5, 10, Fence.None),
        new(Motion.Walk, 3e-2, 0.01, 2, 30, Fence.None),
        new(Motion.Jumps, 3e-3, 0.01, 10, 100, Fence.None),
        new(Motion.Jumps, 3e-3, 0.1, 4, 10, Fence.Box),
    ];

    private static IEnumerable<TestCaseData> Cases => Slice.Select((course, index) => new TestCaseData(index).SetArgDisplayNames($"{course}"));

    [TestCaseSource(nameof(Cases))]
    public void WithGradientsItKeepsUpWithTheBestFixedStep(int index) =>
        Assert.That(TrackingRun.Run(Slice[index], hasGradient: true, ticks: 6000, seed: 1).Ratio, Is.LessThan(1.5));

    [TestCaseSource(nameof(Cases))]
    public void WithValuesItKeepsUpWithTunedDifferences(int index) =>
        Assert.That(TrackingRun.Run(Slice[index], hasGradient: false, ticks: 6000, seed: 1).Ratio, Is.LessThan(2));

    [Test]
    public void TheCommandReportsEachMotionThatIsAskedFor()
    {
        using StringWriter output = new(), error = new();
        Assert.That(Program.Run(["track", "--motion", "walk", "--samples", "100", "--runs", "1"], output, error), Is.Zero, error.ToString());
        Assert.That(output.ToString(), Does.Match(@"\nWalk +60 ").And.Not.Contain("Circle"));
        Assert.That(Program.Run(["track", "--runs", "0"], output, error), Is.EqualTo(2));
    }
}
