using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary>Where one run of any optimiser ended, judged against the known solutions.</summary>
internal sealed class Trial(TestProblem problem, Row row, ulong seed, IReadOnlyList<double> x)
{
    private readonly bool feasible = problem.Violation([.. x]) <= 1e-6;

    public ulong Seed => seed;

    public double Distance { get; } = problem.Distance(x);

    public bool Near => feasible && Distance <= Math.Max(10 * row.Limit(problem), 0.01);

    public bool FalseSuccess => Progress.Success && (!feasible || Distance > Math.Max(100 * row.Limit(problem), 0.1));

    /// <summary>What the solver reported. A peer reports nothing.</summary>
    public Progress Progress { get; private init; }

    public bool BrokeRule { get; private init; }

    /// <summary>For each coordinate that the constraints do not fix, whether its interval held the solution.</summary>
    public IReadOnlyList<bool> Covered { get; private set; } = [];

    /// <summary>Runs the solver on the row's host, with the row's budget and otherwise these options.</summary>
    public static Trial Run(TestProblem problem, Row row, SolverOptions options, Action<Solver>? onIteration = null)
    {
        var simulator = new Simulator(problem, row.Noise, options.Seed) { TellsSummaries = options.Method == Method.Paper };
        using var solver = new Solver(problem.ForSolver(row.HasGradient), options with { Budget = row.Budget });
        simulator.Run(solver, onIteration);
        Result result = solver.GetResult();
        var trial = new Trial(problem, row, options.Seed, result.X)
        {
            Progress = result.Progress,
            BrokeRule = simulator.LeftBounds || simulator.Samples > row.Budget,
        };
        if (problem.Regular && problem.NoiseSetsLimit && trial.Near)
        {
            double[] solution = problem.NearestSolution(result.X);
            trial.Covered =
            [
                .. from i in Enumerable.Range(0, solution.Length)
                   where Math.Abs(result.X[i] - solution[i]) > 1e-7 * problem.Units[i]
                   select result.IntervalLower[i] <= solution[i] && solution[i] <= result.IntervalUpper[i],
            ];
        }

        return trial;
    }
}
