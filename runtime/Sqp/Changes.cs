using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>The host's changes to the problem, and how fast they bring each safe row's limit towards the centre.</summary>
internal sealed class Changes(Workspace workspace)
{
    /// <summary>The leeway covers this many samples of the trend, and keeps this share of itself from one to the next.</summary>
    private const double Foresight = 2, Kept = 0.9;
    private readonly Cell<(long Count, long Seen)> tally = workspace.Arena.Cell<(long, long)>();
    private readonly Vec margins = workspace.Arena.Vector(workspace.M);
    private readonly Vec losses = workspace.Arena.Vector(workspace.M);
    private readonly Vec lastLosses = workspace.Arena.Vector(workspace.M);
    private readonly Vec leeway = workspace.Arena.Vector(workspace.M);

    public long Count => tally.Value.Count;

    /// <summary>Those that the centre's rows do not take into account.</summary>
    public long Pending => Count - tally.Value.Seen;

    public void Note() => tally.Value.Count++;

    /// <summary>Notes that the centre's rows are about to be evaluated anew.</summary>
    public void TakeUp() => tally.Value.Seen = Count;

    /// <summary>The margin that a point needs in a safe row, so that it still holds when the point is sampled.</summary>
    public double Leeway(int row) => leeway[row];

    /// <summary>Notes the margins of a new centre.</summary>
    public void Moved(Iterate centre)
    {
        for (int i = 0; i < margins.Length && workspace.Rows.HasSafeRows; i++)
        {
            margins[i] = workspace.Region.Margin(i, centre.Rows[i]);
        }
    }

    /// <summary>Closes the account of one sample. A loss alone is no trend; two in a row are.</summary>
    public void Sampled()
    {
        for (int i = 0; i < margins.Length && workspace.Rows.HasSafeRows; i++)
        {
            leeway[i] = Math.Max(Kept * leeway[i], Foresight * Math.Min(losses[i], lastLosses[i]));
            (lastLosses[i], losses[i]) = (losses[i], 0);
        }
    }

    /// <summary>Notes the margins of the same centre after changes.</summary>
    public void Refreshed(Iterate centre)
    {
        for (int i = 0; i < margins.Length && workspace.Rows.HasSafeRows; i++)
        {
            double margin = workspace.Region.Margin(i, centre.Rows[i]), loss = margins[i] - margin;
            losses[i] += workspace.Rows[i].Safe && double.IsFinite(loss) ? loss : 0;
            margins[i] = margin;
        }
    }
}
