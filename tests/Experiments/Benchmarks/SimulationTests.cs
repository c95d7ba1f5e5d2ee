using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Scoring;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Experiments.Tests.Benchmarks;

public class SimulationTests
{
    private const int Draws = 40_000;

    [Test]
    public void EveryNoiseHasItsLevel([Range(0, 4)] int shape)
    {
        var noise = new Noise(3, Seeded: false, (NoiseShape)shape);
        var random = new RandomStream(1);
        double[] term = new double[1];
        var draws = new RunningStatistics(Enumerable.Range(0, Draws).Select(_ => noise.Draw(ref random, term) + term[0]));
        Assert.That(draws.Mean, Is.Zero.Within(0.06));
        Assert.That(draws.StandardDeviation, Is.EqualTo(3).Within(3).Percent);
        Assert.That(draws.Kurtosis, noise.Shape == NoiseShape.Heavy ? Is.GreaterThan(3) : Is.Zero.Within(0.1));
    }

    [Test]
    public void ABatchDrawnAtOnceIsLikeItsSamples([Values(1, 2, 20)] int count)
    {
        TestProblem problem = ProblemReader.Load(ProblemSet.Paper, "hs27")[0];
        var noise = new Noise(2, Seeded: false);
        var simulator = new Simulator(problem, noise, 0);
        var cost = new Cost(problem);
        cost.MoveTo(problem.Start, needsGradient: false);
        var random = new RandomStream(1);
        double[] terms = new double[problem.NoiseCount];
        double Sample() => noise.Draw(ref random, terms) + cost.Evaluate(terms, default);

        var atOnce = new RunningStatistics(Enumerable.Range(0, Draws).Select(_ => simulator.BatchMean(problem.Start, count, 0, default)));
        var oneByOne = new RunningStatistics(Enumerable.Range(0, Draws).Select(_ => Enumerable.Range(0, count).Average(_ => Sample())));
        Assert.That(atOnce.Mean, Is.EqualTo(oneByOne.Mean).Within(3).Percent);
        Assert.That(atOnce.Variance, Is.EqualTo(oneByOne.Variance).Within(8).Percent);
        Assert.That(cost.Variance(noise.Level, default) / count, Is.EqualTo(oneByOne.Variance).Within(8).Percent);
    }

    [TestCase("hs27", false)]
    [TestCase("hs65", false)]
    [TestCase("disc", true)]
    [TestCase("dosing", true)]
    public void TheOracleReproducesTheListedLimit(string name, bool unseen)
    {
        TestProblem problem = ProblemReader.Load(unseen ? ProblemSet.Unseen : ProblemSet.Paper, name)[0];
        Assert.That(Oracle.Limit(problem, NoiseShape.Terms), Is.EqualTo(problem.Limit).Within(20).Percent);
    }

    [Test]
    public void EveryListedSolutionIsFeasible()
    {
        TestProblem[] problems = [.. ProblemReader.Load(ProblemSet.Paper), .. ProblemReader.Load(ProblemSet.Unseen)];
        Assert.That(problems, Has.Length.EqualTo(58 + 21));
        Assert.That(problems.Where(problem => problem.Solutions.Any(x => !(problem.Violation(x) < 1e-6))).Select(problem => problem.Name), Is.Empty);
    }
}
