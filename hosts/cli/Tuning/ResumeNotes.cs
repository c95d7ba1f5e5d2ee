using NoisySqp.Cli.Journals;

namespace NoisySqp.Cli.Tuning;

/// <summary>Tells the user what the journal holds, and how this tuning uses it.</summary>
internal static class ResumeNotes
{
    public static void Describe(JournalContents contents)
    {
        int held = contents.Earlier.Count + contents.Latest.Count;
        SayIf(held > 0, $"Resuming: the journal holds {Messages.Count(held, "run")}.");
        SayIf(contents.DamagedLines > 0, $"Skipping {Messages.Count(contents.DamagedLines, "damaged line")} in the journal.");
        SayIf(contents.Retried > 0, $"The journal ends in {Messages.Count(contents.Retried, "failed run")}, which will be tried again.");
    }

    public static void Describe(Stage stage)
    {
        string left = stage.ExceedsWholeBudget
            ? $"The budget of {stage.WholeBudget} is used up, so the answer comes from the journal, and is checked with at most {stage.Budget} more runs. Raise --budget to go on."
            : stage.Settings.Options is { Track: true, Budget: null } ? ""
            : $"The budget of {stage.WholeBudget} has {stage.Budget - stage.Recorded.Count} left.";
        SayIf(
            stage.Earlier.Count > 0,
            $"Using as evidence {Messages.Count(stage.Earlier.Count, "run")} made under other settings or by another release. {left}".TrimEnd());
    }

    public static void DescribeUnclaimed(int unclaimed, Stage stage) => SayIf(
        unclaimed > 0,
        $"{unclaimed} of the journal's {stage.Recorded.Count} runs have not been asked for, and only the adaptive method can use such runs. " +
        "They stay in the journal, and each is used if it is asked for.");

    private static void SayIf(bool holds, string message)
    {
        if (holds)
        {
            Messages.Say(message);
        }
    }
}
