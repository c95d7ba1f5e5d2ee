using System.Diagnostics;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Trials;

/// <summary>Runs the solver, with default options, on a generated problem.</summary>
internal sealed class TrialHost(GeneratedProblem problem, Allowance allowance, TextWriter? trace = null)
{
    private RandomStream fresh = new(~(ulong)problem.Number);
    private long spent;
    private bool leftBounds;

    public Outcome Run()
    {
        long began = Stopwatch.GetTimestamp(), iterations = 0;
        int budget = allowance.Budget(problem);
        using var solver = new Solver(problem.ForSolver(), new SolverOptions { Budget = budget, Seed = (ulong)problem.Number });
        trace?.WriteLine(TrialText.Heading(problem, budget));
        for (bool running = true; running;)
        {
            running = solver.Ask(out Request request) == AskOutcome.Request;
            if (trace is not null && solver.Progress.Iterations != iterations)
            {
                iterations = solver.Progress.Iterations;
                trace.WriteLine(TrialText.Iteration(problem, solver));
            }

            if (running)
            {
                Answer(solver, request);
            }
        }

        Result result = solver.GetResult();
        trace?.WriteLine(TrialText.Ending(problem, result));
        return new Outcome(problem, allowance, result, BrokeRule: leftBounds || spent > budget, Stopwatch.GetElapsedTime(began));
    }

    private void Answer(Solver solver, in Request request)
    {
        double[] x = request.X.ToArray(), u = problem.InBoxUnits(x), values = new double[request.Count];
        double gap = problem.Gap(u);
        for (int k = 0; k < values.Length; k++)
        {
            values[k] = problem.Sample(u, gap, problem.Seeded ? request.Seed(k) : fresh.NextBits());
        }

        spent += values.Length;
        leftBounds |= x.Where((value, i) => !(problem.Lower[i] <= value && value <= problem.Upper[i])).Any();
        trace?.WriteLine(TrialText.Request(problem, u, request.Seed(0), values));
        solver.Tell(request.Ticket, values);
    }
}
