using NoisySqp.Model;

namespace NoisySqp.Abi;

/// <summary>Rows that join a problem all together or not at all.</summary>
internal readonly unsafe ref struct RowBlock
{
    private readonly ulong problem;
    private readonly byte** names;

    public RowBlock(ulong problem, double* lower, double* upper, byte** names, nuint rows)
    {
        Problem original = Handles.Get<Problem>(problem);
        Count = Arguments.Array(lower, rows).Length;
        Arguments.Array(upper, rows);
        Require.AtMost("constraints", (long)original.ConstraintCount + Count, Limits.Constraints);

        // One row is atomic by itself, and a copy for each would make adding them in turn quadratic.
        Draft = Count > 1 ? original.Copy() : original;
        this.problem = problem;
        this.names = names;
    }

    public int Count { get; }

    public Problem Draft { get; }

    public static bool IsSafe(RowOptions flags, RowOptions allowed) => (flags & ~allowed) == 0
        ? flags.HasFlag(RowOptions.Safe)
        : throw SolverException.Invalid($"flags is {(uint)flags}; this kind of row takes only the bits of {(uint)allowed}.");

    public string? Name(int row) => names == null ? null : Text.OptionalName(names[row], "An entry of names");

    public void Commit() => Handles.Replace(problem, Draft);
}
