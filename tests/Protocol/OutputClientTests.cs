namespace NoisySqp.Protocol.Tests;

public sealed class OutputClientTests
{
    private static readonly SolverOptions Options = new() { Budget = 200, Seed = 3, Confidence = 0.9 };

    [Test]
    public void ARemoteRunOnOutputsHasTheBitsOfALocalOne([Values] bool hasGradient, [Values] bool hasInteger)
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        Problem problem = Tank(hasGradient).SetIntegers(false, hasInteger);
        Result local = Solver.MinimizeOutputs(Measure, problem, Options);
        ClientTests.AssertSame(client.Create(problem, Options).MinimizeOutputs(Measure), local);
        Assert.That(local.Outputs[0], Is.EqualTo(3).Within(0.1));
    }

    [Test]
    public void SummariesAndObservationsOfOutputsActAsInTheLibrary()
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        using var local = new Solver(Tank(hasGradient: true), Options);
        RemoteSolver remote = client.Create(Tank(hasGradient: true), Options);
        double[] points = [0, 1, 2, 3], values = [4, 5, double.NaN, 7], errors = [0.5, 0.25, 1, double.NaN];
        ulong[] seeds = [1, 2];
        local.Observe(points, values, seeds, errors);
        remote.Observe(points, values, seeds, errors);

        local.Ask(out Request request);
        local.TellOutputSummary(request.Ticket, 1, values.AsSpan(2), errors.AsSpan(0, 2), points, points);
        remote.Tell(Tell.OutputSummary(remote.Ask().Requests[0], 1, values.AsMemory(2), errors.AsMemory(0, 2), points, points));
        Assert.That(remote.Save(), Is.EqualTo(local.Save()));
    }

    [Test]
    public void ASampleOfOneCostIsRefusedWhereThereAreSeveralOutputs()
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        RemoteSolver solver = client.Attach(client.Create(Tank(hasGradient: false), Options).Name);
        Assert.That(string.Join(' ', solver.Outputs), Is.EqualTo("level effort"));
        Assert.That(() => solver.Minimize((x, seed) => 0), Throws.TypeOf<SolverException>().With.Message.Contains("MinimizeOutputs"));
    }

    private static Problem Tank(bool hasGradient) => new Problem(0, 0) { HasGradient = hasGradient }
        .SetOutputs("level", "effort")
        .AddParameter("price", 2)
        .SetObjective("price * effort")
        .AddExpression("3 <= level <= 10");

    /// <summary>Now and then a run does not give the effort.</summary>
    private static void Measure(ReadOnlySpan<double> x, ulong seed, Span<double> outputs, Span<double> gradients)
    {
        var noise = new Random((int)seed);
        outputs[0] = x[0] + (2 * x[1]) + (0.05 * (noise.NextDouble() - 0.5));
        if (noise.Next(20) > 0)
        {
            outputs[1] = (x[0] * x[0]) + (x[1] * x[1]);
        }

        if (!gradients.IsEmpty)
        {
            (gradients[0], gradients[1], gradients[2], gradients[3]) = (1, 2, 2 * x[0], 2 * x[1]);
        }
    }
}
