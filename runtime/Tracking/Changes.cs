using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Tracking;

/// <summary>The host's changes to the problem, and how fast they bring each safe row's limit towards the centre.</summary>
internal sealed class Changes(Workspace workspace)
{
    private readonly Cell<long> count = workspace.Arena.Cell<long>();
    private readonly Vec margins = workspace.Arena.Vector(workspace.M);
    private readonly Vec losses = workspace.Arena.Vector(workspace.M);
    private readonly Vec leeway = workspace.Arena.Vector(workspace.M);

    public ref long Count => ref count.Value;

    /// <summary>The margin that a point needs in a safe row, so that it still holds when the point is sampled.</summary>
    public double Leeway(int row) => leeway[row];

    /// <summary>Notes the margins of a new centre.</summary>
    public void Moved(Iterate centre)
    {
        for (int i = 0; i < margins.Length && workspace.Rows.HasSafeRows; i++)
        {
            margins[i] = workspace.Region.Margin(i, centre.Rows[i]);
            leeway[i] *= 0.9;
        }
    }

    /// <summary>Notes the margins of the same centre after changes. One loss alone is no trend.</summary>
    public void Refreshed(Iterate centre)
    {
        for (int i = 0; i < margins.Length && workspace.Rows.HasSafeRows; i++)
        {
            double margin = workspace.Region.Margin(i, centre.Rows[i]), loss = margins[i] - margin;
            loss = workspace.Rows[i].Safe && double.IsFinite(loss) ? loss : 0;
            (margins[i], losses[i], leeway[i]) = (margin, loss, Math.Max(leeway[i], 3 * Math.Min(loss, losses[i])));
        }
    }
}
