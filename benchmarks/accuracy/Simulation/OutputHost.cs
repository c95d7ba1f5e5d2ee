namespace NoisySqp.Benchmarks.Simulation;

/// <summary>One run of a simulator that is set to a point: from the run's random draws to its outputs.</summary>
internal delegate void OutputRun(ReadOnlySpan<double> draws, Span<double> outputs);

/// <summary>Answers a solver's requests with a simulator that has named outputs.</summary>
internal sealed class OutputHost(Func<double[], OutputRun> setTo, int drawCount, bool seeded, ulong seed)
{
    private RandomStream fresh = new(~seed);

    /// <summary>Turns a run's normal draws into what the simulator takes.</summary>
    public Action<Span<double>>? Shape { get; init; }

    /// <summary>Called with each request's point and count, before it is answered.</summary>
    public Action<double[], int>? OnRequest { get; init; }

    /// <summary>What to add to the trace at each iteration.</summary>
    public Func<Result, string>? Describe { get; init; }

    public TextWriter? Trace { get; init; }

    public long Spent { get; private set; }

    public static string Text(IEnumerable<double> values) => string.Join(' ', values.Select(value => $"{value:G5}"));

    public static string Share<T>(IEnumerable<T> cases, Func<T, bool> test) =>
        cases.Any() ? $"{100 * cases.Average(one => test(one) ? 1 : 0),5:F1}%" : "     -";

    public Result Finish(Solver solver)
    {
        while (Answer(solver))
        {
        }

        Result result = solver.GetResult();
        Trace?.WriteLine($"end: x {Text(result.X)}  {Describe?.Invoke(result)}\n{result.Message}");
        return result;
    }

    /// <summary>Answers one request. False once the run has ended.</summary>
    public bool Answer(Solver solver)
    {
        long iterations = solver.Progress.Iterations;
        if (solver.Ask(out Request request) != AskOutcome.Request)
        {
            return false;
        }

        if (Trace is not null && solver.Progress.Iterations != iterations)
        {
            Result result = solver.GetResult();
            Trace.WriteLine($"iteration {result.Progress.Iterations} after {Spent} runs: x {Text(result.X)}  {Describe?.Invoke(result)}");
        }

        double[] x = request.X.ToArray();
        Trace?.WriteLine($"  {request.Count,5} from seed {request.Seed(0) & 0xFFFF:x4} at {Text(x)}");
        OnRequest?.Invoke(x, request.Count);
        OutputRun run = setTo(x);
        int width = solver.Outputs.Count;
        double[] values = new double[request.Count * width];
        double[] draws = new double[drawCount];
        for (int i = 0; i < request.Count; i++)
        {
            var stream = new RandomStream(seeded ? request.Seed(i) : fresh.NextBits());
            for (int j = 0; j < draws.Length; j++)
            {
                draws[j] = stream.NextNormal();
            }

            Shape?.Invoke(draws);
            run(draws, values.AsSpan(i * width, width));
        }

        Spent += request.Count;
        solver.Tell(request.Ticket, values);
        return true;
    }
}
