// The job of test_outputs_job.py through the NuGet package.
using NoisySqp;

Problem problem = new Problem(0, 0, 0)
    .SetOutputs("level", "effort")
    .SetObjective("effort + 0.5 * x3")
    .SetIntegers(false, false, true)
    .AddExpression("3 <= level <= 10");
using var solver = new Solver(problem, new SolverOptions { Budget = 300, Seed = 7, Confidence = 0.9 });
solver.Observe([1, 1, 1], [double.NaN, 3.5]);
while (solver.Ask(out Request request) == AskOutcome.Request)
{
    for (int i = 0; i < request.Count; i++)
    {
        ReadOnlySpan<double> x = request.X;
        ulong seed = request.Seed(i);
        double level = x[0] + (2 * x[1]) + (((double)(seed % 2001) - 1000) / 50000);
        solver.Tell(request.Ticket, [seed % 19 == 0 ? double.NaN : level, (x[0] * x[0]) + (x[1] * x[1]) + ((x[2] - 2.25) * (x[2] - 2.25))]);
    }
}

Result result = solver.GetResult();
Console.WriteLine(string.Join('\n', [.. result.X, .. result.Outputs, .. result.OutputStandardErrors, .. result.ConstraintProbabilities]));
