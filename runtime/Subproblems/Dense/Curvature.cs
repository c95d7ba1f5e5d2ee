using System.Runtime.CompilerServices;
using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// The positive definite matrix B, held as R'R with R upper triangular and the variables reordered. The QP moves the
/// variables that rest on a bound to the end, so the leading block of R factors B on the free ones. That order
/// outlives the updates, so a bound that stays active costs nothing.
/// </summary>
internal sealed class Curvature(Arena arena, WorkMeter work, int n) : ICurvature
{
    /// <summary>The least pivot against its column. It limits the condition number whatever the variables' units.</summary>
    private const double LeastPivotShare = 1e-9;

    /// <summary>Pivots stay where their squares are normal numbers.</summary>
    private const double LeastPivot = 1e-140, LargestPivot = 1e140;

    private readonly Block<int> order = arena.Block<int>(n);
    private readonly Cell<long> revision = arena.Cell<long>();
    private readonly Vec ordered = arena.Vector(n);
    private readonly Vec image = arena.Vector(n);
    private readonly Vec change = arena.Vector(n);

    /// <summary>R.</summary>
    public Mat Factor { get; } = arena.Matrix(n, n);

    /// <summary>The variable that each column of R stands for.</summary>
    public ReadOnlySpan<int> Order => order.Span;

    /// <summary>Rises with every change of R, and is 0 before the first.</summary>
    public long Revision => revision.Value;

    private int Size => order.Length;

    public void SetDiagonal(ReadOnlySpan<double> diagonal)
    {
        bool first = revision.Value++ == 0;
        Factor.Clear();
        for (int i = 0; i < Size; i++)
        {
            order[i] = first ? i : order[i];
            double pivot = Math.Sqrt(diagonal[order[i]]);
            Factor[i, i] = pivot > LeastPivot ? Math.Min(pivot, LargestPivot) : LeastPivot;
        }

        work.Charge(Size * Size / 4);
    }

    /// <summary>B = L L', for a lower triangle L whose variables are in <see cref="Order"/>.</summary>
    public void SetFactor(Mat lower)
    {
        Factor.Clear();
        for (int i = 0; i < Size; i++)
        {
            for (int k = i; k < Size; k++)
            {
                Factor[i, k] = lower[k, i];
            }
        }

        KeepDefinite();
        work.Charge(2L * Size * Size);
    }

    /// <summary>B = D B D, for the diagonal D of these positive factors.</summary>
    public void ScaleVariables(ReadOnlySpan<double> factors)
    {
        for (int i = 0; i < Size; i++)
        {
            for (int k = i; k < Size; k++)
            {
                Factor[i, k] *= factors[order[k]];
            }
        }

        revision.Value++;
        KeepDefinite();
        work.Charge(Size * Size);
    }

    public void Scale(double factor)
    {
        if (factor is not > 0)
        {
            return;
        }

        (double least, double largest) = (double.PositiveInfinity, 0);
        for (int i = 0; i < Size; i++)
        {
            double pivot = Math.Abs(Factor[i, i]);
            (least, largest) = (double.MinNative(least, pivot), double.MaxNative(largest, pivot));
        }

        double root = Math.Min(Math.Sqrt(factor), Math.Max(1, LargestPivot / largest));
        Kernels.Scale(root, Factor.Span);
        revision.Value++;
        work.Charge(Size * Size);
        if (root * least < LeastPivot)
        {
            KeepDefinite();
        }
    }

    public void CopyFrom(Curvature other)
    {
        Factor.Set(other.Factor);
        other.Order.CopyTo(order.Span);
        revision.Value++;
        work.Charge(Size * Size / 2);
    }

    public void Multiply(ReadOnlySpan<double> v, Span<double> product)
    {
        Gather(v, ordered);
        UpperTriangle.Multiply(Factor, ordered, image);
        UpperTriangle.MultiplyTransposed(Factor, image, ordered);
        Scatter(ordered, product);
        work.Charge(Size * Size);
    }

    public bool Update(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange)
    {
        Gather(step, ordered);
        Gather(gradientChange, change);
        UpperTriangle.Multiply(Factor, ordered, image);
        work.Charge(6L * Size * Size);

        // The update is the same for any multiple of the pair: take the one with s'Bs = 1.
        double scale = 1 / Kernels.Norm(image);
        if (scale is not (> 0 and < double.PositiveInfinity))
        {
            return false;
        }

        Kernels.Scale(scale, image);
        Kernels.Scale(scale, change);
        Kernels.Scale(scale, ordered);
        double along = Kernels.Dot(ordered, change);
        if (along < ICurvature.KeptCurvature)
        {
            double theta = (1 - ICurvature.KeptCurvature) / (1 - along);
            UpperTriangle.MultiplyTransposed(Factor, image, ordered);
            Kernels.Scale(theta, change);
            Kernels.Axpy(1 - theta, ordered, change);
            along = ICurvature.KeptCurvature;
        }

        Kernels.Scale(1 / Math.Sqrt(along), change);
        if (!double.IsFinite(along) || Kernels.MaxNorm(change) is not < LargestPivot)
        {
            return false;
        }

        ReplaceDirection(image, change);
        KeepDefinite();
        return true;
    }

    /// <summary>Reorders the variables, which leaves B as it is. See <see cref="UpperTriangle.MoveColumn"/>.</summary>
    public void Move(int from, int to, Span<Givens> rotations)
    {
        if (from != to)
        {
            UpperTriangle.MoveColumn(Factor, Size, from, to, rotations);
            UpperTriangle.Move(order.Span, from, to);
            revision.Value++;
            work.Charge(4L * Size * Math.Abs(to - from));
        }
    }

    /// <summary>Fills <paramref name="target"/>, however long, with a vector's leading entries in R's order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Gather(ReadOnlySpan<double> source, Span<double> target)
    {
        ReadOnlySpan<int> variables = Order[..target.Length];
        for (int i = 0; i < variables.Length; i++)
        {
            target[i] = source[variables[i]];
        }
    }

    /// <summary>The inverse of <see cref="Gather"/>.</summary>
    public void Scatter(ReadOnlySpan<double> source, Span<double> target)
    {
        ReadOnlySpan<int> variables = Order[..source.Length];
        for (int i = 0; i < variables.Length; i++)
        {
            target[variables[i]] = source[i];
        }
    }

    /// <summary>
    /// Rotating R s onto the first axis makes the first row (B s)' / sqrt(s'Bs): the very term that BFGS removes.
    /// Overwriting it with y' / sqrt(s'y) is the whole update, with no subtraction to lose digits in.
    /// </summary>
    private void ReplaceDirection(ReadOnlySpan<double> direction, ReadOnlySpan<double> row)
    {
        double carried = direction[^1];
        for (int i = Size - 2; i >= 0; i--)
        {
            var rotation = Givens.Of(direction[i], carried);
            carried = rotation.Length;
            rotation.Apply(Factor[i][i..], Factor[i + 1][i..]);
        }

        row.CopyTo(Factor[0]);
        for (int i = 0; i < Size - 1; i++)
        {
            UpperTriangle.Eliminate(Factor, Size, i, i + 1, i);
        }
    }

    private void KeepDefinite()
    {
        Span<double> columnSquares = ordered;
        columnSquares.Clear();
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = Factor[i][i..];
            Kernels.AddSquares(row, columnSquares[i..]);
            double least = (LeastPivotShare * LeastPivotShare * columnSquares[i]) + (LeastPivot * LeastPivot);
            if (row[0] * row[0] < least)
            {
                row[0] = Math.CopySign(Math.Sqrt(least), row[0]);
            }
        }

        revision.Value++;
    }
}
