using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Scoring;

namespace NoisySqp.Experiments.Tests.Benchmarks;

public class ScoreboardTests
{
    // Twenty problems at a few runs are a rougher measure than the whole scoreboard.
    private const double RatioSlack = 1.5;
    private const double NearSlack = 0.05;

    // The upper quartile of fewer runs holds part of the worst, so one that ends in another local minimum would set the ratio.
    private const int FewestRuns = 5;
    private static readonly ulong[] Seeds = [0, 1, 2, 3, 4, 5, 6, 7, 8];

    [TestCase("gradient-seeded-cheap", 1.4, 0.98)]
    [TestCase("gradient-seeded-costly", 1.3, 0.98)]
    [TestCase("gradient-fresh-cheap", 2.0, 0.96)]
    [TestCase("gradient-fresh-costly", 3.0, 0.94)]
    [TestCase("values-seeded-cheap", 1.7, 0.97)]
    [TestCase("values-seeded-costly", 1.8, 0.95)]
    [TestCase("values-fresh-cheap", 4.0, 0.88)]
    [TestCase("values-fresh-costly", 5.0, 0.86)]
    public void EveryThirdProblemMeetsTheTargets(string name, double ratio, double near)
    {
        Row row = Row.All.Single(each => each.Name == name);
        TestProblem[] problems = [.. ProblemReader.Load(ProblemSet.Paper).Where((_, index) => index % 3 == 0)];
        Score score = Score.Measure(problems, row, row.Cheap ? Seeds[..FewestRuns] : Seeds, (problem, seed) => Trial.Run(problem, row, new() { Seed = seed }));
        using (Assert.EnterMultipleScope())
        {
            Assert.That(score.Ratio, Is.AtMost(RatioSlack * ratio));
            Assert.That(score.Near, Is.AtLeast(near - NearSlack));
            Assert.That(score.Claimed, Is.AtLeast(0.75));
            Assert.That(score.FalseSuccess, Is.AtMost(row.HasGradient || row.Seeded ? 0.02 : 0.05));
            Assert.That(score.Coverage, Is.AtLeast(0.75));
            Assert.That(score.BrokenRules, Is.Zero);
        }
    }

    [Test]
    public void RescalingChangesOnlyTheUnits()
    {
        TestProblem problem = ProblemReader.Load(ProblemSet.Paper, "hs100")[0], rescaled = problem.Rescaled(seed: 1);
        double[] slopes = new double[problem.VariableCount], rescaledSlopes = new double[problem.VariableCount];
        Expression row = problem.Rows[0].Function;
        Assert.That(rescaled.Factors!.Max() / rescaled.Factors!.Min(), Is.InRange(100, 1e6));
        Assert.That(rescaled.Distance(rescaled.Start), Is.EqualTo(problem.Distance(problem.Start)).Within(1e-12));
        Assert.That(rescaled.Evaluate(row, rescaled.Start, rescaledSlopes), Is.EqualTo(problem.Evaluate(row, problem.Start, slopes)).Within(1e-9));
        Assert.That(rescaledSlopes.Zip(rescaled.Factors!, (slope, factor) => slope * factor), Is.EqualTo(slopes).Within(1e-9));
    }

    [Test]
    public void MeasuresFollowTheirDefinitions()
    {
        // With three variables and values only, the yardstick is twice the problem's limit.
        TestProblem problem = ProblemReader.Load(ProblemSet.Paper, "hs27")[0];
        var row = new Row(HasGradient: false, Seeded: true, Cheap: true);
        Score Away(params double[] limits) =>
            Score.Measure([problem], row, Seeds[..limits.Length], (_, seed) => new Trial(problem, row, seed, [-1, 1 + (2 * problem.Limit * limits[seed]), 0]));

        Assert.That(Away(1, 2, 3, 11).Ratio, Is.EqualTo(5).Within(1e-9));
        Assert.That(Away(1, 2, 3, 11).Near, Is.EqualTo(0.75).Within(1e-9));
        Assert.That(Away(0.1, 0.2).Ratio, Is.EqualTo(1));
        Assert.That(new Trial(problem, row, 0, [-0.999, 1, 0]).Near, Is.False, "infeasible");
    }
}
