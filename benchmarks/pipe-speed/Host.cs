using System.Diagnostics;
using NoisySqp.Protocol;

namespace NoisySqp.PipeSpeed;

/// <summary>A client that streams samples of a noisy bowl in a ball at n = 10, one in each round trip, run after run.</summary>
internal sealed class Host(ServiceClient client, bool hasGradient)
{
    private const int Variables = 10;
    private static readonly string Ball = string.Join(" + ", Enumerable.Range(1, Variables).Select(i => $"x{i}^2")) + " <= 4";

    private readonly Random noise = new(1);
    private readonly double[] value = new double[1];
    private readonly double[] gradient = new double[Variables];
    private RemoteSolver? solver;
    private RemoteRequest? request;
    private int told;

    public int FinishedRuns { get; private set; }

    /// <summary>Tells one sample and asks for the next. Returns the microseconds of that call alone.</summary>
    public double Turn()
    {
        if (solver is null)
        {
            Problem problem = new Problem(new double[Variables]) { HasGradient = hasGradient }.AddExpression(Ball);
            solver = client.Create(problem, new SolverOptions { Seed = (ulong)FinishedRuns });
            request = solver.Ask(maxSeeds: 1).Requests[0];
        }

        Evaluate(request!.X.Span);
        long start = Stopwatch.GetTimestamp();
        AskReply reply = solver.Ask([Tell.Samples(request, value, request.NeedsDerivatives ? gradient : null)], maxSeeds: 1, reissue: true);
        double microseconds = Stopwatch.GetElapsedTime(start).TotalMicroseconds;
        told++;
        if (reply.Outcome == AskOutcome.Finished)
        {
            Finish(solver);
        }
        else
        {
            request = reply.Requests[0];
        }

        return microseconds;
    }

    private void Evaluate(ReadOnlySpan<double> x)
    {
        value[0] = 0;
        for (int i = 0; i < Variables; i++)
        {
            double distance = x[i] - 1 - (0.2 * (noise.NextDouble() - 0.5));
            value[0] += distance * distance;
            gradient[i] = 2 * distance;
        }
    }

    private void Finish(RemoteSolver finished)
    {
        if (finished.GetProgress().Samples is var counted && counted != told)
        {
            throw new InvalidDataException($"The service counted {counted} of {told} samples.");
        }

        finished.Destroy();
        (solver, told) = (null, 0);
        FinishedRuns++;
    }
}
