using NoisySqp.Linear;

namespace NoisySqp.Sqp.Probing;

/// <summary>
/// Raises the diagonal of a sparse symmetric matrix until it is positive definite, by Gill and Murray's modified Cholesky
/// factorisation within the pattern. Fill that has no place is covered from the diagonal, as Ajiz and Jennings do. A
/// definite matrix with no such fill, as a band has none, is left as it is.
/// </summary>
internal sealed class Convexity(Arena arena, WorkMeter work, SparsePattern pattern)
{
    /// <summary>A pivot keeps at least this share of its diagonal entry.</summary>
    private const double LeastPivot = 1e-8;

    /// <summary>A column with more entries than this is covered from the diagonal whole, as its fill would take too long.</summary>
    private const int LongestColumn = 64;

    /// <summary>A rise under this share of its diagonal entry is the error of the differences.</summary>
    private const double Trifle = 1e-4;

    private readonly RowMatrix rest = new(arena, pattern.Rows, pattern.Rows, pattern);

    /// <summary>Each variable's curvature, by its own entry or by its couplings.</summary>
    private readonly Vec weights = arena.Vector(pattern.Rows);

    /// <param name="matrix">With this pattern and a positive diagonal or not.</param>
    /// <param name="floors">The least pivots, which are positive.</param>
    /// <param name="sizes">The variables' sizes.</param>
    /// <returns>Whether it was definite as it was.</returns>
    public bool Enforce(in RowMatrix matrix, ReadOnlySpan<double> floors, ReadOnlySpan<double> sizes)
    {
        rest.Set(matrix);
        for (int j = 0; j < pattern.Rows; j++)
        {
            double own = matrix[j][Place(j, j)], coupled = 0;
            for (int k = 0; k < pattern[j].Length && own <= floors[j]; k++)
            {
                coupled = Math.Max(coupled, Math.Abs(matrix[j][k]) * sizes[pattern[j][k]] / sizes[j]);
            }

            weights[j] = Math.Max(floors[j], Math.Max(own, coupled));
        }

        bool wasDefinite = true;
        for (int j = 0; j < pattern.Rows; j++)
        {
            int diagonal = Place(j, j);
            double rise = Eliminate(j, pattern[j][(diagonal + 1)..], rest[j][(diagonal + 1)..], rest[j][diagonal], floors[j]);
            wasDefinite &= rise <= Trifle * weights[j];
            matrix[j][diagonal] += rise;
        }

        return wasDefinite;
    }

    private int Place(int i, int j) => pattern[i].BinarySearch(j);

    /// <returns>How much the pivot had to rise.</returns>
    private double Eliminate(int j, ReadOnlySpan<int> later, Span<double> column, double entry, double floor)
    {
        double left = entry;
        for (int a = 0; a < later.Length && later.Length > LongestColumn; a++)
        {
            left -= Math.Abs(column[a]) * Math.Sqrt(weights[j] / weights[later[a]]);
            Cover(later[a], j, column[a]);
            column[a] = 0;
        }

        // No pivot of a definite matrix takes more from a later variable than that has.
        double pivot = Math.Max(Math.Abs(left), Math.Max(floor, LeastPivot * weights[j]));
        for (int a = 0; a < later.Length; a++)
        {
            pivot = Math.Max(pivot, column[a] * column[a] / weights[later[a]]);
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
