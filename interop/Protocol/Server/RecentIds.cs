namespace NoisySqp.Protocol.Server;

/// <summary>The ids of a solver's last <c>observe</c> calls, so that one sent again after a lost response counts once.</summary>
internal sealed class RecentIds
{
    /// <summary>A client has one call unanswered at a time, so this covers as many clients as the service takes by default.</summary>
    public const int Kept = 256;

    private readonly Queue<string> ids = new();

    public IReadOnlyCollection<string> All => ids;

    public bool Contains(string? id) => id is not null && ids.Contains(id);

    public void Add(string? id)
    {
        if (id is not null)
        {
            ids.Enqueue(id);
        }

        if (ids.Count > Kept)
        {
            ids.Dequeue();
        }
    }

    public void Clear() => ids.Clear();
}
