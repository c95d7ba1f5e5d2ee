namespace NoisySqp.Cli;

/// <summary>A note that any run, on any thread, may have cause for, and that is said only once.</summary>
internal sealed class Notice
{
    private int said;

    public void SayOnce(string message)
    {
        if (Interlocked.Exchange(ref said, 1) == 0)
        {
            Messages.Say(message);
        }
    }
}
