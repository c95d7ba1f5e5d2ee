namespace NoisySqp.Linear;

/// <summary>
/// Counts the arithmetic of one call, in multiply-adds. Long computations charge it as they go and pause between
/// units of work once it is exhausted. A pause never changes a result, and each call does at least one unit.
/// </summary>
internal sealed class WorkMeter
{
    private long remaining = long.MaxValue;

    public bool Exhausted => remaining <= 0;

    public void Allow(long operations) => remaining = operations;

    public void Charge(long operations) => remaining -= operations;

    /// <summary>
    /// Ends one turn of a loop over <paramref name="count"/> units, and says whether to take another. When it says no,
    /// the cursor is back at 0 if the loop is done, and otherwise where the loop goes on after the pause.
    /// </summary>
    public bool Next(ref int cursor, int count, long operations)
    {
        Charge(operations);
        cursor = cursor + 1 < count ? cursor + 1 : 0;
        return cursor > 0 && !Exhausted;
    }
}
