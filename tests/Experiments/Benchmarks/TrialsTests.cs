using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Trials;

namespace NoisySqp.Experiments.Tests.Benchmarks;

/// <summary>
/// A slice of the trials against their targets. The only slack is the slice's own sampling error: a measure fails if a
/// method that just meets its target would do as badly in under 1% of slices.
/// </summary>
public class TrialsTests
{
    private const double Confidence = 0.99;

    // Far from the numbers that `make trials` runs.
    private const int First = 126_000;

    private static readonly double StandardErrors = Normal.InvCDF(0, 1, Confidence);

    [TestCase("few", 252, 0.02, 0.01, false)]
    [TestCase("some", 126, 0.004, 0.005, true)]
    [TestCase("many", 63, 0.001, 0.005, true)]
    public void ASliceMeetsTheTargets(string row, int count, double gapLeft, double worse, bool mustClaim)
    {
        Tally tally = Tally.Measure([.. Enumerable.Range(First, count).Select(number => new GeneratedProblem(number))], Allowance.All.Single(each => each.Name == row));
        IReadOnlyList<Outcome> all = tally.Outcomes;
        double[] coverages = [.. all.Where(trial => trial.Covered.Count > 0).Select(trial => trial.Covered.Average(held => held ? 1.0 : 0))];
        TestContext.Out.WriteLine(TrialText.Tally(row, tally));
        using (Assert.EnterMultipleScope())
        {
            Assert.That(tally.GapLeft, Is.AtMost(gapLeft * Math.Exp(Slack([.. tally.LogGaps]))), "gap left");
            AssertRate("worse than the start", all, trial => trial.Worse, worse);
            AssertRate("false success", all, trial => trial.FalseSuccess, 0.01);
            AssertRate("wrong cost", all, trial => trial.WrongCost, 0.03);
            Assert.That(tally.BrokenRules, Is.Zero, "broke a rule");

            // Intervals that all hold have no scatter to go by, so the upper end takes that of a coverage of 99%.
            Assert.That(tally.Coverage, Is.InRange(0.9 - Slack(coverages), 0.99 + (StandardErrors * Math.Sqrt(0.99 * 0.01 / coverages.Length))), "coverage");
            if (mustClaim)
            {
                AssertRate("near but not claimed", [.. all.Where(trial => trial.Near)], trial => !trial.Result.Success, 0.3);
                AssertRate("success with no interval", [.. all.Where(trial => trial.Result.Success)], trial => trial.Covered.Count == 0, 0.3);
            }
        }
    }

    [Test]
    public void TheGapIsOneAtTheStartAndZeroAtTheSolution()
    {
        GeneratedProblem[] problems = [.. Enumerable.Range(0, 630).Select(number => new GeneratedProblem(number))];
        Assert.That(problems.Select(problem => problem.Gap(problem.First)), Is.All.EqualTo(1).Within(1e-12));
        Assert.That(problems.Select(problem => problem.Gap(problem.Best)), Is.All.EqualTo(0).Within(1e-12));
        Assert.That(problems[..63].DistinctBy(problem => (problem.Shape, problem.Noise)).Count(), Is.EqualTo(63));
    }

    [Test]
    public void TheMeanOfTheSamplesIsTheGap([Range(0, 17)] int number)
    {
        var problem = new GeneratedProblem(number);
        double[] halfway = [.. problem.First.Zip(problem.Best, (first, best) => (first + best) / 2)];
        double gap = problem.Gap(halfway);
        double[] costs = [.. Enumerable.Range(0, 20_000).Select(seed => (problem.Sample(halfway, gap, (ulong)seed) - problem.Offset) / problem.Scale).Where(double.IsFinite)];
        Assert.That(costs.Mean(), Is.EqualTo(gap).Within(4 * costs.StandardDeviation() / Math.Sqrt(costs.Length)), problem.ToString());
        Assert.That(costs.StandardDeviation(), Is.InRange(0.02 * problem.Level, 3 * problem.Level), problem.ToString());
    }

    private static double Slack(double[] values) => StandardErrors * values.StandardDeviation() / Math.Sqrt(values.Length);

    private static void AssertRate(string name, IReadOnlyList<Outcome> trials, Func<Outcome, bool> isBad, double target)
    {
        int most = Enumerable.Range(0, trials.Count + 1).First(count => Binomial.CDF(target, trials.Count, count) >= Confidence);
        Assert.That(trials, Is.Not.Empty, name);
        Assert.That(trials.Count(isBad), Is.AtMost(most), $"{name}, of {trials.Count}: trials {string.Join(' ', trials.Where(isBad).Take(10).Select(trial => trial.Problem.Number))}");
    }
}
