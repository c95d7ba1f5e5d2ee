using NoisySqp.Linear;

namespace NoisySqp.Subproblems.Osqp;

/// <summary>
/// Writes B as the P of a QP in scaled variables. Terms and BFGS updates would fill P, so they become further variables
/// and equality rows, and the QP stays convex: a term is z^2 with z = u'd, and an update turns the form d'Bd into
/// the least (d - ts)'B(d - ts) over t, plus z^2 with z = y'd / sqrt(s'y).
/// The variables are d, then each t, then each z. There is a row for each z.
/// </summary>
internal sealed class Lifting(Arena arena, ICurvature curvature, Vec scales)
{
    public const int MostRows = SparseCurvature.MostTerms + SparseCurvature.MostPairs, MostVariables = MostRows + SparseCurvature.MostPairs;

    private readonly SparseCurvature? sparse = curvature as SparseCurvature;
    private readonly Vec scratch = arena.Vector(scales.Length);

    /// <summary>The entries that have ever been other than zero. The rest of a guessed pattern would only fill OSQP's factors.</summary>
    private readonly Block<bool> used = arena.Block<bool>((curvature as SparseCurvature)?.Matrix.Pattern!.Entries ?? 0);

    public int Rows => Terms + Pairs;

    public int Variables => Rows + Pairs;

    private int Terms => sparse?.TermCount ?? 0;

    private int Pairs => sparse?.PairCount ?? 0;

    private int N => scales.Length;

    /// <summary>The diagonal of the part that P holds directly.</summary>
    public double Diagonal(int j) => sparse?.Diagonal(j) ?? DenseRow(j)[j];

    /// <summary>Notes the entries in use, and returns their number. It changes whenever the pattern of P does.</summary>
    public int CountEntries()
    {
        Span<bool> marks = used.Span;
        ReadOnlySpan<double> entries = sparse is null ? default : sparse.Matrix.Span;
        for (int k = 0; k < marks.Length; k++)
        {
            marks[k] |= entries[k] != 0;
        }

        return marks.Count(true);
    }

    public void WriteCost(CompressedColumns p)
    {
        for (int i = 0; i < N; i++)
        {
            ReadOnlySpan<double> row = sparse is null ? DenseRow(i) : sparse.Matrix[i];
            for (int k = 0; k < row.Length; k++)
            {
                if ((sparse?.Matrix.ColumnOf(i, k) ?? k) is var j && j >= i && (sparse is null || used[sparse.Matrix.Pattern!.Start(i) + k]))
                {
                    p.Add(i, j, scales[i] * row[k] * scales[j]);
                }
            }
        }

        for (int k = 0; k < Pairs; k++)
        {
            for (int i = 0; i < N; i++)
            {
                scratch[i] = sparse!.Matrix.Dot(i, sparse.Steps[k]);
                p.Add(i, N + k, -scales[i] * scratch[i]);
            }

            for (int l = 0; l <= k; l++)
            {
                p.Add(N + l, N + k, Kernels.Dot(scratch, sparse!.Steps[l]));
            }
        }

        for (int z = N + Pairs; z < N + Variables; z++)
        {
            p.Add(z, z, 1);
        }
    }

    public void WriteRows(CompressedColumns a, int first)
    {
        for (int r = 0; r < Rows; r++)
        {
            ReadOnlySpan<double> vector = r < Terms ? sparse!.Terms[r] : sparse!.Changes[r - Terms];
            for (int j = 0; j < N; j++)
            {
                scratch[j] = vector[j] * scales[j];
            }

            double weight = 1 / Math.Max(1, Kernels.Norm(scratch));
            for (int j = 0; j < N; j++)
            {
                a.Add(first + r, j, weight * scratch[j]);
            }

            for (int l = Math.Max(0, r - Terms + 1); l < Pairs; l++)
            {
                a.Add(first + r, N + l, -weight * Kernels.Dot(vector, sparse.Steps[l]));
            }

            a.Add(first + r, N + Pairs + r, -weight);
        }
    }

    private Vec DenseRow(int i)
    {
        scratch.Clear();
        scratch[i] = 1;
        curvature.Multiply(scratch, scratch);
        return scratch;
    }
}
