using MessagePack;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>A method's work on a solver that the caller holds.</summary>
internal delegate void SolverMethod(HostedSolver hosted, in Call call, ref MessagePackWriter result);

/// <summary>A call's arguments by name, and the connection that it came on.</summary>
internal readonly struct Call(Map arguments, Connection connection)
{
    public Connection Connection => connection;

    public Value Arguments => arguments.Whole;

    public Value this[string key] => arguments[key];
}
