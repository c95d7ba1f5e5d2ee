using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// A start of 0 says nothing of a variable's size, and under noise one that is guessed far too small never shows a slope.
/// The exact rows have no noise. So this moves each such variable in decades, until some row has changed by as much as
/// the start's distance from its limit.
/// </summary>
internal sealed class Sizing(Workspace workspace, Iterate centre) : Routine<Sizing.Phase>(workspace)
{
    /// <summary>The first move is this many sizes, and leaves the size as it is if it shows.</summary>
    private const double Decade = 10;

    /// <summary>A row that has not felt this many sizes does not bear on the variable.</summary>
    private const double MostSizes = 1e4;
    private readonly Cell<(int Variable, double Sizes)> cursor = workspace.Arena.Cell<(int, double)>();
    private readonly Iterate probe = new(workspace);
    private readonly Vec margins = workspace.Arena.Vector(workspace.M);
    private readonly Block<bool> unknown = workspace.Arena.Block<bool>(workspace.N);

    internal enum Phase
    {
        Done,
        Move,
        Read,
    }

    /// <summary>Starts with the centre at the start.</summary>
    public void Begin()
    {
        for (int i = 0; i < M; i++)
        {
            margins[i] = Workspace.Rows[i].IsMeasured ? 0 : Math.Abs(Region.Margin(i, centre.Rows[i]));
        }

        for (int j = 0; j < N; j++)
        {
            unknown[j] = centre.X[j] == 0 && Region.Range(j) > Decade * Decade * Region.Scale[j] && Kernels.MaxNorm(margins) > 0;
        }

        BeginAgain();
    }

    /// <summary>Tries the variables that are left at a new centre, where the rows may feel them.</summary>
    public void BeginAgain()
    {
        cursor.Value = (0, Decade);
        Enter(Phase.Move);
    }

    protected override Phase Advance(Phase current) => current == Phase.Move ? Move() : probe.Run() ? Read() : current;

    private Phase Move()
    {
        (int j, double sizes) = cursor.Value;
        if (j == N || !unknown[j])
        {
            return j == N ? Phase.Done : NextVariable();
        }

        probe.X.Set(centre.X);
        probe.X[j] += (Region.Upper[j] - centre.X[j] >= centre.X[j] - Region.Lower[j] ? 1 : -1) * sizes * Region.Scale[j];
        probe.BeginRows();
        return Phase.Read;
    }

    private Phase Read()
    {
        (int j, double sizes) = cursor.Value;
        bool shows = false;
        for (int i = 0; i < M; i++)
        {
            shows |= margins[i] > 0 && Math.Abs(probe.Rows[i] - centre.Rows[i]) >= margins[i];
        }

        if (shows)
        {
            (unknown[j], Region.Scale[j]) = (false, Math.Min(Region.Scale[j] * sizes / Decade, Region.Range(j)));
        }

        cursor.Value.Sizes *= Decade;
        return shows || !probe.Valid || sizes >= MostSizes ? NextVariable() : Phase.Move;
    }

    private Phase NextVariable()
    {
        cursor.Value = (cursor.Value.Variable + 1, Decade);
        return Phase.Move;
    }
}
