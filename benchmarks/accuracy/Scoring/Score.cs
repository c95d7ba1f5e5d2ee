using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Problems;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>The runs on one problem in one row.</summary>
internal sealed record ProblemScore(TestProblem Problem, Row Row, IReadOnlyList<Trial> Trials)
{
    public double Distance => Trials.Select(trial => trial.Distance).QuantileCustom(0.75, QuantileDefinition.R7);

    /// <summary>At least 1: to land under the limit is luck, and must not pay for a miss elsewhere.</summary>
    public double Ratio => Problem.NoiseSetsLimit ? Math.Max(1, Distance / Row.Limit(Problem)) : double.NaN;
}

/// <summary>The measures of the scoreboard over some problems. docs/benchmarks.md defines them.</summary>
internal sealed record Score(IReadOnlyList<ProblemScore> Problems)
{
    public double Ratio => Noisy.Select(problem => problem.Ratio).GeometricMean();

    public double MedianRatio => Noisy.Select(problem => problem.Ratio).Median();

    /// <summary>The geometric mean of the plain distances, each counted as 1e-9 or more.</summary>
    public double Distance => Noisy.Select(problem => Math.Max(problem.Distance, 1e-9)).GeometricMean();

    public double Near => Share(Trials.Select(trial => trial.Near));

    public double Claimed => Near > 0 ? Share(Trials.Where(trial => trial.Near).Select(trial => trial.Progress.Success)) : 0;

    public double FalseSuccess => Share(Trials.Select(trial => trial.FalseSuccess));

    public int BrokenRules => Trials.Count(trial => trial.BrokeRule);

    public double Coverage => Share(Trials.SelectMany(trial => trial.Covered));

    private IEnumerable<ProblemScore> Noisy => Problems.Where(problem => problem.Problem.NoiseSetsLimit);

    private IEnumerable<Trial> Trials => Problems.SelectMany(problem => problem.Trials);

    /// <summary>Runs each problem with each seed, on all cores.</summary>
    public static Score Measure(IReadOnlyList<TestProblem> problems, Row row, IReadOnlyList<ulong> seeds, Func<TestProblem, ulong, Trial> run)
    {
        Trial[] trials = Cores.Map([.. from problem in problems from seed in seeds select (problem, seed)], job => run(job.problem, job.seed));
        return new Score([.. problems.Zip(trials.Chunk(seeds.Count), (problem, own) => new ProblemScore(problem, row, own))]);
    }

    private static double Share(IEnumerable<bool> events) => events.Select(happened => happened ? 1.0 : 0.0).Mean();
}
