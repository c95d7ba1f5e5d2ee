using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>Sees the runs of a tuning, in the order that the solver asked for them.</summary>
internal interface IRunObserver
{
    void Observe(Run run, Outcome outcome, Solver solver);
}

/// <summary>
/// The ask and tell loop. Outcomes are told in the order they were asked for, so neither the number of jobs nor a
/// journal can change the answer.
/// </summary>
internal sealed class Tuner(Solver solver, Jobs jobs, FailureWatch failures, IReadOnlyList<IRunObserver> observers, Action showProgress)
{
    // A request can be for millions of samples; this many are in hand at once.
    private const int LargestRound = 4096;
    private const int RefreshMilliseconds = 200;
    private const ulong SeedMask = int.MaxValue;

    /// <summary>Runs until the solver finishes, or else stops it.</summary>
    public void Tune()
    {
        try
        {
            while (StartRound() is { Count: > 0 } round && round.TrueForAll(Finish))
            {
                solver.Reissue();
            }
        }
        catch (OperationCanceledException)
        {
            // The caller asks the jobs for the cause.
        }

        if (solver.Progress.Status == Status.Running)
        {
            solver.Stop();
        }
    }

    private List<Pending> StartRound()
    {
        List<Pending> round = [];
        while (round.Count < LargestRound && solver.Ask(out Request request) is var answer and (AskOutcome.Request or AskOutcome.NotReady))
        {
            jobs.Stopped.ThrowIfCancellationRequested();
            double[] x = request.X.ToArray();
            for (int i = 0; answer == AskOutcome.Request && i < request.Count && round.Count < LargestRound; i++)
            {
                var run = new Run(x, (int)(request.Seed(i) & SeedMask));
                round.Add(new Pending(request.Ticket, run, jobs.Start(run)));
            }
        }

        return round;
    }

    private bool Finish(Pending pending)
    {
        do
        {
            showProgress();
        }
        while (!pending.Outcome.Wait(RefreshMilliseconds, jobs.Stopped));

        Outcome outcome = pending.Outcome.Result;
        solver.Tell(pending.Ticket, outcome.Cost);
        failures.Observe(pending.Run, outcome);
        foreach (IRunObserver observer in observers)
        {
            observer.Observe(pending.Run, outcome, solver);
        }

        return !failures.Hopeless;
    }

    private sealed record Pending(long Ticket, Run Run, Task<Outcome> Outcome);
}
