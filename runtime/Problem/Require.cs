namespace NoisySqp.Model;

/// <summary>The argument rules that problems and running solvers share.</summary>
internal static class Require
{
    public static void Length(string argument, int actual, long expected)
    {
        if (actual != expected)
        {
            throw SolverException.Invalid($"{argument} has length {actual}; it must have length {expected}.");
        }
    }

    public static void AtMost(string things, long count, long limit)
    {
        if (count > limit)
        {
            throw SolverException.Of(ErrorCode.LimitExceeded, $"{count} {things} are too many; the limit is {limit}.");
        }
    }

    public static void Index(string argument, int index, int count)
    {
        if ((uint)index >= (uint)count)
        {
            throw SolverException.Invalid($"{argument} is {index}; it must be at least 0 and under {count}.");
        }
    }

    public static void Finite(string argument, double value)
    {
        if (!double.IsFinite(value))
        {
            throw SolverException.Invalid($"{argument} is {value}; it must be finite.");
        }
    }

    public static void Moderate(string argument, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            if (!(Math.Abs(values[i]) <= Limits.Magnitude))
            {
                throw SolverException.Invalid(
                    $"{argument}[{i}] is {values[i]}; it must be finite, and at most {Limits.Magnitude} in size.");
            }
        }
    }

    /// <summary>The variables of one sparse row.</summary>
    public static void Columns(int row, ReadOnlySpan<int> columns, int variables)
    {
        Span<int> sorted = columns.Length <= 64 ? stackalloc int[columns.Length] : new int[columns.Length];
        columns.CopyTo(sorted);
        sorted.Sort();
        for (int k = 0; k < sorted.Length; k++)
        {
            if ((uint)sorted[k] >= (uint)variables)
            {
                throw SolverException.Invalid($"Constraint {row} names column {sorted[k]}; a column must be at least 0 and under {variables}.");
            }

            if (k > 0 && sorted[k] == sorted[k - 1])
            {
                throw SolverException.Invalid($"Constraint {row} names column {sorted[k]} twice.");
            }
        }
    }

    public static void Interval(string owner, int index, double lower, double upper)
    {
        if (!(lower <= upper))
        {
            throw SolverException.Invalid(
                $"{owner} {index} has lower bound {lower} and upper bound {upper}; they must be numbers with lower <= upper.");
        }

        if (lower > Limits.Magnitude || upper < -Limits.Magnitude)
        {
            throw SolverException.Invalid(
                $"{owner} {index} has lower bound {lower} and upper bound {upper}; they must admit a value of at most {Limits.Magnitude} in size.");
        }
    }

    public static void Bounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper, int variables, bool[]? integers)
    {
        Length("lower", lower.Length, variables);
        Length("upper", upper.Length, variables);
        for (int i = 0; i < variables; i++)
        {
            Interval("Variable", i, lower[i], upper[i]);
            if (integers?[i] == true && Math.Ceiling(lower[i]) > Math.Floor(upper[i]))
            {
                throw SolverException.Invalid($"Variable {i} is an integer, and there is none between its bounds {lower[i]} and {upper[i]}.");
            }
        }
    }

    public static void RowBounds(int row, double lower, double upper, bool safe)
    {
        Interval("Constraint", row, lower, upper);
        if (safe && lower == upper)
        {
            throw SolverException.Invalid($"Constraint {row} is an equality; only an inequality can be marked safe.");
        }
    }
}
