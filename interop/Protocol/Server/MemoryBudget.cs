using NoisySqp.Checkpoints;

namespace NoisySqp.Protocol.Server;

/// <summary>Keeps the workspaces of all solvers together within a limit.</summary>
internal sealed class MemoryBudget(long limit)
{
    private readonly Lock gate = new();
    private long used;

    public long Used => Volatile.Read(ref used);

    public Solver Create(Problem problem, SolverOptions options) =>
        Admit(Solver.MemoryBytes(problem, options), () => new Solver(problem, options));

    public Solver Restore(SavedRun run) => Admit(Solver.MemoryBytes(run.Problem, run.Options), () => Checkpoint.Restore(run));

    public Solver Restore(ReadOnlySpan<byte> checkpoint)
    {
        // Its size is known only afterwards. One at a time keeps the excess to a single solver.
        lock (gate)
        {
            Solver solver = Solver.Restore(checkpoint);
            try
            {
                return Admit(solver.WorkspaceBytes, () => solver);
            }
            catch (SolverException)
            {
                solver.Dispose();
                throw;
            }
        }
    }

    public void Free(Solver solver)
    {
        Interlocked.Add(ref used, -solver.WorkspaceBytes);
        solver.Dispose();
    }

    private Solver Admit(long bytes, Func<Solver> make)
    {
        lock (gate)
        {
            if (bytes > limit - Used)
            {
                throw SolverException.Of(
                    ErrorCode.LimitExceeded, $"The solver needs {bytes} bytes; {Used} are in use, and the service's limit is {limit}.");
            }

            Interlocked.Add(ref used, bytes);
        }

        try
        {
            Solver solver = make();
            Interlocked.Add(ref used, solver.WorkspaceBytes);
            return solver;
        }
        finally
        {
            Interlocked.Add(ref used, -bytes);
        }
    }
}
