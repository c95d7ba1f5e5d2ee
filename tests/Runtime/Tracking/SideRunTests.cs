using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Tracking;

/// <summary>Runs that the host makes by itself, between the tracker's samples, on a bowl whose centre goes round a circle.</summary>
[Parallelizable(ParallelScope.All)]
public class SideRunTests
{
    private const double Noise = 0.05;

    [Test]
    public void TheyBringXNearer([Range(1, 3)] int seed) =>
        Assert.That(Error(seed, sideRuns: 20, value => value), Is.LessThan(0.7 * Error(seed, sideRuns: 0, value => value)));

    [Test]
    public void FailuresAndWildValuesDoNoHarm([Values(double.NaN, 1e6)] double wild) =>
        Assert.That(Error(1, sideRuns: 3, _ => wild), Is.EqualTo(Error(1, sideRuns: 0, value => value)));

    [Test]
    public void ValuesWithALargeStatedErrorDoNotMislead() =>
        Assert.That(Error(1, sideRuns: 3, value => -value, statedError: 100), Is.LessThan(1.2 * Error(1, sideRuns: 0, value => value)));

    private static double Error(int seed, int sideRuns, Func<double, double> reported, double statedError = double.NaN)
    {
        const int samples = 4000;
        using var solver = new Solver(new Problem(1, 1), new() { Track = true, Seed = (ulong)seed });
        (Draws own, Draws side, double squares) = (new Draws((ulong)seed), new Draws((ulong)seed + 100), 0);
        for (int tick = 0; tick < samples; tick++)
        {
            double Bowl(ReadOnlySpan<double> x) => Math.Pow(x[0] - 2 - Math.Cos(tick * 2e-3), 2) + Math.Pow(x[1] - 2 - Math.Sin(tick * 2e-3), 2);
            Assert.That(solver.Ask(out Request request), Is.EqualTo(AskOutcome.Request));
            for (int run = 0; run < sideRuns; run++)
            {
                double[] x = [solver.X[0] + (0.2 * side.Gaussian()), solver.X[1] + (0.2 * side.Gaussian())];
                solver.Observe(x, [reported(Bowl(x) + (Noise * side.Gaussian()))], standardErrors: [statedError]);
            }

            squares += 2 * tick < samples ? 0 : Bowl(solver.X);
            solver.Tell(request.Ticket, Bowl(request.X) + (Noise * own.Gaussian()));
        }

        Assert.That(solver.Progress.Samples, Is.EqualTo(samples));
        return Math.Sqrt(2 * squares / samples);
    }
}
