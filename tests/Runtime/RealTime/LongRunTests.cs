using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.RealTime;

[NonParallelizable]
public class LongRunTests
{
    private const int Samples = 10_000_000;

    [TestCase(true, true)]
    [TestCase(false, false)]
    public void TenMillionSamplesStayFiniteInFlatMemory(bool track, bool hasGradient)
    {
        Problem problem = new Problem(0, 0) { HasGradient = hasGradient }.AddExpression("x1^2 + x2^2 <= 2");
        using var solver = new Solver(problem, new() { Track = track, Budget = Samples });
        var draws = new Draws(1);
        double[] gradient = new double[2];
        long allocatedWhenWarm = 0;
        while (solver.Ask(out Request request) == AskOutcome.Request)
        {
            for (int i = 0; i < request.Count; i++)
            {
                (double a, double b) = (request.X[0] - 1.5 - draws.Uniform(), request.X[1] - 1.5 - draws.Uniform());
                (gradient[0], gradient[1]) = (2 * a, 2 * b);
                solver.Tell(request.Ticket, (a * a) + (b * b), gradient);
            }

            if (allocatedWhenWarm == 0 && solver.Progress.Samples > Samples / 100)
            {
                allocatedWhenWarm = GC.GetAllocatedBytesForCurrentThread();
            }
        }

        long allocated = GC.GetAllocatedBytesForCurrentThread() - allocatedWhenWarm;
        Result result = solver.GetResult();
        Assert.That(allocated, Is.LessThan(16_384), "More than the runtime's own bookkeeping was allocated.");
        Assert.That(result.Progress.Samples, Is.InRange(0.99 * Samples, Samples), result.ToString());
        Assert.That(result.X, Has.All.EqualTo(1).Within(0.01), result.ToString());
        Assert.That(result.Cost, Is.EqualTo(2 + (1.0 / 6)).Within(0.1));
    }
}
