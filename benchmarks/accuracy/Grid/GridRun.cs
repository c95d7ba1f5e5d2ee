using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Grid;

/// <summary>One run of the paper's grid, and its distances from the global solutions.</summary>
/// <param name="Problem">The problem's name.</param>
/// <param name="Noise">The standard deviation on each term.</param>
/// <param name="Batch">The samples behind each estimate.</param>
/// <param name="Seed">The run's seed.</param>
/// <param name="Early">The distance after <see cref="EarlyIterations"/>.</param>
/// <param name="Late">The distance after <see cref="LateIterations"/>.</param>
/// <param name="LateToAny">The last distance from the nearest solution, local ones included.</param>
/// <param name="Status">Why the run stopped.</param>
internal sealed record GridRun(string Problem, double Noise, int Batch, ulong Seed, double Early, double Late, double LateToAny, Status Status)
{
    public const int EarlyIterations = 50;
    public const int LateIterations = 1500;

    public static GridRun Run(TestProblem problem, double noise, int batch, ulong seed)
    {
        var options = new SolverOptions
        {
            Method = Method.Paper,
            BatchSize = batch,
            MaxIterations = LateIterations,
            Budget = 1L << 60,
            Seed = seed,
        };
        using var solver = new Solver(problem.ForSolver(hasGradient: true), options);
        double[] early = [.. problem.Start];
        new Simulator(problem, new Noise(noise, Seeded: false), seed) { TellsSummaries = true }.Run(solver, _ =>
        {
            if (solver.Progress.Iterations <= EarlyIterations)
            {
                solver.X.CopyTo(early);
            }
        });

        double[] late = solver.X.ToArray();
        TestProblem global = problem with { LocalSolutions = [] };
        return new GridRun(problem.Name, noise, batch, seed, global.Distance(early), global.Distance(late), problem.Distance(late), solver.Progress.Status);
    }
}
