using System.Runtime.InteropServices;
using MessagePack;
using NoisySqp.Model;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Messages;

/// <summary>The arguments of <c>observe</c>: runs that the client made without a request.</summary>
internal readonly struct ObserveCodec(Value value)
{
    private const int LongestId = 64;

    private readonly Map runs = Map.Strict(value, Keys);

    public static string[] Keys { get; } = ["solver", "points", "values", "seeds", "standard_errors", "id"];

    /// <summary>What a call that is sent again is known by, or null.</summary>
    public string? Id => runs["id"].IsNil ? null : runs["id"].Text(LongestId);

    public void Apply(Solver solver)
    {
        var rows = new OutputRows(solver);
        int count = rows.Count(runs["values"]);
        Require.AtMost("observations in one call", count, Limits.Observations);
        solver.Observe(
            runs["points"].IsNil ? throw runs["points"].Mismatch("a matrix") : runs["points"].Matrix(count, solver.VariableCount),
            rows.Read(runs["values"], count),
            Seeds(runs["seeds"], count),
            runs["standard_errors"].IsNil ? default : rows.Read(runs["standard_errors"], count));
    }

    private static ReadOnlySpan<ulong> Seeds(Value seeds, int count)
    {
        if (seeds.IsNil)
        {
            return default;
        }

        if (seeds.Type == MessagePackType.Binary)
        {
            Require.Length("The bin of seeds", seeds.Binary().Length, (long)count * sizeof(ulong));
            return MemoryMarshal.Cast<byte, ulong>(seeds.Binary());
        }

        Items items = seeds.Items();
        Require.Length("seeds", items.Remaining, count);
        ulong[] read = new ulong[count];
        for (int row = 0; row < count; row++)
        {
            Value seed = items.Next($"The seed of row {row}");
            read[row] = seed.Integer() >= 0 ? (ulong)seed.Integer() : throw seed.Mismatch("at least 0");
        }

        return read;
    }
}
