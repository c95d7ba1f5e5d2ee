using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>
/// The ask and tell loop. Outcomes are told in the order they were asked for, so neither the number of jobs nor a
/// journal can change the answer.
/// </summary>
internal sealed class Tuner(Solver solver, Simulation simulation, Jobs jobs, FailureWatch failures, RunHistory history, Action showProgress)
{
    private const int RefreshMilliseconds = 200;

    /// <summary>Runs until the solver finishes, or else stops it.</summary>
    public void Tune()
    {
        try
        {
            List<Pending> round;
            do
            {
                round = Round.Ask(solver, simulation, jobs.Stopped).ConvertAll(asked => new Pending(asked.Ticket, asked.Run, jobs.Start(asked.Run)));
            }
            while (round.Count > 0 && round.TrueForAll(Finish));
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

    private bool Finish(Pending pending)
    {
        do
        {
            showProgress();
        }
        while (!pending.Outcome.Wait(RefreshMilliseconds, jobs.Stopped));

        Outcome outcome = pending.Outcome.Result;
        solver.Tell(pending.Ticket, outcome.Row(Math.Max(1, solver.Outputs.Count)));
        failures.Observe(pending.Run, outcome);
        history.Add(pending.Run, outcome, solver);
        return !failures.Hopeless;
    }

    private sealed record Pending(long Ticket, Run Run, Task<Outcome> Outcome);
}
