using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The linearised constraints on a step d: RowLower &lt;= J d &lt;= RowUpper and StepLower &lt;= d &lt;= StepUpper.
/// Any end may be infinite, and equal ends make an equality. The caller fills it; the subproblems only read it.
/// </summary>
internal sealed class StepLimits(Arena arena, int n, int m)
{
    public int Variables => Jacobian.Columns;

    public int Rows => Jacobian.Rows;

    public Mat Jacobian { get; } = arena.Matrix(m, n);

    public Vec RowLower { get; } = arena.Vector(m);

    public Vec RowUpper { get; } = arena.Vector(m);

    public Vec StepLower { get; } = arena.Vector(n);

    public Vec StepUpper { get; } = arena.Vector(n);

    /// <summary>Brings a step inside its bounds.</summary>
    public void Clamp(Span<double> step)
    {
        ReadOnlySpan<double> lower = StepLower, upper = StepUpper;
        for (int j = 0; j < step.Length; j++)
        {
            step[j] = step[j] < lower[j] ? lower[j] : step[j] > upper[j] ? upper[j] : step[j];
        }
    }
}
