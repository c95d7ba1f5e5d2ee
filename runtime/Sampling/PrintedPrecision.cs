namespace NoisySqp.Sampling;

/// <summary>
/// Tells from the values alone that a host prints its cost to a few digits, or computes it in single precision. One
/// value with more digits settles that it does not, so round numbers at a round start mislead it only for a moment.
/// </summary>
internal struct PrintedPrecision
{
    private const int FewestDigits = 4, MostDigits = 11;

    private int extraDigits;
    private bool pastSingle;

    /// <summary>The rounding error of a value against its size, or 0 for a double's own.</summary>
    public readonly double RelativeError =>
        Math.Max(Digits <= MostDigits ? Math.Pow(10, -Digits) : 0, pastSingle ? 0 : 3e-8);

    public readonly bool IsSettled => Digits > MostDigits && pastSingle;

    private readonly int Digits => FewestDigits + extraDigits;

    public void Note(double value)
    {
        if (Math.Abs(value) is not (> 1e-100 and < 1e200))
        {
            return;
        }

        pastSingle |= (float)value != value;
        while (Digits is >= FewestDigits and <= MostDigits && !HasAtMost(Digits, Math.Abs(value)))
        {
            extraDigits++;
        }
    }

    private static bool HasAtMost(int digits, double size)
    {
        double whole = size * Math.Pow(10, digits - 1 - Math.Floor(Math.Log10(size)));
        return Math.Abs(whole - Math.Round(whole)) <= 1e-15 * whole;
    }
}
