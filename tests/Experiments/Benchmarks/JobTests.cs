using NoisySqp.Benchmarks;
using NoisySqp.Benchmarks.Integers;
using NoisySqp.Benchmarks.Jobs;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Experiments.Tests.Benchmarks;

public class JobTests
{
    // The sums of one run's outputs, from the NumPy simulators that the references were computed with.
    [TestCase("pid", 8.504408, 6.689409)]
    [TestCase("reactor", -65.46327, 76.13523)]
    [TestCase("queues", 1.130069, 2.19979)]
    [TestCase("stock", 1265.041, 1245.001)]
    [TestCase("beam", 0, 0.15)]
    [TestCase("portfolio", 5.070289, 2.362044)]
    [TestCase("epidemic", 1343.666, 2471.92)]
    [TestCase("ring", 0.5023971, 4.115709)]
    [TestCase("ripple", -1.457883, -1.343893)]
    [TestCase("beamline", 4.012213, 2.051197)]
    [TestCase("suspension", 16.6069, 17.02084)]
    [TestCase("engine", 180.4353, 162.8306)]
    [TestCase("cooling", 285.899, 346.5029)]
    [TestCase("staffing", 504.2859, 521.9393)]
    public void ASimulatorAgreesWithItsReferenceAtTheStartAndTheSolution(string name, double atStart, double atSolution)
    {
        Job job = Catalogue.All.Single(job => job.Name == name);
        var stream = new RandomStream(7);
        double[] draws = [.. Enumerable.Range(0, job.DrawCount).Select(_ => stream.NextNormal())];
        job.Shape?.Invoke(draws);
        var truth = new Truth(job);

        Assert.That(Sum(job.Start), Is.EqualTo(atStart).Within(0.02).Percent);
        Assert.That(Sum(job.Reference.X), Is.EqualTo(atSolution).Within(0.02).Percent);
        Assert.That(truth.At(job.Start).Excess, Is.EqualTo(job.Reference.StartExcess[0]).Within(1).Percent);
        Assert.That(truth.At(job.Reference.X).Excess, Is.Zero.Within(JobRow.All.Min(row => row.Limit(job))));

        double Sum(double[] x)
        {
            double[] outputs = new double[job.Outputs.Length];
            job.SetTo(x)(draws, outputs);
            return outputs.Sum();
        }
    }

    [Test]
    public void EachUnseenJobAgreesWithItsReference()
    {
        foreach (Job job in Catalogue.Others)
        {
            var truth = new Truth(job);
            Assert.That(truth.At(job.Start).Excess, Is.EqualTo(job.Reference.StartExcess[0]).Within(1).Percent, job.Name);
            Assert.That(truth.At(job.Reference.X).Excess, Is.Zero.Within(JobRow.All.Min(row => row.Limit(job))), job.Name);
        }
    }

    /// <summary>The limits are the project's targets. The large jobs are left to the whole benchmark.</summary>
    [TestCase("seeded-tight", 0.5, 7, 0.75)]
    [TestCase("fresh-tight", 0.5, 9, 0.7)]
    [TestCase("fresh-tight", 0.95, 2.5 * 9, 0.7)]
    public void ASliceOfTheJobsMeetsItsTargets(string name, double confidence, double ratio, double near)
    {
        JobRow row = JobRow.All.Single(row => row.Name == name);
        (Job Job, ulong Seed)[] cases = [.. from job in Catalogue.All.Concat(Catalogue.Others) where job.Variables.Length <= 6 from seed in (ulong[])[50, 51, 52, 53] select (job, seed)];
        var score = new JobScore(Cores.Map(cases, one => JobRun.Solve(one.Job, row, new() { Seed = one.Seed, Confidence = confidence }, false, null)), false);

        Assert.That(score.Ratio, Is.AtMost(ratio));
        Assert.That(score.Near, Is.AtLeast(near));
        Assert.That(score.FalseSuccess, Is.AtMost(0.02));
        Assert.That(score.Holds, confidence > 0.5 ? Is.AtLeast(0.8) : Is.InRange(0.3, 0.7));
    }

    [Test]
    public void APointIsBeyondALimitOnlyByMoreThanOneRunsNoise()
    {
        // On this line the wave is 0.5 - a - sin(2 pi a^2) / 2, and its noise is 0.1.
        var truth = new Truth(Catalogue.All.Single(job => job.Name == "ripple"));

        Assert.That(truth.IsBeyondNoise([0.22, 0.5]), Is.True);
        Assert.That(truth.IsBeyondNoise([0.25, 0.5]), Is.False);
    }

    [Test]
    public void NoWholePointInTheBoundsBeatsTheEnumeratedOptimum()
    {
        foreach (IntegerProblem problem in Enumerable.Range(0, 60).Select(i => new IntegerProblem(5 * i)).Where(problem => problem.Kind != "mixed"))
        {
            IEnumerable<double[]> grid = from a in Enumerable.Range(-5, 60) from b in Enumerable.Range(-5, 60) select new double[] { a, b };

            Assert.That(grid.Where(x => problem.IsInBounds(x) && problem.Violation(x) == 0).MinBy(problem.Gap), Is.EqualTo(problem.Optimum));
        }
    }

    [Test]
    public void TheBestFixedSettingOfTheReactorMeetsBothLimitsOnAverage()
    {
        foreach (DriftingReactor reactor in DriftingReactor.All())
        {
            Assert.That(reactor.Fixed[0], Is.Positive);
            Assert.That(reactor.Fixed[1], Is.InRange(0.119, 0.120001));
            Assert.That(reactor.Fixed[2], Is.EqualTo(0.08).Within(1e-6));
        }
    }
}
