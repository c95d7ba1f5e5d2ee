namespace NoisySqp.Protocol;

/// <summary>Evaluates a remote solver's requests in this process until it finishes.</summary>
internal sealed class RemoteLoop(RemoteSolver solver, OutputSample sample, ConstraintFunction? constraints)
{
    // About a megabyte of numbers in a round trip, whatever the number of variables and outputs.
    private const int NumbersPerTrip = 1 << 17;
    private const int RequestsPerTrip = 16;

    private readonly int width = Math.Max(1, solver.Outputs.Count);

    private int GradientLength => solver.HasGradient ? width * solver.VariableCount : 0;

    public Result Run()
    {
        if (constraints is null && solver.EvaluatedCount > 0)
        {
            throw SolverException.Invalid($"constraints is null; the problem has {solver.EvaluatedCount} rows for the host to evaluate.");
        }

        int samples = Math.Max(1, NumbersPerTrip / (width + GradientLength));
        int maxRequests = Math.Min(samples, RequestsPerTrip);
        Tell[] tells = [];

        // Reissue brings back the rest of a request that had more seeds than one reply carries.
        while (solver.Ask(tells, maxRequests, samples / maxRequests, reissue: true) is { Outcome: not AskOutcome.Finished } reply)
        {
            tells = [.. reply.Requests.Select(request => request.Kind == RequestKind.Samples ? Sample(request) : Constrain(request))];
        }

        return solver.GetResult();
    }

    private Tell Sample(RemoteRequest request)
    {
        double[] values = new double[request.Seeds.Length * width];
        double[] gradients = new double[request.Seeds.Length * GradientLength];
        Array.Fill(values, double.NaN);
        for (int i = 0; i < request.Seeds.Length; i++)
        {
            sample(request.X.Span, request.Seeds.Span[i], values.AsSpan(i * width, width), gradients.AsSpan(i * GradientLength, GradientLength));
        }

        return Tell.Samples(request, values, request.NeedsDerivatives ? gradients : null);
    }

    private Tell Constrain(RemoteRequest request)
    {
        double[] values = new double[solver.EvaluatedCount];
        double[] jacobian = new double[request.NeedsDerivatives ? solver.JacobianLength : 0];
        constraints!(request.X.Span, values, jacobian);
        return Tell.Constraints(request, values, jacobian);
    }
}
