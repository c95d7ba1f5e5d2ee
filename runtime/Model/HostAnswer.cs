using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Model;

/// <summary>The parts of the <see cref="Answer"/> that a <see cref="LogScale"/> changes, in the host's units. With none, they are the same memory.</summary>
internal sealed class HostAnswer(Arena arena, Answer answer, LogScale scale, int n)
{
    public Vec X { get; } = scale.IsUsed ? arena.Vector(n) : answer.X;

    public Vec IntervalLower { get; } = scale.IsUsed ? arena.Vector(n) : answer.IntervalLower;

    public Vec IntervalUpper { get; } = scale.IsUsed ? arena.Vector(n) : answer.IntervalUpper;

    public Vec BoundMultipliers { get; } = scale.IsUsed ? arena.Vector(n) : answer.BoundMultipliers;

    public bool HasInterval => !double.IsNaN(IntervalLower[0]);

    /// <summary>Follows the answer, after the method has changed it.</summary>
    public void Refresh()
    {
        if (!scale.IsUsed)
        {
            return;
        }

        scale.ToHost(answer.X, X);
        scale.ToHost(answer.IntervalLower, IntervalLower);
        scale.ToHost(answer.IntervalUpper, IntervalUpper);
        ReadOnlySpan<double> slopes = scale.Slopes(answer.X);
        for (int j = 0; j < slopes.Length; j++)
        {
            BoundMultipliers[j] = answer.BoundMultipliers[j] / slopes[j];
        }
    }
}
