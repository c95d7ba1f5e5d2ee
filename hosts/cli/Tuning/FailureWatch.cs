using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>Reports failed runs, and knows when the simulator does not work at all.</summary>
internal sealed class FailureWatch(Simulation simulation, Tally earlier)
{
    private const int Reported = 3;
    private long runs = earlier.Runs;
    private long failures = earlier.Failed;
    private long reported;
    private (Run Run, Outcome Outcome)? last;

    public bool AllFailed => failures > 0 && failures == runs;

    public bool Hopeless => AllFailed && failures >= JournalContents.OutageLength;

    public void Observe(Run run, Outcome outcome)
    {
        runs++;
        if (outcome.Failed)
        {
            last = (run, outcome);
            failures++;
            if (++reported <= Reported)
            {
                Messages.Say($"Run {runs} failed: it {outcome.Cause}.{(reported == Reported ? " Further failures are only counted." : "")}");
            }
        }
    }

    /// <summary>Shows enough of the last failure for the user to repeat it.</summary>
    public void Summarise()
    {
        if (last is ({ } run, { } outcome))
        {
            string count = AllFailed ? $"Every run failed ({runs} tried)." : $"{failures} of {runs} runs failed.";
            string error = outcome.StandardError == "" ? "" : $"\nIts standard error:\n    {outcome.StandardError.Replace("\n", "\n    ")}";
            Messages.Say($"{count} The last {outcome.Cause}.\n{simulation.Describe(run)}{error}");
        }
    }
}
