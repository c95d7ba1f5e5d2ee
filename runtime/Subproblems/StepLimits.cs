using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The linearised constraints on a step d: RowLower &lt;= J d &lt;= RowUpper and StepLower &lt;= d &lt;= StepUpper.
/// Any end may be infinite, and equal ends make an equality. The caller fills it; the subproblems only read it.
/// </summary>
internal sealed class StepLimits(Arena arena, int n, int m, SparsePattern? pattern = null)
{
    private readonly RowMatrix slopes = new(arena, m, n, pattern);

    public int Variables => slopes.Columns;

    public int Rows => slopes.Rows;

    /// <summary>J.</summary>
    public ref readonly RowMatrix Slopes => ref slopes;

    /// <summary>J, for the dense solver.</summary>
    public Mat Jacobian => slopes.Dense;

    public Vec RowLower { get; } = arena.Vector(m);

    public Vec RowUpper { get; } = arena.Vector(m);

    public Vec StepLower { get; } = arena.Vector(n);

    public Vec StepUpper { get; } = arena.Vector(n);

    /// <summary>The limit on each component of d that is not a bound of the problem. It is positive and finite, and seldom in the way.</summary>
    public Vec Reach { get; } = arena.Vector(n);

    /// <summary>The Euclidean length of a row, in variables of these units.</summary>
    public double RowLength(int row, ReadOnlySpan<double> units)
    {
        ReadOnlySpan<double> entries = slopes[row];
        double squares = 0;
        for (int k = 0; k < entries.Length; k++)
        {
            double entry = entries[k] * units[slopes.ColumnOf(row, k)];
            squares += entry * entry;
        }

        return Math.Sqrt(squares);
    }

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
