using System.IO.Pipes;
using System.Reflection;
using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Tests;

public sealed class ClientTests
{
    private static readonly SolverOptions Adaptive = new() { Budget = 300, Seed = ulong.MaxValue - 5 };
    private static readonly SolverOptions Batches = new() { Method = Method.Paper, BatchSize = 8, Budget = 200 };

    [Test]
    public void ARemoteRunHasTheBitsOfALocalOne([Values] Method method, [Values] bool hasGradient)
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        Problem problem = EveryKindOfRow(hasGradient);
        SolverOptions options = Adaptive with { Method = method };
        Result local = hasGradient ? Solver.Minimize(Bowl, problem, options, Rows) : Solver.Minimize(BowlValue, problem, options, Rows);
        RemoteSolver solver = client.Create(problem, options);
        AssertSame(hasGradient ? solver.Minimize(Bowl, Rows) : solver.Minimize(BowlValue, Rows), local);
        Assert.That(solver.GetProgress(), Is.EqualTo(local.Progress));
        Assert.That(client.MemoryBytes(problem, options), Is.EqualTo(Solver.MemoryBytes(problem, options)));
    }

    [Test]
    public void SafeRowsAndMoveLimitsReachTheService()
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        Problem problem = Disc().SetMoveLimits(0.1, 0.2).AddLinear([1, 0], -1, 0.5, "wall", safe: true);
        using var local = new Solver(problem, Adaptive);
        Assert.That(client.Create(problem, Adaptive).Save(), Is.EqualTo(local.Save()));
    }

    [Test]
    public void EveryOptionSurvivesTheWire()
    {
        var options = new SolverOptions
        {
            Method = Method.Paper,
            Budget = 1L << 60,
            Seed = ulong.MaxValue,
            Track = true,
            XTolerance = 0.5,
            ConstraintTolerance = 0.25,
            MaxIterations = 3,
            SeedsRepeat = false,
            BatchSize = 4,
            Hessian = Hessian.Identity,
            Tau = 5,
            WorkLimit = 6,
            Confidence = 0.75,
            SmallSeeds = true,
            SubproblemSolver = SubproblemSolver.Dense,
        };
        foreach (PropertyInfo option in typeof(SolverOptions).GetProperties(BindingFlags.Public | BindingFlags.Instance))
        {
            Assert.That(option.GetValue(options), Is.Not.EqualTo(option.GetValue(new SolverOptions())), $"Give {option.Name} a value here.");
        }

        var bytes = new OutputBuffer();
        var writer = new MessagePackWriter(bytes);
        OptionsCodec.Write(ref writer, options);
        writer.Flush();
        Assert.That(OptionsCodec.Read(new Value(bytes.Written.ToArray(), "options")), Is.EqualTo(options));
    }

    [Test]
    public void LostResponsesChangeNothing()
    {
        using var service = new RunningService();
        using var relay = new LossyRelay(service.PathOf("relay"), service.Pipe);
        using var client = new ServiceClient(service.PathOf("relay"));
        RemoteSolver solver = client.Create(Disc(), Batches);
        Assert.That(solver.Ask().Requests[0].Ticket, Is.EqualTo(1));
        AssertSame(solver.Minimize(Bowl), Solver.Minimize(Bowl, Disc(), Batches));
        solver.Destroy();
        Assert.That(client.ListSolvers(), Is.Empty);
        Assert.That(relay.Lost, Is.GreaterThan(10));
    }

    [Test]
    public void ObservationsCountOnceThoughResponsesAreLost()
    {
        using var service = new RunningService();
        using var relay = new LossyRelay(service.PathOf("relay"), service.Pipe);
        using var client = new ServiceClient(service.PathOf("relay"));
        using var local = new Solver(Disc(), Adaptive);
        RemoteSolver remote = client.Create(Disc(), Adaptive);
        for (int call = 0; call < 20; call++)
        {
            double[] points = [call, 1, 2, 3], values = [call, double.NaN], errors = call % 2 == 0 ? [] : [0.5, double.NaN];
            ulong[] seeds = call % 3 == 0 ? [] : [0, ulong.MaxValue];
            local.Observe(points, values, seeds, errors);
            remote.Observe(points, values, seeds, errors);
        }

        Assert.That(relay.Lost, Is.GreaterThan(2));
        using var direct = new ServiceClient(service.Pipe);
        Assert.That(direct.Attach(remote.Name).Save(), Is.EqualTo(local.Save()));
        Assert.That(() => remote.Observe((double[])[0, 0, 0, double.NaN], (double[])[1, 2]), Throws.TypeOf<ServiceException>().With.Message.Contains("Row 1"));
    }

    [Test]
    public void ARunGoesOnAcrossARestartOfTheService()
    {
        using var service = new RunningService(withState: true);
        using var client = new ServiceClient(service.Pipe, reconnectFor: TimeSpan.FromMinutes(1));
        int samples = 0;
        Task restart = Task.CompletedTask;
        Result result = client.Create(Disc(), Batches).Minimize((x, seed, gradient) =>
        {
            if (++samples == 50)
            {
                service.Stop();
                restart = Task.Delay(100).ContinueWith(_ => service.Start(), TaskScheduler.Default);
            }

            return Bowl(x, seed, gradient);
        });
        restart.Wait();
        Assert.That(samples, Is.GreaterThan(50));
        AssertSame(result, Solver.Minimize(Bowl, Disc(), Batches));
    }

    [Test]
    public void AServiceThatStaysAwayIsNamed()
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe, reconnectFor: TimeSpan.FromSeconds(0.1));
        client.ListSolvers();
        service.Stop();
        Assert.That(() => client.ListSolvers(), Throws.TypeOf<IOException>());
        Assert.That(() => new ServiceClient(service.Pipe), Throws.TypeOf<IOException>().With.Message.Contains($"{service.Pipe}: No service"));
    }

    [Test]
    public void AnOversizedCallIsRefusedByNameAndTheClientGoesOn()
    {
        using var service = new RunningService(new ServiceOptions { MaxFrameBytes = 2000 });
        using var client = new ServiceClient(service.Pipe, reconnectFor: TimeSpan.Zero);
        ServiceException refusal = Assert.Throws<ServiceException>(() => client.Restore(new byte[5_000_000]))!;
        Assert.That((refusal.Code, refusal.Message), Is.EqualTo(("bad_frame", "The frame is longer than the limit of 2000 bytes.")));
        Assert.That(client.ListSolvers(), Is.Empty);
    }

    [Test]
    public void EachKindOfTellCountsOnce()
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        RemoteSolver solver = client.Create(Disc(), Batches, "mine");
        RemoteRequest request = solver.Ask(maxSeeds: 5).Requests[0];
        Assert.That(solver.GetSeeds(request, offset: 3).ToArray(), Has.Length.EqualTo(5).And.ItemAt(0).EqualTo(request.Seeds.Span[3]));
        Tell samples = Tell.Samples(request, new double[2], new double[4]);
        Tell summary = Tell.Summary(request, 3, 1, 1, new double[2], new double[2], offset: 2);
        Assert.That(solver.Tell(samples, summary, samples, summary), Is.EqualTo(2));

        ServiceException refusal = Assert.Throws<ServiceException>(() => solver.Tell(samples, Tell.Samples(request, new double[1], offset: 7)))!;
        Assert.That((refusal.Code, refusal.Index), Is.EqualTo(("invalid_argument", (int?)1)));
        solver.Tell(Tell.Failure(request));
        Progress progress = client.Attach("mine").GetProgress();
        Assert.That((progress.Samples, progress.FailedSamples), Is.EqualTo((8L, 3L)));
    }

    [Test]
    public void ChangesAndCheckpointsActAsInTheLibrary()
    {
        using var service = new RunningService();
        using var client = new ServiceClient(service.Pipe);
        using var local = new Solver(EveryKindOfRow(hasGradient: true), Adaptive);
        RemoteSolver remote = client.Restore(local.Save());
        double[] lower = [-3, -2, -1];
        double[] upper = [1, 2, 3];
        (Action Here, Action There)[] steps =
        [
            (() => local.SetBounds(lower, upper), () => remote.SetBounds(lower, upper)),
            (() => local.SetConstraintBounds(1, -2, 0.5), () => remote.SetConstraintBounds(1, -2, 0.5)),
            (() => local.SetParameter(0, 3), () => remote.SetParameter(0, 3)),
            (() => local.Prepare(), () => remote.Prepare()),
            (local.InvalidateConstraints, remote.InvalidateConstraints),
            (local.Stop, remote.Stop),
        ];
        foreach ((Action here, Action there) in steps)
        {
            here();
            there();
            Assert.That(remote.Save(), Is.EqualTo(local.Save()));
        }
    }

    [Test]
    public void StreamsCarryARunAndEndTheService()
    {
        using var service = new Service();
        using var input = new AnonymousPipeServerStream(PipeDirection.In);
        using var output = new AnonymousPipeServerStream(PipeDirection.Out);
        Task serving = Task.Run(() => service.ServeStreams(input, output));
        using (var client = new ServiceClient(
            new AnonymousPipeClientStream(PipeDirection.In, output.ClientSafePipeHandle),
            new AnonymousPipeClientStream(PipeDirection.Out, input.ClientSafePipeHandle)))
        {
            AssertSame(client.Create(Disc(), Batches).Minimize(Bowl), Solver.Minimize(Bowl, Disc(), Batches));
        }

        Assert.That(serving.Wait(TimeSpan.FromMinutes(1)));
    }

    internal static void AssertSame(Result actual, Result expected)
    {
        Assert.That(expected.Progress.Samples, Is.Positive);
        foreach (PropertyInfo part in typeof(Result).GetProperties())
        {
            Assert.That(part.GetValue(actual), Is.EqualTo(part.GetValue(expected)), part.Name);
        }
    }

    private static Problem Disc() => new Problem(0, 0) { HasGradient = true }.AddExpression("x1^2 + x2^2 <= 2");

    private static Problem EveryKindOfRow(bool hasGradient) => new Problem(0, 0.1, 0.2) { HasGradient = hasGradient }
        .SetNames("a", "b", "γ")
        .SetBounds([-1, double.NegativeInfinity, -1], [0.7, 5, double.PositiveInfinity])
        .AddParameter("r", 4)
        .AddExpression("a^2 + b^2 + γ^2 <= r", "ball")
        .AddLinear([1, 1, 0], double.NegativeInfinity, 1.5)
        .AddEvaluated(double.NegativeInfinity, 1, hasJacobian: hasGradient);

    private static void Rows(ReadOnlySpan<double> x, Span<double> values, Span<double> jacobian)
    {
        values[0] = x[1] * x[2];
        if (!jacobian.IsEmpty)
        {
            (jacobian[0], jacobian[1], jacobian[2]) = (0, x[2], x[1]);
        }
    }

    private static double BowlValue(ReadOnlySpan<double> x, ulong seed) => Bowl(x, seed, new double[x.Length]);

    private static double Bowl(ReadOnlySpan<double> x, ulong seed, Span<double> gradient)
    {
        var noise = new Random((int)seed);
        double cost = 0;
        for (int i = 0; i < x.Length; i++)
        {
            double offset = x[i] - 2 - (0.2 * (noise.NextDouble() - 0.5));
            cost += offset * offset;
            gradient[i] = 2 * offset;
        }

        return cost;
    }
}
