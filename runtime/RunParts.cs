using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp;

/// <summary>The parts of one run, carved from one arena.</summary>
internal sealed class RunParts
{
    /// <summary>Up to this size, a block costs nothing to take on a guess.</summary>
    private const long LargestGuess = 4 << 20;

    /// <summary>A controller often solves one shape of problem again and again. With its size known, it is carved only once.</summary>
    [ThreadStatic]
    private static long lastSize;

    private RunParts(Arena arena, Problem problem, SolverOptions options, bool usesOsqp)
    {
        var region = new Region(arena, problem, options.ConstraintTolerance);
        var rows = new RowTable(arena, problem, sparse: usesOsqp && Sparsity.Applies(problem, options));
        Requests = new RequestBook(arena, problem, options, region, rows);
        Workspace = new Workspace(arena, problem, options, region, rows, Requests) { UsesOsqp = usesOsqp };
        (Margins, Probabilities, Outputs) = (arena.Vector(Workspace.M), arena.Vector(Workspace.M), arena.Matrix(2, Workspace.K));
        Evidence = new EvidenceStore(Workspace);
        Earlier = new EarlierRuns(Workspace, Evidence, Requests.Outputs);
        Method = Methods.Create(Workspace, Requests, Evidence);
    }

    public Workspace Workspace { get; }

    public RequestBook Requests { get; }

    public EvidenceStore Evidence { get; }

    public EarlierRuns Earlier { get; }

    public IMethod Method { get; }

    public Vec Margins { get; }

    public Vec Probabilities { get; }

    public Mat Outputs { get; }

    public static long Measure(Problem problem, SolverOptions options, bool usesOsqp)
    {
        Methods.Check(problem, options, usesOsqp);
        using var measure = Arena.Measuring();
        return new RunParts(measure, problem, options, usesOsqp).Workspace.Arena.Used;
    }

    public static RunParts Make(Problem problem, SolverOptions options, bool usesOsqp)
    {
        Methods.Check(problem, options, usesOsqp);
        for (long size = lastSize; ;)
        {
            Arena arena = Reserve(size);
            try
            {
                var parts = new RunParts(arena, problem, options, usesOsqp);
                if (arena.Used == size)
                {
                    lastSize = size <= LargestGuess ? size : 0;
                    arena.Open();
                    return parts;
                }

                size = arena.Used;
                Require.AtMost("bytes of workspace", size, Limits.MemoryBytes);
            }
            finally
            {
                if (!arena.IsOpen)
                {
                    arena.Dispose();
                }
            }
        }
    }

    private static Arena Reserve(long bytes)
    {
        try
        {
            return Arena.Reserve(bytes);
        }
        catch (OutOfMemoryException)
        {
            throw SolverException.Of(ErrorCode.OutOfMemory, $"The system refused the solver's workspace of {bytes} bytes.");
        }
    }
}
