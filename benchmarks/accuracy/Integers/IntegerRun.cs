using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Integers;

/// <summary>One solve of a problem in whole numbers.</summary>
internal sealed record IntegerRun(IntegerProblem Problem, Result Result, int Fractions, bool BrokeRule)
{
    public bool Found => Result.X.Take(Problem.Optimum.Length).SequenceEqual(Problem.Optimum);

    /// <summary>The larger of the gap and the violation, in deviations of one run.</summary>
    public double Miss => Math.Max(Problem.Gap([.. Result.X]), Problem.Violation([.. Result.X])) / IntegerProblem.NoiseShare;

    public bool IsFalseSuccess => Result.Success && Miss > 3;

    public static IntegerRun Solve(IntegerProblem problem, TextWriter? trace = null)
    {
        (int fractions, bool leftBounds) = (0, false);
        var host = new OutputHost(problem.SetTo, IntegerProblem.DrawCount, problem.Seeded, (ulong)problem.Number)
        {
            Trace = trace,
            Describe = result => $"gap {problem.Gap([.. result.X]):G3} rises  violation {problem.Violation([.. result.X]):G3}  optimum {OutputHost.Text(problem.Optimum)}",
            OnRequest = (x, _) =>
            {
                fractions += x.Take(problem.Optimum.Length).All(double.IsInteger) ? 0 : 1;
                leftBounds |= !problem.IsInBounds(x);
            },
        };
        using var solver = new Solver(problem.ToProblem(), new SolverOptions { Budget = problem.Budget, Seed = (ulong)problem.Number });
        Result answer = host.Finish(solver);
        return new(problem, answer, fractions, leftBounds || host.Spent > problem.Budget);
    }

    public override string ToString() =>
        $"  {Problem.Number,5} {Problem.Kind}, {Problem.Profile}, {(Problem.Seeded ? "seeded" : "fresh")}: {Miss:G3} deviations off,"
        + $" {Result.Status.Name()}{(Result.Success ? ", success" : "")} after {Result.Progress.Samples} runs  x {OutputHost.Text(Result.X)}  optimum {OutputHost.Text(Problem.Optimum)}";
}
