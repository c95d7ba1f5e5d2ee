using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// A matrix B that is never formed: a sparse one, plus a few terms u u', and the last few BFGS updates of that sum. The
/// terms and the updates hold what the pattern misses.
/// </summary>
internal sealed class SparseCurvature(Arena arena, WorkMeter work, SparsePattern pattern) : ICurvature
{
    public const int MostTerms = 4, MostPairs = 8;

    /// <summary>Each pair adds dense rows to the QP, so one is kept only if B missed its change by this share.</summary>
    private const double News = 0.05;

    private readonly Cell<State> state = arena.Cell<State>();
    private readonly Vec result = arena.Vector(pattern.Rows);

    /// <summary>For each pair, B s before its update.</summary>
    private readonly Mat images = arena.Matrix(MostPairs, pattern.Rows);

    /// <summary>Symmetric, with a whole diagonal and the columns of each row in order. After writing it, call <see cref="Changed"/>.</summary>
    public RowMatrix Matrix { get; } = new(arena, pattern.Rows, pattern.Rows, pattern);

    public Mat Terms { get; } = arena.Matrix(MostTerms, pattern.Rows);

    public int TermCount => S.Terms;

    /// <summary>Each pair's s, oldest first, with s'Bs = 1 before its update.</summary>
    public Mat Steps { get; } = arena.Matrix(MostPairs, pattern.Rows);

    /// <summary>Each pair's y / sqrt(s'y).</summary>
    public Mat Changes { get; } = arena.Matrix(MostPairs, pattern.Rows);

    public int PairCount => S.Pairs;

    private int Size => pattern.Rows;

    private ref State S => ref state.Value;

    public ref double Diagonal(int j) => ref Matrix[j][pattern[j].BinarySearch(j)];

    public void SetDiagonal(ReadOnlySpan<double> diagonal)
    {
        Matrix.Span.Clear();
        for (int j = 0; j < Size; j++)
        {
            Diagonal(j) = Math.Clamp(diagonal[j], 1e-280, 1e280);
        }

        S = default;
    }

    /// <summary>Takes in a new matrix and so many terms. The pairs are kept only if asked.</summary>
    public void Changed(int terms, bool keepsPairs)
    {
        S = new State { Terms = terms, Pairs = keepsPairs ? S.Pairs : 0 };
        Rebuild();
    }

    public void Scale(double factor)
    {
        if (factor > 0 && Kernels.MaxNorm(Matrix.Span) * factor is > 1e-280 and < 1e280)
        {
            Kernels.Scale(factor, Matrix.Span);
            Kernels.Scale(Math.Sqrt(factor), Terms.Span[..(TermCount * Size)]);
            Rebuild();
        }
    }

    public void Multiply(ReadOnlySpan<double> v, Span<double> product)
    {
        Multiply(v, PairCount);
        result.Span.CopyTo(product);
    }

    public bool Update(ReadOnlySpan<double> step, ReadOnlySpan<double> gradientChange)
    {
        Multiply(step, PairCount);
        double curvature = Kernels.Dot(step, result), along = Kernels.Dot(step, gradientChange);
        if (!(curvature is > 0 and < double.PositiveInfinity) || !double.IsFinite(along) || !IsNews(gradientChange, along / curvature))
        {
            return false;
        }

        double theta = along < ICurvature.KeptCurvature * curvature ? (1 - ICurvature.KeptCurvature) * curvature / (curvature - along) : 1;
        Kernels.Scale(1 - theta, result);
        Kernels.Axpy(theta, gradientChange, result);
        if (PairCount == MostPairs)
        {
            Steps.Span[Size..].CopyTo(Steps.Span);
            Changes.Span[Size..].CopyTo(Changes.Span);
            S.Pairs--;
        }

        step.CopyTo(Steps[PairCount]);
        Kernels.Scale(1 / Math.Sqrt(Kernels.Dot(step, result)), result);
        result.Span.CopyTo(Changes[S.Pairs++]);
        Rebuild();
        return true;
    }

    /// <summary>Holds y against B s, which is the last result: along the step, and as a whole in the metric of the diagonal.</summary>
    private bool IsNews(ReadOnlySpan<double> change, double ratio)
    {
        (double missed, double whole) = (0, 0);
        for (int j = 0; j < Size; j++)
        {
            double weight = 1 / Diagonal(j), miss = change[j] - result[j];
            (missed, whole) = (missed + (weight * miss * miss), whole + (weight * change[j] * change[j]));
        }

        return Math.Abs(ratio - 1) > News || missed > News * News * whole;
    }

    private void Rebuild()
    {
        for (int k = 0; k < PairCount; k++)
        {
            Multiply(Steps[k], k);
            double scale = 1 / Math.Sqrt(Kernels.Dot(Steps[k], result));
            if (!double.IsFinite(scale))
            {
                S.Pairs = k;
                return;
            }

            Kernels.Scale(scale, Steps[k]);
            Kernels.Scale(scale, result);
            result.Span.CopyTo(images[k]);
        }
    }

    private void Multiply(ReadOnlySpan<double> v, int pairs)
    {
        RowMatrix matrix = Matrix;
        for (int j = 0; j < Size; j++)
        {
            result[j] = matrix.Dot(j, v);
        }

        for (int k = 0; k < TermCount; k++)
        {
            Kernels.Axpy(Kernels.Dot(Terms[k], v), Terms[k], result);
        }

        for (int k = 0; k < pairs; k++)
        {
            Kernels.Axpy(Kernels.Dot(Changes[k], v), Changes[k], result);
            Kernels.Axpy(-Kernels.Dot(images[k], v), images[k], result);
        }

        work.Charge(pattern.Entries + (2L * Size * (TermCount + (2 * pairs))));
    }

    private struct State
    {
        public int Terms;
        public int Pairs;
    }
}
