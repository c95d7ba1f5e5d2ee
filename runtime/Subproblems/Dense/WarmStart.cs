using NoisySqp.Linear;

namespace NoisySqp.Subproblems;

/// <summary>
/// Factors a given working set, one move or row at a time: the held variables go to the end of the curvature's order,
/// then come the equality rows, then the other rows. A row that depends on those before it leaves the set.
/// </summary>
internal sealed class WarmStart(Arena arena, WorkMeter work, Curvature curvature, WorkingSet set, WorkingFactors factors)
{
    private readonly Cell<State> state = arena.Cell<State>();
    private readonly Block<int> members = arena.Block<int>(Lanes.Width);
    private readonly Block<Givens> rotations = arena.Block<Givens>(set.Constraints - set.Rows);

    /// <param name="independence">The least share of a row's length that must lie outside the others' span.</param>
    public void Begin(double independence)
    {
        int n = rotations.Length;
        state.Value = new State { Unsorted = n, Independence = independence };
        factors.Reset(n);
    }

    /// <summary>True when done; false when the work meter ran out first.</summary>
    public bool Run()
    {
        ref State now = ref state.Value;
        while (now.Unsorted > 0)
        {
            int column = --now.Unsorted;
            if (set.Sides[set.Rows + curvature.Order[column]] != 0)
            {
                curvature.Move(column, factors.Free - 1, rotations.Span);
                factors.Reset(factors.Free - 1);
                if (work.Exhausted)
                {
                    return false;
                }
            }
        }

        while (now.Member < now.Members || NextBatch(ref now))
        {
            int row = members[now.Member];
            if (factors.ProposeMember(now.Member++) > now.Independence * factors.Lengths[^1])
            {
                factors.AddRow(row);
            }
            else
            {
                set.Remove(row);
            }

            if (work.Exhausted)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>False if no row is left.</summary>
    private bool NextBatch(ref State now)
    {
        now.Member = now.Members = 0;
        while (now.Visited < 2 * set.Rows && now.Members < members.Length)
        {
            bool equalities = now.Visited < set.Rows;
            int row = now.Visited++ - (equalities ? 0 : set.Rows);
            if (set.Sides[row] != 0 && set.IsEquality(row) == equalities)
            {
                members[now.Members++] = row;
            }
        }

        if (now.Members > 0)
        {
            factors.PrepareBatch(members.Span[..now.Members]);
        }

        return now.Members > 0;
    }

    private struct State
    {
        public int Unsorted;
        public int Visited;
        public int Members;
        public int Member;
        public double Independence;
    }
}
