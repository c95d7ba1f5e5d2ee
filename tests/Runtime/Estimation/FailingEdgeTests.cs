using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Estimation;

public class FailingEdgeTests
{
    [Test]
    public void APlanePartsTheFailuresFromThePointsThatRan([Range(0, 9)] int seed)
    {
        using var bench = new Bench(new Problem(0, 0), reach: 1);
        var draws = new Draws((ulong)seed);
        (double sine, double cosine) = Math.SinCos(2 * Math.PI * draws.Uniform());
        for (int i = 0; i < 80; i++)
        {
            double[] x = [(2 * draws.Uniform()) - 1, (2 * draws.Uniform()) - 1];
            bool fails = (cosine * x[0]) + (sine * x[1]) > 0.4;
            bench.Evidence.Add(new Observation { Count = fails ? 0 : 1, Failed = fails ? 5 : 0 }, x, [], []);
        }

        var edge = new FailingEdge(bench.Workspace, bench.Recorder);
        edge.Begin();
        Assert.That(edge.Run());
        Assert.That(edge.Count, Is.EqualTo(1));
        Assert.That(edge.Normal(0).ToArray(), Is.EqualTo([cosine, sine]).Within(0.2));
        Assert.That(edge.Beyond(0, [0.4 * cosine, 0.4 * sine]), Is.Zero.Within(0.1));
    }
}
