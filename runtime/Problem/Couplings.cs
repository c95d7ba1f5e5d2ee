using NoisySqp.Linear;

namespace NoisySqp.Model;

/// <summary>
/// The pattern of a sparse problem's Hessian, and the colours by which it is measured: the variables of one colour can be
/// moved together, and their effects still told apart.
/// </summary>
internal sealed class Couplings
{
    /// <summary>A cost often smooths a series, so the guess holds each variable's neighbours up to this far.</summary>
    private const int Band = 4;

    /// <summary>A wider row would fill the pattern, so it is taken to couple nothing.</summary>
    private const int WidestRow = 24;

    /// <summary>A variable coupled to more than this is a hub. Hubs have colours to themselves, up to the second number.</summary>
    private const int MostNeighbours = 64, HubColours = 16;

    private readonly int[] costColours, rowColours;

    public Couplings(Problem problem, SparsePattern jacobian)
    {
        int n = problem.VariableCount;
        SparsePattern uses = jacobian.Transposed(n);
        SparsePattern? given = problem.HessianPattern is (int[] rows, int[] columns) ? Mirrored([.. rows, .. columns], n) : null;
        bool[] curved = [.. problem.Rows.Select(row => row.Coefficients is null)];
        int[] seen = new int[n], all = [.. Enumerable.Range(0, n)];
        List<int> neighbours = [];
        long entries = 0;
        Pattern = SparsePattern.Of(n, j =>
        {
            neighbours.Clear();
            Note(j, given is null ? all.AsSpan(Math.Max(0, j - Band)..Math.Min(n, j + Band + 1)) : given[j]);
            Note(j, [j]);
            foreach (int row in uses[j])
            {
                Note(j, IsNarrow(jacobian, row) && (given is null || curved[row]) ? jacobian[row] : default);
            }

            Require.AtMost("entries of the Hessian's pattern", entries += neighbours.Count, Limits.Nonzeros);
            neighbours.Sort();
            return neighbours;
        });
        costColours = ColourCost();
        rowColours = Colour(n, uses, jacobian, row => curved[row] && IsNarrow(jacobian, row), first: j => j % 2);
        (CostColours, RowColours) = (costColours.Max() + 1, curved.Contains(true) ? rowColours.Max() + 1 : 0);

        void Note(int j, ReadOnlySpan<int> others)
        {
            foreach (int other in others)
            {
                if (seen[other] != j + 1)
                {
                    seen[other] = j + 1;
                    neighbours.Add(other);
                }
            }
        }
    }

    /// <summary>Symmetric, with a whole diagonal and the columns of each row in order.</summary>
    public SparsePattern Pattern { get; }

    public int CostColours { get; }

    /// <summary>0 if every row is linear.</summary>
    public int RowColours { get; }

    public static bool IsNarrow(SparsePattern jacobian, int row) => jacobian[row].Length <= WidestRow;

    /// <summary>No variable but a hub is coupled to two of one colour.</summary>
    public int CostColour(int variable) => costColours[variable];

    /// <summary>No narrow, curved row has two variables of one colour. Even with no such row there are two colours.</summary>
    public int RowColour(int variable) => rowColours[variable];

    /// <summary>Whether a change of the i'th slope can be put down to variable j.</summary>
    public bool Shows(int i, int j) => !IsHub(i) || IsHub(j);

    /// <summary>Each variable's partners, from the first ends of all pairs followed by their second ends.</summary>
    private static SparsePattern Mirrored(int[] ends, int n)
    {
        SparsePattern places = new SparsePattern([.. Enumerable.Range(0, ends.Length + 1)], ends).Transposed(n);
        return SparsePattern.Of(n, j => places[j].ToArray().Select(place => ends[(place + (ends.Length / 2)) % ends.Length]));
    }

    /// <summary>Gives each variable the least colour that no earlier one in any of its groups has, or with none a first choice.</summary>
    private static int[] Colour(int n, SparsePattern groupsOf, SparsePattern members, Func<int, bool> counts, Func<int, int> first)
    {
        int[] colours = new int[n], takenFor = new int[n + 1];
        for (int j = 0; j < n; j++)
        {
            bool isGrouped = false;
            foreach (int group in groupsOf[j])
            {
                isGrouped |= counts(group);
                foreach (int other in counts(group) ? members[group] : default)
                {
                    if (other < j)
                    {
                        takenFor[colours[other]] = j + 1;
                    }
                }
            }

            colours[j] = isGrouped ? takenFor.AsSpan().IndexOfAnyExcept(j + 1) : first(j);
        }

        return colours;
    }

    private int[] ColourCost()
    {
        int n = Pattern.Rows;
        int[] colours = Colour(n, Pattern, Pattern, i => !IsHub(i), first: _ => 0);
        int plain = Enumerable.Range(0, n).Max(j => IsHub(j) ? 0 : colours[j] + 1), hubs = 0;
        for (int j = 0; j < n; j++)
        {
            colours[j] = IsHub(j) ? plain + (hubs++ % HubColours) : colours[j];
        }

        return colours;
    }

    private bool IsHub(int variable) => Pattern[variable].Length > MostNeighbours;
}
