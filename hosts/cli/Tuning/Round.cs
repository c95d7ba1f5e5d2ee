using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>The runs that a solver wants before it can go on.</summary>
internal static class Round
{
    // A request can be for millions of samples; this many are in hand at once.
    private const int Largest = 4096;
    private const ulong SeedMask = int.MaxValue;

    /// <summary>Tell them all before asking again. There are none once the solver has finished.</summary>
    public static List<(long Ticket, Run Run)> Ask(Solver solver, Simulation simulation, CancellationToken stop)
    {
        List<(long, Run)> round = [];
        solver.Reissue();
        while (round.Count < Largest && solver.Ask(out Request request) is var answer and (AskOutcome.Request or AskOutcome.NotReady))
        {
            stop.ThrowIfCancellationRequested();
            double[] x = answer == AskOutcome.Request ? simulation.AsSent(request.X) : [];
            if (simulation.Rounds && answer == AskOutcome.Request)
            {
                solver.MoveRequest(request.Ticket, x);
            }

            for (int i = 0; answer == AskOutcome.Request && i < request.Count && round.Count < Largest; i++)
            {
                round.Add((request.Ticket, new Run(x, (int)(request.Seed(i) & SeedMask))));
            }
        }

        return round;
    }
}
