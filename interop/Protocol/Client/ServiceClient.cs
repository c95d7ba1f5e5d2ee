using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Server;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol;

/// <summary>
/// A connection to <c>noisysqp serve</c>. Threads may share one, and take turns. A refused call throws
/// <see cref="ServiceException"/>, and a connection that stays broken throws <see cref="IOException"/>.
/// </summary>
public sealed class ServiceClient : IDisposable
{
    private static readonly string[] Keys = ["solvers", "memory_bytes"];
    private readonly Channel channel;

    /// <summary>Connects to a service's pipe.</summary>
    /// <param name="pipe">The path given to <c>--pipe</c>.</param>
    /// <param name="reconnectFor">How long a call goes on trying after the connection breaks. By default 10 s.</param>
    public ServiceClient(string pipe, TimeSpan? reconnectFor = null)
    {
        ArgumentNullException.ThrowIfNull(pipe);
        channel = new Channel(pipe, reconnectFor ?? TimeSpan.FromSeconds(10));
    }

    /// <summary>Talks to <c>noisysqp serve --stdio</c>. Disposing closes <paramref name="toService"/>, which ends it.</summary>
    /// <param name="fromService">The service's standard output.</param>
    /// <param name="toService">The service's standard input.</param>
    public ServiceClient(Stream fromService, Stream toService)
    {
        ArgumentNullException.ThrowIfNull(fromService);
        ArgumentNullException.ThrowIfNull(toService);
        channel = new Channel(fromService, toService);
    }

    /// <summary>The names of the service's solvers.</summary>
    public IReadOnlyList<string> ListSolvers() =>
        channel.Call("list", 0, (ref _) => { }, result => Map.Lenient(result, Keys)["solvers"].ToArray(name => name.Text()))!;

    /// <summary>The bytes of workspace that <see cref="Create"/> would take.</summary>
    public long MemoryBytes(Problem problem, SolverOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return channel.Call(
            "memory", 2, (ref writer) => Write(ref writer, problem, options), result => Map.Lenient(result, Keys)["memory_bytes"].Whole());
    }

    /// <summary>Creates a solver, which lives in the service until it is destroyed or expires.</summary>
    public RemoteSolver Create(Problem problem, SolverOptions? options = null, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        return Add("create", name ?? SolverNames.New(), 2, (ref writer) => Write(ref writer, problem, options));
    }

    /// <summary>Creates a solver that continues a saved run.</summary>
    public RemoteSolver Restore(ReadOnlyMemory<byte> checkpoint, string? name = null) =>
        Add("restore", name ?? SolverNames.New(), 1, (ref writer) =>
        {
            writer.Write("checkpoint");
            writer.Write(checkpoint.Span);
        });

    /// <summary>Takes up a solver that exists. Ask it with <c>reissue</c> for the requests that another client left open.</summary>
    public RemoteSolver Attach(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        return channel.Call("describe", 1, (ref writer) => writer.Entry("solver", name), result => new RemoteSolver(channel, result))!;
    }

    /// <summary>Closes the connection. The solvers live on.</summary>
    public void Dispose() => channel.Dispose();

    private static void Write(ref MessagePackWriter writer, Problem problem, SolverOptions? options)
    {
        writer.Write("problem");
        ProblemCodec.Write(ref writer, problem);
        writer.Write("options");
        OptionsCodec.Write(ref writer, options ?? new SolverOptions());
    }

    private RemoteSolver Add(string method, string name, int entries, MapEntries arguments) =>
        channel.Call(method, 1 + entries, RemoteSolver.Named(name, arguments), result => new RemoteSolver(channel, result), ErrorCodec.SolverExists)
        ?? Attach(name);
}
