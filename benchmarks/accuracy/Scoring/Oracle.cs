using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>The ideal optimiser behind the statistical limit: it pools a whole budget's noise, and starts at the solution.</summary>
internal static class Oracle
{
    private const int Draws = 400;

    /// <summary>The upper quartile of the distances at which the oracle ends, under normal noise of this shape.</summary>
    public static double Limit(TestProblem problem, NoiseShape shape)
    {
        Row row = Row.All[0];
        var pooled = new Noise(row.Noise.Level / Math.Sqrt(row.Budget), Seeded: true, shape);
        TestProblem fromSolution = problem with { Start = problem.Solutions[0] };
        return Enumerable.Range(0, Draws).Select(draw =>
        {
            // The deterministic method keeps to one seed, and so to one draw of the pooled noise.
            var options = new SolverOptions { Method = Method.Deterministic, Seed = (ulong)draw };
            using var solver = new Solver(fromSolution.ForSolver(hasGradient: true), options);
            new Simulator(problem, pooled, options.Seed).Run(solver);
            return problem.Distance(solver.X.ToArray());
        }).QuantileCustom(0.75, QuantileDefinition.R7);
    }
}
