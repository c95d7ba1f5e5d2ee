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
}
