using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>
/// Decides how a tuning goes on from its journal. If today's solver asks for all the runs of the last stage, that stage
/// goes on as if it had never stopped. If not, whatever the change was, a new stage takes every run as evidence.
/// </summary>
internal sealed class Resumption(Journal journal, ISimulator simulator, CancellationToken interruption)
{
    private readonly List<JournalRecord> latest = [.. journal.Contents.Latest];

    /// <param name="first">The stage that the tuning would be with no journal.</param>
    public Stage Continue(Stage first)
    {
        IReadOnlyList<JournalRecord> earlier = journal.Contents.Earlier;
        if (first.Settings.Options.Method != Method.Adaptive)
        {
            // The other methods can use only the runs that they ask for.
            return first with { Recorded = [.. earlier, .. latest] };
        }

        Stage last = first with { Earlier = earlier, Recorded = latest };
        try
        {
            if (latest.Count == 0 || Replays(last))
            {
                return last;
            }
        }
        catch (OperationCanceledException)
        {
            // The tuning then stops before its first run, with the journal as it was.
            return last;
        }

        journal.BeginStage();
        return first with { Earlier = [.. earlier, .. latest] };
    }

    private bool Replays(Stage stage)
    {
        using Solver solver = stage.CreateSolver();
        var recorded = new RecordedRuns(latest);
        HashSet<long> numbers = [.. latest.Select(record => record.Number)];
        long highest = numbers.Max();
        while (Round.Ask(solver, stage.Settings.Simulation, interruption) is { Count: > 0 } round)
        {
            Claim[] claims = [.. round.Select(asked => recorded.Claim(asked.Run))];
            if (recorded.Unclaimed == 0)
            {
                return true;
            }

            // A gap in the numbers is a damaged line. Any other run that is missing shows that the solver goes another way.
            if (claims.Any(claim => claim.Recorded is null && (claim.Number > highest || numbers.Contains(claim.Number))))
            {
                return false;
            }

            foreach (((long ticket, _), Claim claim) in round.Zip(claims))
            {
                solver.Tell(ticket, (claim.Recorded ?? MakeAgain(claim)).Row(stage.Settings.File.Outputs.Count));
            }
        }

        return false;
    }

    private Outcome MakeAgain(Claim claim)
    {
        JournalRecord record = claim.Settle(simulator.Evaluate(claim.Run, interruption));
        journal.Append(record);

        // This is the place that it gets when the journal is next read.
        latest.Insert(latest.FindIndex(other => other.Number > record.Number), record);
        return record.Outcome;
    }
}
