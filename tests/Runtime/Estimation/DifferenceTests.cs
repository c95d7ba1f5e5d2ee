using MathNet.Numerics.Statistics;
using NoisySqp.Sqp;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Estimation;

[Parallelizable(ParallelScope.All)]
public class DifferenceTests
{
    /// <summary>Each seed's cost is a bowl about its own draw, so the best that the seeds can tell is the mean of their draws.</summary>
    [Test]
    public void ThePoolEndsOnTheMeanOfItsSeedsMinima([Values] bool gradients, [Values(600, 1000, 5000)] int budget)
    {
        List<double> misses = [], errors = [];
        for (ulong run = 0; run < 20; run++)
        {
            Dictionary<ulong, double> minima = [];
            Dictionary<ulong, int> visits = [];
            double Cost(ReadOnlySpan<double> x, ulong seed, Span<double> gradient)
            {
                double minimum = minima[seed] = 1 + new Draws(seed).Gaussian();
                visits[seed] = visits.GetValueOrDefault(seed) + 1;
                gradient.Fill(2 * (x[0] - minimum));
                return Math.Pow(x[0] - minimum, 2);
            }

            var options = new SolverOptions { Budget = budget, Seed = run };
            Result result = gradients ? Solver.Minimize(Cost, new Problem(4), options) : Solver.Minimize((x, seed) => Cost(x, seed, default), new Problem(4), options);
            double[] told = [.. minima.Where(each => gradients || visits[each.Key] > 1).Select(each => each.Value)];
            misses.Add(result.X[0] - told.Mean());
            errors.Add((result.IntervalUpper[0] - result.IntervalLower[0]) / (2 * 1.96) * Math.Sqrt(told.Length));
        }

        // The seeds that confirm the answer, and those of the trials, have no say in it.
        Assert.That(misses.RootMeanSquare(), Is.LessThan(0.5 / Math.Sqrt(gradients ? budget : budget / 2)));
        Assert.That(errors.Mean(), Is.InRange(0.9, 1.4));
    }

    [Test]
    public void OnlyVariablesThatSpanDecadesMoveByRatios()
    {
        using var bench = new Bench(new Problem(10, 10, 10, 1.5).SetBounds([1, 0, 1e-9, 1], [1e4, 1e4, 1e4, 1e4]), reach: 1);
        var ratios = new Ratios(bench.Workspace);
        ratios.Choose(bench.Workspace.Answer.X);
        Assert.That(Enumerable.Range(0, 4).Where(j => ratios[j]), Is.EqualTo([0]));
        Assert.That(ratios.Follow(0, 10, 10 * Math.Log(3)), Is.EqualTo(30).Within(1e-12));
        Assert.That(ratios.Follow(0, 10, ratios.StepTo(0, 10, 2)), Is.EqualTo(2).Within(1e-12));

        ratios.LeaveFlats([1.1, 10, 10, 10]);
        Assert.That(ratios.Follow(0, 1.1, 5), Is.EqualTo(6.1).Within(1e-12));
    }
}
