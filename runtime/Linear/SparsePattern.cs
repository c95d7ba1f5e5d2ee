namespace NoisySqp.Linear;

/// <summary>Where a matrix has entries, row by row. A row names each column at most once, in any order.</summary>
internal sealed class SparsePattern(int[] starts, int[] columns)
{
    public int Rows => starts.Length - 1;

    public int Entries => columns.Length;

    public ReadOnlySpan<int> this[int row] => columns.AsSpan(starts[row], starts[row + 1] - starts[row]);

    /// <summary>The entries in the rows before this one.</summary>
    public int Start(int row) => starts[row];

    public static SparsePattern Of(int rows, Func<int, IEnumerable<int>> columnsOf)
    {
        int[] starts = new int[rows + 1];
        List<int> columns = [];
        for (int i = 0; i < rows; i++)
        {
            columns.AddRange(columnsOf(i));
            starts[i + 1] = columns.Count;
        }

        return new(starts, [.. columns]);
    }

    /// <summary>For each column, the rows that name it, in order.</summary>
    public SparsePattern Transposed(int width)
    {
        int[] next = new int[width + 2], rows = new int[Entries];
        foreach (int column in columns)
        {
            next[column + 2]++;
        }

        for (int j = 2; j < next.Length; j++)
        {
            next[j] += next[j - 1];
        }

        for (int i = 0; i < Rows; i++)
        {
            foreach (int column in this[i])
            {
                rows[next[column + 1]++] = i;
            }
        }

        return new(next[..^1], rows);
    }
}
