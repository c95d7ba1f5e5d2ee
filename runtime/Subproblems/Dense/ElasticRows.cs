using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The rows of the feasibility LP over x = (p, y). Each row of the Jacobian gives two faces a'x &lt;= b: face 2i is
/// -J_i p - unit_i y &lt;= -lower_i, and face 2i + 1 is J_i p - unit_i y &lt;= upper_i.
/// </summary>
internal sealed class ElasticRows(Arena arena, StepLimits limits)
{
    /// <summary>A hard row may be off by this share of its terms.</summary>
    private const double HardTolerance = 1e-11;

    private readonly Vec pull = arena.Vector(limits.Variables);

    public int Faces => 2 * limits.Rows;

    public Vec Units { get; } = arena.Vector(limits.Rows);

    public static int Sign(int face) => (2 * (face & 1)) - 1;

    /// <summary>b. A hard face is moved out to p = 0, should rounding have left that point outside.</summary>
    public double End(int face)
    {
        double end = (face & 1) == 0 ? -limits.RowLower[face / 2] : limits.RowUpper[face / 2];
        return Units[face / 2] == 0 && end < 0 ? 0 : end;
    }

    /// <summary>a'x.</summary>
    public double Value(int face, ReadOnlySpan<double> x) =>
        (Sign(face) * Kernels.Dot(limits.Jacobian[face / 2], x)) - (Units[face / 2] * x[^1]);

    /// <summary>The size of the terms in <see cref="Value"/>.</summary>
    public double Magnitude(int face, ReadOnlySpan<double> x) =>
        Kernels.AbsoluteDot(limits.Jacobian[face / 2], x) + (Units[face / 2] * Math.Abs(x[^1]));

    /// <summary>The least y that p attains; infinite if p breaks a hard row, and NaN if the data hold one.</summary>
    /// <param name="p">The step.</param>
    /// <param name="sizes">The size of the terms that each entry of the step was summed from.</param>
    public double Violation(ReadOnlySpan<double> p, ReadOnlySpan<double> sizes)
    {
        double y = 0;
        for (int i = 0; i < limits.Rows; i++)
        {
            double value = Kernels.Dot(limits.Jacobian[i], p);
            double excess = Math.Max(-value - End(2 * i), value - End((2 * i) + 1));
            if (Units[i] > 0)
            {
                y = Math.Max(y, excess / Units[i]);
            }
            else if (excess > HardTolerance * Kernels.AbsoluteDot(limits.Jacobian[i], sizes))
            {
                return double.PositiveInfinity;
            }
        }

        return y;
    }

    /// <summary>The least y that weak duality allows, given multipliers whose sum of |lambda_i| unit_i is at most 1.</summary>
    public double LowerBound(ReadOnlySpan<double> multipliers)
    {
        double bound = 0;
        for (int i = 0; i < limits.Rows; i++)
        {
            bound -= multipliers[i] == 0 ? 0 : Math.Abs(multipliers[i]) * End((2 * i) + (multipliers[i] > 0 ? 1 : 0));
        }

        Kernels.MultiplyTransposed(limits.Jacobian, multipliers, pull);
        for (int j = 0; j < pull.Length; j++)
        {
            bound += pull[j] * (pull[j] > 0 ? limits.StepLower[j] : limits.StepUpper[j]);
        }

        return Math.Max(bound, 0);
    }
}
