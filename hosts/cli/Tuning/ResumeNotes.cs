using NoisySqp.Cli.Journals;

namespace NoisySqp.Cli.Tuning;

/// <summary>Tells the user what the journal holds, and whether this run can use it.</summary>
internal sealed class ResumeNotes
{
    private readonly JournalContents contents;
    private readonly int held;
    private bool settled;

    public ResumeNotes(JournalContents contents)
    {
        (this.contents, held) = (contents, contents.Unclaimed);
        SayIf(held, $"Resuming: the journal holds {Messages.Count(held, "run")}.");
        SayIf(contents.DamagedLines, $"Skipping {Messages.Count(contents.DamagedLines, "damaged line")} in the journal.");
        SayIf(contents.Retried, $"The journal ends in {Messages.Count(contents.Retried, "failed run")}, which will be tried again.");
    }

    /// <summary>Speaks as soon as new runs begin, while the user can still stop and go back to the old release or options.</summary>
    public void Update(bool replayIsOver)
    {
        if (replayIsOver && !settled)
        {
            settled = true;
            SayIf(
                contents.Unclaimed,
                $"{contents.Unclaimed} of the journal's {held} runs have not been asked for: they come from another budget, " +
                "other options or another release. They stay in the journal, and each is used if it is asked for.");
        }
    }

    private static void SayIf(int count, string message)
    {
        if (count > 0)
        {
            Messages.Say(message);
        }
    }
}
