using System.Collections.Concurrent;
using NoisySqp.Model;
using NoisySqp.Protocol.Messages;
using NoisySqp.Protocol.Storage;

namespace NoisySqp.Protocol.Server;

/// <summary>The service's solvers by name, from their creation or recovery until they are destroyed or expire.</summary>
internal sealed class SolverTable : IDisposable
{
    // A call still running after this was never acknowledged, so nothing is lost by leaving it behind.
    private const int GraceMilliseconds = 2000;

    private readonly ServiceOptions options;
    private readonly MemoryBudget memory;
    private readonly StateFolder? folder;
    private readonly ConcurrentDictionary<string, HostedSolver> solvers = [];
    private readonly Lock admission = new();
    private readonly Timer expiry;
    private bool closed;

    public SolverTable(ServiceOptions options)
    {
        this.options = options;
        memory = new MemoryBudget(options.MaxMemoryBytes);
        folder = options.StateFolder is { } path ? new StateFolder(path) : null;
        foreach (string name in folder?.Names().Where(SolverNames.IsValid) ?? [])
        {
            Recover(name);
        }

        var period = TimeSpan.FromSeconds(Math.Min(options.IdleSeconds / 4, 60));
        expiry = new Timer(_ => ExpireIdle(), null, period, period);
    }

    public IReadOnlyCollection<string> Names => [.. solvers.Keys.Order(StringComparer.Ordinal)];

    public long MemoryBytes => memory.Used;

    public HostedSolver Find(string name) =>
        solvers.TryGetValue(name, out HostedSolver? hosted) ? hosted : throw HostedSolver.Unknown(name);

    /// <summary>Takes the name, then lets <paramref name="start"/> make the solver while other calls on it wait.</summary>
    public HostedSolver Add(string name, Action<HostedSolver> start)
    {
        HostedSolver hosted = New(name);
        lock (hosted.Gate)
        {
            Admit(hosted);
            try
            {
                start(hosted);
                return hosted;
            }
            catch
            {
                Remove(hosted);
                throw;
            }
        }
    }

    public void Destroy(HostedSolver hosted)
    {
        lock (hosted.Gate)
        {
            hosted.RequireAlive();
            hosted.Journal?.Delete();
            Remove(hosted);
        }
    }

    public void Dispose() => Close().ForEach(failure => options.Log?.Invoke(failure));

    /// <summary>Frees every solver, and returns why any of their checkpoints could not be written.</summary>
    public List<string> Close()
    {
        lock (admission)
        {
            closed = true;
        }

        expiry.Dispose();
        bool allRetired = true;
        List<string> failures = [];
        foreach (HostedSolver hosted in solvers.Values)
        {
            try
            {
                allRetired &= TryWith(hosted, allRetired ? GraceMilliseconds : 0, hosted.Retire);
            }
            catch (ServiceException failure)
            {
                failures.Add(failure.Message);
            }
        }

        // A call that is still running may yet write, so then the folder stays locked until the process ends.
        if (allRetired)
        {
            folder?.Dispose();
        }

        return failures;
    }

    private static bool TryWith(HostedSolver hosted, int patienceMilliseconds, Action action)
    {
        if (!hosted.Gate.TryEnter(patienceMilliseconds))
        {
            return false;
        }

        try
        {
            action();
            return true;
        }
        finally
        {
            hosted.Gate.Exit();
        }
    }

    private HostedSolver New(string name)
    {
        var observed = new RecentIds();
        return new HostedSolver(name, memory, observed, folder is null ? null : new Journal(folder.FileOf(name), observed, options.Log));
    }

    private void Admit(HostedSolver hosted)
    {
        lock (admission)
        {
            if (closed)
            {
                throw HostedSolver.Closing();
            }

            if (solvers.ContainsKey(hosted.Name))
            {
                throw new ServiceException(ErrorCodec.SolverExists, $"There is already a solver '{hosted.Name}'.");
            }

            Require.AtMost("solvers", solvers.Count + 1, options.MaxSolvers);
            solvers[hosted.Name] = hosted;
        }
    }

    private void Remove(HostedSolver hosted)
    {
        hosted.Close();
        solvers.TryRemove(hosted.Name, out _);
    }

    private void Recover(string name)
    {
        HostedSolver hosted = solvers[name] = New(name);
        Report(hosted.Load);
    }

    private void ExpireIdle()
    {
        foreach (HostedSolver hosted in solvers.Values)
        {
            TryWith(hosted, 0, () => Report(() =>
            {
                if (hosted.IdleSeconds > options.IdleSeconds)
                {
                    Destroy(hosted);
                    options.Log?.Invoke($"Solver '{hosted.Name}' expired.");
                }
            }));
        }
    }

    /// <summary>Work that no client waits for has only the log to fail to, and must not end the service.</summary>
    private void Report(Action work)
    {
        try
        {
            work();
        }
        catch (Exception error)
        {
            options.Log?.Invoke(error.Message);
        }
    }
}
