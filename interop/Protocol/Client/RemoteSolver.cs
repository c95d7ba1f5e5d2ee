using System.Runtime.InteropServices;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol;

/// <summary>A <see cref="Solver"/> that runs in a service. Each method but Minimize and MinimizeOutputs is one round trip.</summary>
public sealed class RemoteSolver
{
    private static readonly string[] DescriptionKeys = ["solver", "variables", "constraints", "evaluated", "gradient", "outputs", "jacobian_length"];
    private static readonly string[] ReplyKeys = ["requests", "outcome", "ignored", "iterations", "ready", "checkpoint"];
    private readonly Channel channel;

    internal RemoteSolver(Channel channel, Value description)
    {
        this.channel = channel;
        Map map = Map.Lenient(description, DescriptionKeys);
        Name = map["solver"].Text();
        VariableCount = map["variables"].Index();
        ConstraintCount = map["constraints"].Index();
        EvaluatedCount = map["evaluated"].Index();
        JacobianLength = map["jacobian_length"].IsNil ? EvaluatedCount * VariableCount : map["jacobian_length"].Index();
        HasGradient = map["gradient"].Flag();
        Outputs = map["outputs"].IsNil ? [] : map["outputs"].ToArray(name => name.Text());
    }

    /// <summary>The name by which <see cref="ServiceClient.Attach"/> finds this solver.</summary>
    public string Name { get; }

    /// <summary>The number of variables.</summary>
    public int VariableCount { get; }

    /// <summary>The number of constraint rows of all kinds.</summary>
    public int ConstraintCount { get; }

    /// <summary>The number of rows that the client evaluates.</summary>
    public int EvaluatedCount { get; }

    /// <inheritdoc cref="Problem.JacobianLength"/>
    public int JacobianLength { get; }

    /// <summary>Whether each sample of the cost comes with its gradient.</summary>
    public bool HasGradient { get; }

    /// <inheritdoc cref="Solver.Outputs"/>
    public IReadOnlyList<string> Outputs { get; }

    /// <summary>Evaluates requests until the run stops, from wherever it stands. The solver lives on until <see cref="Destroy"/>.</summary>
    /// <param name="sample">The cost, for a problem without gradients.</param>
    /// <param name="constraints">The rows that the client evaluates, if there are any.</param>
    public Result Minimize(Sample sample, ConstraintFunction? constraints = null)
    {
        ArgumentNullException.ThrowIfNull(sample);
        return HasGradient
            ? throw SolverException.Invalid($"sample gives no gradient, and the problem has HasGradient set.")
            : Minimize((x, seed, _) => sample(x, seed), constraints);
    }

    /// <summary>Evaluates requests until the run stops, from wherever it stands. The solver lives on until <see cref="Destroy"/>.</summary>
    /// <param name="sample">The cost and its gradient, which counts only if the problem has <see cref="Problem.HasGradient"/>.</param>
    /// <param name="constraints">The rows that the client evaluates, if there are any.</param>
    public Result Minimize(GradientSample sample, ConstraintFunction? constraints = null)
    {
        ArgumentNullException.ThrowIfNull(sample);
        if (Outputs.Count > 1)
        {
            throw SolverException.Invalid($"sample gives one cost, and the problem has {Outputs.Count} outputs. Use MinimizeOutputs.");
        }

        double[] unwanted = new double[VariableCount];
        return MinimizeOutputs((x, seed, cost, gradient) => cost[0] = sample(x, seed, gradient.IsEmpty ? unwanted : gradient), constraints);
    }

    /// <summary>Evaluates requests until the run stops, from wherever it stands. The solver lives on until <see cref="Destroy"/>.</summary>
    /// <param name="sample">One run's outputs, and their gradients if the problem has <see cref="Problem.HasGradient"/>.</param>
    /// <param name="constraints">The rows that the client evaluates, if there are any.</param>
    public Result MinimizeOutputs(OutputSample sample, ConstraintFunction? constraints = null)
    {
        ArgumentNullException.ThrowIfNull(sample);
        return new RemoteLoop(this, sample, constraints).Run();
    }

    /// <summary>Takes in the tells, does the solver's work, and hands out the next requests.</summary>
    /// <param name="tells">Answers to earlier requests.</param>
    /// <param name="maxRequests">The most requests to hand out.</param>
    /// <param name="maxSeeds">The most seeds to send with each.</param>
    /// <param name="reissue">Hands out the open requests again, as also happens after a broken connection.</param>
    public AskReply Ask(IReadOnlyList<Tell>? tells = null, int maxRequests = 1, int maxSeeds = 1024, bool reissue = false) =>
        Call("ask", 5, ReadReply, (ref writer) =>
        {
            Protocol.Tell.WriteAll(ref writer, tells ?? []);
            writer.Entry("max_requests", maxRequests);
            writer.Entry("max_seeds", maxSeeds);
            writer.Entry("reissue", reissue || channel.IsResending);
            writer.Entry("packed", true);
        });

