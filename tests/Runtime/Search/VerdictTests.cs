using MathNet.Numerics.Distributions;
using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Search;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Search;

[Parallelizable(ParallelScope.All)]
public class VerdictTests
{
    private static readonly Findings Solution = new()
    {
        Step = new StepReport(0.1, Settled: true, Limited: false, Refuted: false, Solved: true, Stalled: false),
        Significance = 1,
        Bound = 0.01,
        Gain = 1,
        Rise = 0.1,
        Noise = 0.1,
        Residual = 0.1,
        RunsEach = 100,
    };

    [Test]
    public void TheGainAlongAnAxisIsTheMostThatAnyMoveGains()
    {
        var draws = new Draws(1);
        for (int i = 0; i < 200; i++)
        {
            (double slope, double curvature, double room) = (draws.Uniform(), 2 * draws.Uniform(), 3 * draws.Uniform());
            double most = Enumerable.Range(0, 2001).Select(k => k * room / 2000).Max(t => (slope * t) - (curvature * t * t / 2));
            Assert.That(Verdict.GainAlong(slope, curvature, room), Is.EqualTo(most).Within(1e-5));
        }
    }

    [Test]
    public void EachDoubtAloneWithholdsSuccess()
    {
        Findings[] doubtful =
        [
            Solution with { Bound = 0.05 },
            Solution with { Bound = double.NaN },
            Solution with { IsFlat = true },
            Solution with { Significance = 5 },
            Solution with { LateGain = 0.5 },
            Solution with { Misfit = 0.1, Rise = 0.5, Noise = 0.3, Residual = 0 },
            Solution with { Step = Solution.Step with { Limited = true } },
            Solution with { Step = Solution.Step with { Solved = false } },
        ];
        Assert.That(Verdict.IsSolution(Solution));
        Assert.That(doubtful.Where(found => Verdict.IsSolution(found)), Is.Empty);
    }

    /// <summary>The true gap is known, so each claim can be held against it.</summary>
    [Test]
    public void SuccessComesWithTheEvidenceAndNotBefore([Values(12, 40, 3000)] int budget)
    {
        (int claims, int wrong) = (0, 0);
        for (ulong run = 0; run < 30; run++)
        {
            var draws = new Draws(run);
            static double Gap(ReadOnlySpan<double> x) => (Math.Pow(x[0] - 1, 2) + (3 * Math.Pow(x[1] + 1, 2))) / 4;
            Result result = Solver.Minimize(
                (x, _) => Gap(x) + (0.3 * draws.Gaussian()), new Problem(0, 0).SetBounds([-3, -3], [3, 3]), new SolverOptions { Budget = budget, Seed = run });
            claims += result.Success ? 1 : 0;
            wrong += result.Success && Gap([.. result.X]) > Math.Max(0.03, 3 * 0.3 / Math.Sqrt(budget / 3.0)) ? 1 : 0;
        }

        Assert.That(wrong, Is.Zero);
        Assert.That(claims, budget switch { 12 => Is.AtMost(10), 3000 => Is.AtLeast(24), _ => Is.AtMost(29) });
    }

    /// <summary>The cost rises far more steeply on one side, by too little over the probes to show above the noise.</summary>
    [Test]
    public void TheIntervalAllowsForASkewThatTheNoiseHides()
    {
        var covered = new List<bool>();
        for (ulong run = 0; run < 40; run++)
        {
            var draws = new Draws(run);
            static double Wall(double t) => Math.Exp(-t) + t - 1;
            Result result = Solver.Minimize(
                (x, _) => Wall(x[0]) + Wall(x[1]) + (0.1 * draws.Gaussian()), new Problem(2, -1).SetBounds([-3, -3], [3, 3]), new SolverOptions { Budget = 1500, Seed = run });
            covered.AddRange(result.IntervalLower.Zip(result.IntervalUpper, (lower, upper) => lower <= 0 && upper >= 0).Where(_ => result.Success));
        }

        Assert.That(covered, Has.Count.AtLeast(60));
        Assert.That(covered.Count(held => held), Is.AtLeast(0.92 * covered.Count), $"of {covered.Count}");
    }

    [Test]
    public void TheQuantileIsStudents([Values(1, 2, 3, 10, 1000)] double freedom) =>
        Assert.That(Estimate.Quantile(freedom), Is.EqualTo(StudentT.InvCDF(0, 1, freedom, 0.975)).Within(1).Percent);
}
