using System.Collections.Frozen;
using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>The protocol's methods by name, and those of them that concern the service as a whole.</summary>
internal sealed class Dispatcher
{
    private const int ProtocolVersion = 1;

    private readonly SolverTable solvers;
    private readonly ServiceOptions options;
    private readonly FrozenDictionary<string, (string[] Keys, Handler Run)> table;

    public Dispatcher(SolverTable solvers, ServiceOptions options)
    {
        this.solvers = solvers;
        this.options = options;
        table = new Dictionary<string, (string[], Handler)>
        {
            ["hello"] = ([], Hello),
            ["list"] = ([], List),
            ["memory"] = (["problem", "options"], Memory),
            ["create"] = (["problem", "options", "solver"], Create),
            ["restore"] = (["checkpoint", "solver"], Restore),
            ["describe"] = (["solver"], On(SolverMethods.Describe)),
            ["names"] = (["solver"], On(SolverMethods.Names)),
            ["ask"] = (["solver", "tells", "max_requests", "max_seeds", "reissue", "progress", "packed"], On(SolverMethods.Ask)),
            ["tell"] = (["solver", "tells"], On(SolverMethods.Tell)),
            ["observe"] = (ObserveCodec.Keys, On(SolverMethods.Observe)),
            ["seeds"] = (["solver", "ticket", "first", "max_seeds", "packed"], On(SolverMethods.Seeds)),
            ["prepare"] = (["solver"], On(SolverMethods.Prepare)),
            ["progress"] = (["solver", "packed"], On(SolverMethods.Progress)),
            ["result"] = (["solver", "packed"], On(SolverMethods.Result)),
            ["save"] = (["solver"], On(SolverMethods.Save, largeResult: true)),
            ["stop"] = (["solver"], Change((solver, _) => solver.Stop())),
            ["set_bounds"] = (["solver", "lower", "upper"], Change((solver, given) =>
                solver.SetBounds(given["lower"].Vector(solver.VariableCount), given["upper"].Vector(solver.VariableCount)))),
            ["set_constraint_bounds"] = (["solver", "row", "lower", "upper"], Change((solver, given) =>
                solver.SetConstraintBounds(given["row"].Index(), given["lower"].Number(), given["upper"].Number()))),
            ["set_parameter"] = (["solver", "index", "value"], Change((solver, given) =>
                solver.SetParameter(given["index"].Index(), given["value"].Number()))),
            ["invalidate_constraints"] = (["solver"], Change((solver, _) => solver.InvalidateConstraints())),
            ["destroy"] = (["solver"], Destroy),
        }.ToFrozenDictionary();
    }

    private delegate void Handler(in Call call, ref MessagePackWriter result);

    public void Invoke(in Envelope envelope, Connection connection, ref MessagePackWriter result)
    {
        string name = envelope.Method.Text(Limits.NameLength);
        if (!table.TryGetValue(name, out (string[] Keys, Handler Run) method))
        {
            throw new ServiceException(
                ErrorCodec.UnknownMethod, $"There is no method '{name}'. The methods are: {string.Join(", ", table.Keys.Order())}.");
        }

        method.Run(new Call(Map.Strict(envelope.Arguments, method.Keys), connection), ref result);
    }

    private static void Memory(in Call call, ref MessagePackWriter result)
    {
        long bytes = Solver.MemoryBytes(ProblemCodec.Read(call["problem"]), OptionsCodec.Read(call["options"]));
        result.WriteMapHeader(1);
        result.Entry("memory_bytes", bytes);
    }

    private void Hello(in Call call, ref MessagePackWriter result)
    {
        result.WriteMapHeader(4);
        result.Entry("protocol", ProtocolVersion);
        result.Entry("version", typeof(Solver).Assembly.GetName().Version?.ToString(3));
        result.Entry("options", SolverOptions.Names);
        result.Write("limits");
        result.WriteMapHeader(12);
        result.Entry("frame_bytes", options.MaxFrameBytes);
        result.Entry("frame_depth", FrameScanner.MaxDepth);
        result.Entry("clients", options.MaxClients);
        result.Entry("solvers", options.MaxSolvers);
        result.Entry("memory_bytes", options.MaxMemoryBytes);
        result.Entry("idle_seconds", options.IdleSeconds);
        result.Entry("stall_seconds", options.StallSeconds);
        result.Entry("seeds", RequestCodec.MostSeeds);
        result.Entry("observations", Limits.Observations);
        result.Entry("variables", Limits.Variables);
        result.Entry("constraints", Limits.Constraints);
        result.Entry("outputs", Limits.Outputs);
    }

    private void List(in Call call, ref MessagePackWriter result)
    {
        result.WriteMapHeader(2);
        result.Entry("solvers", solvers.Names);
        result.Entry("memory_bytes", solvers.MemoryBytes);
    }

    private void Create(in Call call, ref MessagePackWriter result)
    {
        (Value problem, Value settings) = (call["problem"], call["options"]);
        solvers.Add(SolverNames.GivenOrNew(call["solver"]), hosted => hosted.Create(problem, settings))
            .Run(SolverMethods.Describe, call, ref result);
    }

    private void Restore(in Call call, ref MessagePackWriter result)
    {
        Value checkpoint = call["checkpoint"];
        solvers.Add(SolverNames.GivenOrNew(call["solver"]), hosted => hosted.Restore(checkpoint.Binary()))
            .Run(SolverMethods.Describe, call, ref result);
    }

    private void Destroy(in Call call, ref MessagePackWriter result)
    {
        solvers.Destroy(Find(call));
        result.WriteMapHeader(0);
    }

    private HostedSolver Find(in Call call) => solvers.Find(call["solver"].Text(Limits.NameLength));

    private Handler On(SolverMethod method, bool largeResult = false) => (in Call call, ref MessagePackWriter result) =>
    {
        HostedSolver hosted = Find(call);
        call.Connection.Expect(largeResult ? hosted.MemoryBytes : 0);
        hosted.Run(method, call, ref result);
    };

    private Handler Change(Action<Solver, Call> change) => On((HostedSolver hosted, in Call call, ref MessagePackWriter result) =>
    {
        change(hosted.Solver, call);
        hosted.Journal?.NoteChange();
        result.WriteMapHeader(0);
    });
}
