using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>How the steps of one run have gone: how many there were, whether they achieved anything, and how long the next may be.</summary>
internal sealed class Headway(Arena arena)
{
    private const double FirstRadius = 10, LeastRadius = 1e-3, LargestRadius = 1e3;

    /// <summary>The radius leaves room for a step this many times the last, so that it seldom shapes one.</summary>
    private const double RadiusMargin = 5;

    /// <summary>The most by which one shortened step divides the radius.</summary>
    private const double RadiusFall = 10;

    private const int MostIdleSteps = 2, MostSlowSteps = 5;

    private readonly Cell<State> state = arena.Cell<State>();

    /// <summary>k.</summary>
    public ref long Steps => ref S.Steps;

    /// <summary>beta_k, against the variables' sizes.</summary>
    public double Radius => S.Radius;

    /// <summary>Whether the last step was lost in rounding.</summary>
    public bool WasIdle => S.IdleSteps > 0;

    /// <summary>Whether enough steps in a row were lost in rounding to count as d_k = 0.</summary>
    public bool StaysIdle => S.IdleSteps >= MostIdleSteps;

    /// <summary>Whether enough steps in a row left the violation as it was to count as p_k = 0.</summary>
    public bool StaysSlow => S.SlowSteps >= MostSlowSteps;

    private ref State S => ref state.Value;

    public void Restart() => S = new State { Radius = FirstRadius };

    /// <param name="length">The step's length, against the variables' sizes.</param>
    /// <param name="whole">Whether alpha was 1.</param>
    public void FitRadius(double length, bool whole) =>
        S.Radius = Math.Clamp(Math.Max(RadiusMargin * length, whole ? Radius : Radius / RadiusFall), LeastRadius, LargestRadius);

    public void ResetRadius() => S.Radius = FirstRadius;

    public void NoteIdle(bool idle) => S.IdleSteps = idle ? S.IdleSteps + 1 : 0;

    public void NoteSlow(bool slow) => S.SlowSteps = slow ? S.SlowSteps + 1 : 0;

    private struct State
    {
        public double Radius;
        public long Steps;
        public int IdleSteps;
        public int SlowSteps;
    }
}
