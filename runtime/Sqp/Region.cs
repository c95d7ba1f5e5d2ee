using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>The bounds, row limits and parameters as they stand now, and the typical size of each variable.</summary>
internal sealed class Region(Arena arena, Problem problem, double tolerance)
{
    public Vec Lower { get; } = arena.Vector(problem.VariableCount);

    public Vec Upper { get; } = arena.Vector(problem.VariableCount);

    public Vec RowLower { get; } = arena.Vector(problem.ConstraintCount);

    public Vec RowUpper { get; } = arena.Vector(problem.ConstraintCount);

    public Vec Parameters { get; } = arena.Vector(problem.ParameterValues.Count);

    public Vec Scale { get; } = arena.Vector(problem.VariableCount);

    /// <summary>The violation that counts as feasible, before rounding error.</summary>
    public double Tolerance { get; } = tolerance;

    public void Initialize(Problem source)
    {
        Lower.Set(source.Lower);
        Upper.Set(source.Upper);
        for (int i = 0; i < RowLower.Length; i++)
        {
            (RowLower[i], RowUpper[i]) = (source.Rows[i].Lower, source.Rows[i].Upper);
        }

        for (int i = 0; i < Parameters.Length; i++)
        {
            Parameters[i] = source.ParameterValues[i];
        }
    }

    /// <summary>Whether the bounds leave no room in which a slope could be measured.</summary>
    public bool IsFixed(int variable) => Range(variable) < (1e-13 * Math.Abs(Lower[variable])) + 1e-300;

    public bool IsEquality(int row) => RowLower[row] == RowUpper[row];

    public double Range(int variable) => Upper[variable] - Lower[variable];

    /// <summary>The length against which a change of this variable counts as large or small.</summary>
    public double Size(int variable, double value) => Math.Max(Scale[variable], Math.Min(Math.Abs(value), Range(variable)));

    /// <summary>The largest component of a step, each against its variable's size at x.</summary>
    public double RelativeLength(ReadOnlySpan<double> step, ReadOnlySpan<double> x)
    {
        double length = 0;
        for (int j = 0; j < step.Length; j++)
        {
            length = Math.Max(length, Math.Abs(step[j]) / Size(j, x[j]));
        }

        return length;
    }

    /// <summary>The most that a gradient changes its function over one variable's size at x.</summary>
    public double RelativeSlope(ReadOnlySpan<double> gradient, ReadOnlySpan<double> x)
    {
        double slope = 0;
        for (int j = 0; j < gradient.Length; j++)
        {
            slope = IsFixed(j) ? slope : Math.Max(slope, Math.Abs(gradient[j]) * Size(j, x[j]));
        }

        return slope;
    }

    /// <summary>The row's distance to its nearer limit: negative where it is violated.</summary>
    public double Margin(int row, double value) => Math.Min(value - RowLower[row], RowUpper[row] - value);

    public bool Contains(ReadOnlySpan<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            if (!(double.IsFinite(x[j]) && Lower[j] <= x[j] && x[j] <= Upper[j]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Brings x within the bounds. Even NaN ends there, so no fault upstream can reach the host.</summary>
    public void Clamp(Span<double> x)
    {
        ReadOnlySpan<double> lower = Lower, upper = Upper;
        double largest = Limits.Magnitude;
        for (int j = 0; j < x.Length; j++)
        {
            double value = Math.Abs(x[j]) <= largest ? x[j] : double.IsNaN(x[j]) ? 0 : Math.CopySign(largest, x[j]);
            x[j] = value < lower[j] ? lower[j] : value > upper[j] ? upper[j] : value;
        }
    }

    /// <summary>The largest t, up to <paramref name="most"/>, that keeps x + t sign direction within the bounds.</summary>
    public double Room(ReadOnlySpan<double> x, ReadOnlySpan<double> direction, double sign, double most)
    {
        for (int j = 0; j < x.Length; j++)
        {
            double rate = sign * direction[j];
            if (rate != 0)
            {
                most = Math.Min(most, ((rate > 0 ? Upper[j] : Lower[j]) - x[j]) / rate);
            }
        }

        return most;
    }

    /// <summary>
    /// Moves each variable by a pseudo-random share of its size, away from a bound that is in the way. It breaks the
    /// symmetry that holds an iterate on a maximum, a saddle or a singularity.
    /// </summary>
    public void Nudge(Span<double> x, double share, int attempt)
    {
        for (int j = 0; j < x.Length; j++)
        {
            ulong bits = Sampling.SeedSequence.Mix(((ulong)attempt << 32) + (ulong)j + 1);
            double length = share * Size(j, x[j]) * (0.5 + ((bits >> 11) / (double)(1UL << 54)));
            double above = Upper[j] - x[j], below = x[j] - Lower[j];
            bool up = attempt == 0 || (attempt > 1 && (bits & 1) == 0);
            up = (up ? above : below) >= length || (attempt > 1 && share >= 1) ? up : above >= below;
            x[j] += up ? Math.Min(length, above / 2) : -Math.Min(length, below / 2);
        }

        Clamp(x);
    }
}
