namespace NoisySqp.Protocol;

/// <summary>Evaluates a remote solver's requests in this process until it finishes.</summary>
internal sealed class RemoteLoop(RemoteSolver solver, GradientSample sample, ConstraintFunction? constraints)
{
    // About a megabyte of numbers in a round trip, whatever the number of variables.
    private const int NumbersPerTrip = 1 << 17;
    private const int RequestsPerTrip = 16;

    public Result Run()
    {
        if (constraints is null && solver.EvaluatedCount > 0)
        {
            throw SolverException.Invalid($"constraints is null; the problem has {solver.EvaluatedCount} rows for the host to evaluate.");
        }

        int maxSeeds = NumbersPerTrip / RequestsPerTrip / (solver.HasGradient ? solver.VariableCount + 1 : 1);
        Tell[] tells = [];

        // Reissue brings back the rest of a request that had more seeds than one reply carries.
        while (solver.Ask(tells, RequestsPerTrip, maxSeeds, reissue: true) is { Outcome: not AskOutcome.Finished } reply)
        {
            tells = [.. reply.Requests.Select(request => request.Kind == RequestKind.Samples ? Sample(request) : Constrain(request))];
        }

        return solver.GetResult();
    }

    private Tell Sample(RemoteRequest request)
    {
        int n = solver.VariableCount;
        double[] values = new double[request.Seeds.Length];
        double[] gradients = new double[request.NeedsDerivatives ? values.Length * n : n];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = sample(request.X.Span, request.Seeds.Span[i], gradients.AsSpan(request.NeedsDerivatives ? i * n : 0, n));
        }

        return Tell.Samples(request, values, request.NeedsDerivatives ? gradients : null);
    }

    private Tell Constrain(RemoteRequest request)
    {
        double[] values = new double[solver.EvaluatedCount];
        double[] jacobian = new double[request.NeedsDerivatives ? values.Length * solver.VariableCount : 0];
        constraints!(request.X.Span, values, jacobian);
        return Tell.Constraints(request, values, jacobian);
    }
}
