using NoisySqp.Linear;

namespace NoisySqp.Sqp.Probing;

/// <summary>
/// Raises the diagonal of a sparse symmetric matrix until it is positive definite, by Gill and Murray's modified Cholesky
/// factorisation within the pattern. Fill that has no place is covered from the diagonal, as Ajiz and Jennings do. A
/// definite matrix with no such fill, as a band has none, is left as it is.
/// </summary>
internal sealed class Convexity(Arena arena, WorkMeter work, SparsePattern pattern)
{
    /// <summary>A pivot keeps at least this share of its diagonal entry, or the second if the matrix is indefinite: just definite, it would give huge steps.</summary>
    private const double LeastPivot = 1e-8, CautiousPivot = 0.03;

    /// <summary>A column with more entries than this is covered from the diagonal whole, as its fill would take too long.</summary>
    private const int LongestColumn = 64;

    /// <summary>A rise under this share of its diagonal entry is the error of the differences.</summary>
    private const double Trifle = 1e-4;

    private readonly RowMatrix rest = new(arena, pattern.Rows, pattern.Rows, pattern);

    /// <summary>Each variable's curvature, by its own entry or by its couplings.</summary>
    private readonly Vec weights = arena.Vector(pattern.Rows);

    private readonly Vec rises = arena.Vector(pattern.Rows);

    /// <param name="matrix">With this pattern.</param>
    /// <param name="floors">The least pivots, which are positive.</param>
    /// <param name="sizes">The variables' sizes.</param>
    /// <returns>Whether it was definite as it was.</returns>
    public bool Enforce(in RowMatrix matrix, ReadOnlySpan<double> floors, ReadOnlySpan<double> sizes)
    {
        (bool wasDefinite, bool wasSemidefinite) = Factor(matrix, floors, sizes, isCautious: false);
        if (!wasSemidefinite)
        {
            Factor(matrix, floors, sizes, isCautious: true);
        }

        for (int j = 0; j < pattern.Rows; j++)
        {
            matrix[j][Place(j, j)] += rises[j];
        }

        return wasDefinite;
    }

    private (bool Definite, bool Semidefinite) Factor(in RowMatrix matrix, ReadOnlySpan<double> floors, ReadOnlySpan<double> sizes, bool isCautious)
    {
        rest.Set(matrix);
        for (int j = 0; j < pattern.Rows; j++)
        {
            double own = matrix[j][Place(j, j)], coupled = 0;
            for (int k = 0; k < pattern[j].Length && (isCautious || own <= floors[j]); k++)
            {
                coupled = Math.Max(coupled, Math.Abs(matrix[j][k]) * sizes[pattern[j][k]] / sizes[j]);
            }

            weights[j] = Math.Max(floors[j], Math.Max(own, coupled));
        }

        (bool definite, bool semidefinite) = (true, true);
        for (int j = 0; j < pattern.Rows; j++)
        {
            int diagonal = Place(j, j);
            double least = Math.Max(floors[j], (isCautious ? CautiousPivot : LeastPivot) * weights[j]);
            rises[j] = Eliminate(j, pattern[j][(diagonal + 1)..], rest[j][(diagonal + 1)..], rest[j][diagonal], least, isCautious);
            (definite, semidefinite) = (definite && rises[j] <= Trifle * weights[j], semidefinite && rises[j] <= floors[j] + (Trifle * weights[j]));
        }

        return (definite, semidefinite);
    }

    private int Place(int i, int j) => pattern[i].BinarySearch(j);

    /// <returns>How much the pivot had to rise.</returns>
    private double Eliminate(int j, ReadOnlySpan<int> later, Span<double> column, double entry, double floor, bool isCautious)
    {
        double left = entry;
        for (int a = 0; a < later.Length && later.Length > LongestColumn; a++)
        {
            left -= Math.Abs(column[a]) * Math.Sqrt(weights[j] / weights[later[a]]);
            Cover(later[a], j, column[a]);
            column[a] = 0;
        }

        // No pivot of a definite matrix takes more from a later variable than that has. A cautious one outweighs its
        // column too, or a step could grow exponentially along a chain.
        (double pivot, double sum) = (Math.Max(Math.Abs(left), floor), floor);
        for (int a = 0; a < later.Length; a++)
        {
            sum += isCautious ? Math.Abs(column[a]) * Math.Sqrt(weights[j] / weights[later[a]]) : 0;
            pivot = Math.Max(pivot, Math.Max(sum, column[a] * column[a] / weights[later[a]]));
        }

        for (int a = 0; a < later.Length; a++)
        {
            for (int b = a; b < later.Length && column[a] != 0; b++)
            {
                double update = column[a] * column[b] / pivot;
                if (update != 0 && Place(later[a], later[b]) is >= 0 and int place)
                {
                    rest[later[a]][place] -= update;
                }
                else if (update != 0)
                {
                    Cover(later[a], later[b], update);
                    Cover(later[b], later[a], update);
                }
            }
        }

        work.Charge(4L * later.Length * Math.Min(later.Length, LongestColumn));
        return pivot - left;
    }

    /// <summary>Takes from i's diagonal its part of what makes a lone entry at (i, other) semidefinite.</summary>
    private void Cover(int i, int other, double entry) => rest[i][Place(i, i)] -= Math.Abs(entry) * Math.Sqrt(weights[i] / weights[other]);
}
