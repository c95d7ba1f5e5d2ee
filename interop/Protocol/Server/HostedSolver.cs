using System.Diagnostics;
using MessagePack;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Storage;
using NoisySqp.Protocol.Wire;

namespace NoisySqp.Protocol.Server;

/// <summary>
/// A named solver that connections take turns at. With a journal, the file is the truth: a call that cannot be
/// written drops the solver in memory, and the next call reads it back.
/// </summary>
internal sealed class HostedSolver(string name, MemoryBudget memory, RecentIds observed, Journal? journal)
{
    private Solver? solver;
    private bool destroyed;
    private bool retired;
    private long lastUse = Environment.TickCount64;

    public string Name => name;

    /// <summary>Held for every member but <see cref="Name"/>, <see cref="MemoryBytes"/> and <see cref="Run"/>, which takes it.</summary>
    public Lock Gate { get; } = new();

    public Journal? Journal => journal;

    public RecentIds Observed => observed;

    public Solver Solver => solver ?? throw new UnreachableException();

    public long MemoryBytes { get; private set; }

    /// <summary>A solver whose file cannot be read is never idle, so that the file stays for its owner to look at.</summary>
    public double IdleSeconds => solver is null ? 0 : (Environment.TickCount64 - lastUse) / 1000.0;

    public static ServiceException Unknown(string name) =>
        new(ErrorCodec.UnknownSolver, $"There is no solver '{name}'. It was never made, was destroyed, or expired.");

    /// <summary>Ends the connection with no answer, so that the client tries again, and does not take its solver for lost.</summary>
    public static OperationCanceledException Closing() => new("The service is closing.");

    public void RequireAlive()
    {
        if (destroyed || retired)
        {
            throw destroyed ? Unknown(name) : Closing();
        }
    }

    public void Create(Value problem, Value options)
    {
        Adopt(memory.Create(ProblemCodec.Read(problem), OptionsCodec.Read(options)));
        journal?.Begin(problem, options);
    }

    public void Restore(ReadOnlySpan<byte> checkpoint)
    {
        Adopt(memory.Restore(checkpoint));
        journal?.Begin(Solver);
    }

    public void Load()
    {
        if (solver is null && journal is not null)
        {
            Adopt(journal.Load(memory));
        }
    }

    /// <summary>Runs a method, and has what it did on disk before it can be acknowledged.</summary>
    public void Run(SolverMethod method, in Call call, ref MessagePackWriter result)
    {
        lock (Gate)
        {
            RequireAlive();
            Load();
            bool matchesFile = false;
            try
            {
                try
                {
                    method(this, call, ref result);
                }
                catch (Exception refusal) when (refusal is SolverException or ServiceException)
                {
                    // The tells before a refused one stand.
                    matchesFile = Commit();
                    throw;
                }

                matchesFile = Commit();
            }
            finally
            {
                lastUse = Environment.TickCount64;
                if (journal is not null && !matchesFile)
                {
                    Unload();
                }
            }
        }
    }

    /// <summary>Leaves the file as one checkpoint, and frees the solver even if that fails.</summary>
    public void Retire()
    {
        try
        {
            if (solver is not null)
            {
                journal?.Compact(solver);
            }
        }
        finally
        {
            Unload();
            retired = true;
        }
    }

    public void Close()
    {
        Unload();
        destroyed = true;
    }

    private bool Commit()
    {
        journal?.Commit(Solver);
        return true;
    }

    private void Adopt(Solver loaded)
    {
        (solver, MemoryBytes) = (loaded, loaded.WorkspaceBytes);
        lastUse = Environment.TickCount64;
    }

    private void Unload()
    {
        if (solver is not null)
        {
            memory.Free(solver);
            solver = null;
        }
    }
}
