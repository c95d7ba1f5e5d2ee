namespace NoisySqp.Protocol;

/// <summary>What <see cref="RemoteSolver.Ask"/> brings back.</summary>
public sealed class AskReply
{
    internal AskReply()
    {
    }

    /// <summary><see cref="AskOutcome.Request"/> if there are <see cref="Requests"/>, and otherwise why there are none.</summary>
    public AskOutcome Outcome { get; internal init; }

    /// <summary>The things to evaluate, which may be told in any order.</summary>
    public IReadOnlyList<RemoteRequest> Requests { get; internal init; } = [];

    /// <summary>The tells that changed nothing, as they had counted before or their request was cancelled.</summary>
    public int Ignored { get; internal init; }

    /// <summary>The steps tried so far. When it changes, x may have.</summary>
    public long Iterations { get; internal init; }
}
