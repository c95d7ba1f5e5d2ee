namespace NoisySqp.Protocol.Storage;

/// <summary>A record is a run of MessagePack arrays, each of which starts with one of these.</summary>
internal enum EntryKind
{
    /// <summary>The problem and the options, as the client sent them.</summary>
    Create = 0,

    /// <summary>A checkpoint.</summary>
    Checkpoint = 1,

    /// <summary>A ticket, and the <see cref="Replay.Fingerprint"/> of its request.</summary>
    Request = 2,

    /// <summary>A tell that counted, as the client sent it.</summary>
    Tell = 3,
}
