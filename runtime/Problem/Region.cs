using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>The bounds, row limits and parameters as they stand now, and the typical size of each variable.</summary>
internal sealed class Region(Arena arena, Problem problem, double tolerance)
{
    private const double LeastRangeShare = 1e-13, LeastRange = 1e-300;
    private readonly bool[]? integers = problem.Integers;

    public bool HasIntegers => integers is not null;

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
        for (int i = 0; i < RowLower.Length; i++)
        {
            (RowLower[i], RowUpper[i]) = (source.Rows[i].Lower, source.Rows[i].Upper);
        }

        for (int i = 0; i < Parameters.Length; i++)
        {
            Parameters[i] = source.ParameterValues[i];
        }
    }

    public void SetBounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Lower.Set(lower);
        Upper.Set(upper);
        for (int j = 0; j < Lower.Length && HasIntegers; j++)
        {
            (Lower[j], Upper[j]) = IsInteger(j) ? (Math.Ceiling(lower[j]) + 0.0, Math.Floor(upper[j]) + 0.0) : (lower[j], upper[j]);
        }
    }

    public bool IsInteger(int variable) => integers?[variable] == true;

    /// <summary>Takes each integer variable to the nearest whole number. Adding 0 makes sure that the host never sees -0.</summary>
    public void Round(Span<double> x)
    {
        for (int j = 0; j < x.Length && HasIntegers; j++)
        {
            x[j] = IsInteger(j) ? Math.Round(x[j]) + 0.0 : x[j];
        }
    }

    /// <summary>Whether the bounds leave no room in which a slope could be measured.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsFixed(int variable) => Range(variable) < (LeastRangeShare * Math.Abs(Lower[variable])) + LeastRange;

    public bool IsEquality(int row) => RowLower[row] == RowUpper[row];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Range(int variable) => Upper[variable] - Lower[variable];

    /// <summary>The length against which a change of this variable counts as large or small.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Size(int variable, double value) => double.MaxNative(Scale[variable], double.MinNative(Math.Abs(value), Range(variable)));

    /// <summary>The largest component of a step, each against its variable's size at x.</summary>
    public double RelativeLength(ReadOnlySpan<double> step, ReadOnlySpan<double> x) => Largest(step, x, isSlope: false);

    /// <summary>The most that a gradient changes its function over one variable's size at x.</summary>
    public double RelativeSlope(ReadOnlySpan<double> gradient, ReadOnlySpan<double> x) => Largest(gradient, x, isSlope: true);

    /// <summary>The same for one row of a Jacobian.</summary>
    public double RelativeSlope(in RowMatrix jacobian, int row, ReadOnlySpan<double> x)
    {
        ReadOnlySpan<double> slopes = jacobian[row];
        if (jacobian.Pattern is null)
        {
            return RelativeSlope(slopes, x);
        }

        double largest = 0;
        for (int k = 0; k < slopes.Length; k++)
        {
            int j = jacobian.ColumnOf(row, k);
            largest = Math.Max(largest, IsFixed(j) ? 0 : Math.Abs(slopes[k]) * Size(j, x[j]));
        }

        return largest;
    }

    /// <summary>The row's distance to its nearer limit: negative where it is violated.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Margin(int row, double value) => Math.Min(value - RowLower[row], RowUpper[row] - value);

    public bool Contains(ReadOnlySpan<double> x) => IsWithin(x, Lower, Upper);

    public static bool IsWithin(ReadOnlySpan<double> x, ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        for (int j = 0; j < x.Length; j++)
        {
            if (!(double.IsFinite(x[j]) && lower[j] <= x[j] && x[j] <= upper[j]))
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
            ulong bits = Bits.Mix(((ulong)attempt << 32) + (ulong)j + 1);
            double length = share * Size(j, x[j]) * (0.5 + ((bits >> 11) / (double)(1UL << 54)));
            double above = Upper[j] - x[j], below = x[j] - Lower[j];
            bool up = attempt == 0 || (attempt > 1 && (bits & 1) == 0);
            up = (up ? above : below) >= length || (attempt > 1 && share >= 1) ? up : above >= below;
            x[j] += up ? Math.Min(length, above / 2) : -Math.Min(length, below / 2);
        }

        Clamp(x);
    }

    /// <summary>Four variables at a time, where the last four may overlap those before. NaN carries through.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Largest(ReadOnlySpan<double> v, ReadOnlySpan<double> x, bool isSlope)
    {
        double largest = 0;
        if (v.Length < Lanes.Width)
        {
            for (int j = 0; j < v.Length; j++)
            {
                double size = Size(j, x[j]);
                largest = Math.Max(largest, !isSlope ? Math.Abs(v[j]) / size : IsFixed(j) ? 0 : Math.Abs(v[j]) * size);
            }

            return largest;
        }

        ref double entries = ref Lanes.Start(v, v.Length);
        ref double point = ref Lanes.Start(x, v.Length);
        ref double lower = ref Lanes.Start(Lower, v.Length);
        ref double upper = ref Lanes.Start(Upper, v.Length);
        ref double scale = ref Lanes.Start(Scale, v.Length);
        Vector256<double> lanes = default, sums = default;
        for (int next = 0; next < v.Length; next += Lanes.Width)
        {
            int j = Math.Min(next, v.Length - Lanes.Width);
            Vector256<double> range = Lanes.Load(ref upper, j) - Lanes.Load(ref lower, j), terms = Vector256.Abs(Lanes.Load(ref entries, j));
            var sizes = Vector256.MaxNative(Lanes.Load(ref scale, j), Vector256.MinNative(Vector256.Abs(Lanes.Load(ref point, j)), range));
            var isFixed = Vector256.LessThan(range, (LeastRangeShare * Vector256.Abs(Lanes.Load(ref lower, j))) + Vector256.Create(LeastRange));
            terms = isSlope ? Vector256.AndNot(terms * sizes, isFixed) : terms / sizes;
            lanes = Vector256.MaxNative(lanes, terms);
            sums += terms;
        }

        return Lanes.Largest(lanes, sums);
    }
}
