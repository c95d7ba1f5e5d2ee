namespace NoisySqp;

/// <summary>The ask/tell loop behind <c>Solver.Minimize</c>.</summary>
internal static class HostLoop
{
    /// <remarks><paramref name="hasGradient"/> is null for a sample of outputs, which leaves that to the problem.</remarks>
    public static Result Run(OutputSample sample, bool? hasGradient, Problem problem, SolverOptions? options, ConstraintFunction? constraints, Action<Solver>? onIteration)
    {
        ArgumentNullException.ThrowIfNull(problem);
        if (problem.EvaluatedCount > 0 && constraints is null)
        {
            throw SolverException.Invalid($"constraints is null; the problem has {problem.EvaluatedCount} rows that the host evaluates.");
        }

        if (hasGradient is not null && problem.Outputs.Count > 1)
        {
            throw SolverException.Invalid($"sample gives one cost, and the problem has {problem.Outputs.Count} outputs. Use MinimizeOutputs.");
        }

        Problem copy = problem.Copy();
        copy.HasGradient = hasGradient ?? problem.HasGradient;
        using var solver = new Solver(copy, options);
        int n = solver.VariableCount, rows = solver.EvaluatedCount;
        double[] outputs = new double[Math.Max(1, problem.Outputs.Count)], gradient = new double[copy.HasGradient ? outputs.Length * n : 0];
        double[] values = new double[rows], jacobian = new double[problem.JacobianLength];
        long iterations = 0;
        while (true)
        {
            bool finished = solver.Prepare() && solver.Status != Status.Running;
            if (onIteration is not null && solver.Progress.Iterations != iterations)
            {
                iterations = solver.Progress.Iterations;
                onIteration(solver);
            }
            else if (finished)
            {
                return solver.GetResult();
            }
            else if (solver.TryIssue(out Request request))
            {
                if (request.Kind == RequestKind.Constraints)
                {
                    Span<double> derivatives = request.NeedsDerivatives ? jacobian : default;
                    derivatives.Clear();
                    constraints!(request.X, values, derivatives);
                    solver.TellConstraints(request.Ticket, values, derivatives);
                }

                for (int k = 0; k < request.Count; k++)
                {
                    Array.Clear(gradient);
                    Array.Fill(outputs, double.NaN);
                    sample(request.X, request.Seed(k), outputs, gradient);
                    solver.Tell(request.Ticket, outputs, gradient);
                }
            }
        }
    }
}