    /// <summary>Takes in the tells, and returns how many of them changed nothing.</summary>
    public int Tell(params IReadOnlyList<Tell> tells)
    {
        ArgumentNullException.ThrowIfNull(tells);
        return Call(
            "tell", 1, result => Map.Lenient(result, ReplyKeys)["ignored"].Index(), (ref writer) => Protocol.Tell.WriteAll(ref writer, tells));
    }

    /// <inheritdoc cref="Solver.Observe"/>
    public void Observe(
        ReadOnlyMemory<double> points, ReadOnlyMemory<double> values, ReadOnlyMemory<ulong> seeds = default, ReadOnlyMemory<double> standardErrors = default)
    {
        string id = Guid.NewGuid().ToString("N");
        Call("observe", seeds.IsEmpty ? 4 : 5, Nothing, (ref writer) =>
        {
            writer.Entry("id", id);
            writer.Entry("points", points.Span);
            writer.Entry("values", values.Span);
            writer.OptionalEntry("standard_errors", standardErrors.Span);
            if (!seeds.IsEmpty)
            {
                writer.Write("seeds");
                writer.Write(MemoryMarshal.AsBytes(seeds.Span));
            }
        });
    }

    /// <summary>Up to <paramref name="maxSeeds"/> seeds of an open request, after its first <paramref name="offset"/>.</summary>
    public ReadOnlyMemory<ulong> GetSeeds(RemoteRequest request, int offset, int maxSeeds = 1024)
    {
        ArgumentNullException.ThrowIfNull(request);
        return Call("seeds", 4, result => RequestCodec.Read(result).Seeds, (ref writer) =>
        {
            writer.Entry("ticket", request.Ticket);
            writer.Entry("first", request.First + offset);
            writer.Entry("max_seeds", maxSeeds);
            writer.Entry("packed", true);
        });
    }

    /// <inheritdoc cref="Solver.Prepare"/>
    public bool Prepare() => Call("prepare", 0, result => Map.Lenient(result, ReplyKeys)["ready"].Flag());

    /// <summary>The status, cost, violation and counts.</summary>
    public Progress GetProgress() => Call("progress", 0, ResultCodec.ReadProgress);

    /// <inheritdoc cref="Solver.GetResult"/>
    public Result GetResult() => Call("result", 1, ResultCodec.ReadResult, (ref writer) => writer.Entry("packed", true));

    /// <inheritdoc cref="Solver.Save()"/>
    public byte[] Save() => Call("save", 0, result => Map.Lenient(result, ReplyKeys)["checkpoint"].Binary().ToArray());

    /// <inheritdoc cref="Solver.Stop"/>
    public void Stop() => Call("stop", 0, Nothing);

    /// <inheritdoc cref="Solver.SetBounds"/>
    public void SetBounds(ReadOnlyMemory<double> lower, ReadOnlyMemory<double> upper) => Call("set_bounds", 2, Nothing, (ref writer) =>
    {
        writer.Entry("lower", lower.Span);
        writer.Entry("upper", upper.Span);
    });

    /// <inheritdoc cref="Solver.SetConstraintBounds"/>
    public void SetConstraintBounds(int row, double lower, double upper) => Call("set_constraint_bounds", 3, Nothing, (ref writer) =>
    {
        writer.Entry("row", row);
        writer.Entry("lower", lower);
        writer.Entry("upper", upper);
    });

    /// <inheritdoc cref="Solver.SetParameter"/>
    public void SetParameter(int index, double value) => Call("set_parameter", 2, Nothing, (ref writer) =>
    {
        writer.Entry("index", index);
        writer.Entry("value", value);
    });

    /// <inheritdoc cref="Solver.InvalidateConstraints"/>
    public void InvalidateConstraints() => Call("invalidate_constraints", 0, Nothing);

    /// <summary>Frees the solver in the service, and removes it from the state folder.</summary>
    public void Destroy() => channel.Call("destroy", 1, Named(Name, null), Nothing, ErrorCodec.UnknownSolver);

    internal static MapEntries Named(string name, MapEntries? arguments) => (ref writer) =>
    {
        writer.Entry("solver", name);
        arguments?.Invoke(ref writer);
    };

    private static bool Nothing(Value result) => true;

    private static AskReply ReadReply(Value result)
    {
        Map map = Map.Lenient(result, ReplyKeys);
        return new AskReply
        {
            Outcome = Words<AskOutcome>.Parse(map["outcome"].Text()),
            Requests = map["requests"].ToArray(RequestCodec.Read),
            Ignored = map["ignored"].Index(),
            Iterations = map["iterations"].Whole(),
        };
    }

    private T Call<T>(string method, int entries, Func<Value, T> read, MapEntries? arguments = null) =>
        channel.Call(method, 1 + entries, Named(Name, arguments), read)!;
}
