namespace NoisySqp.Protocol.Storage;

/// <summary>A record is a run of MessagePack arrays, each of which starts with one of these.</summary>
internal enum EntryKind
{
    /// <summary>The problem and the options, as the client sent them.</summary>
    Create = 0,

    /// <summary>A checkpoint.</summary>
    Checkpoint = 1,

    /// <summary>Of version 1 only: a ticket, and a checksum of its request.</summary>
    Ticket = 2,

    /// <summary>A tell that counted, as the client sent it.</summary>
    Tell = 3,

    /// <summary>A <see cref="Checkpoints.WaveLog"/>'s note: new requests with their points, the answer, and the evidence gained.</summary>
    Wave = 4,

    /// <summary>The arguments of an <c>observe</c> that counted, as the client sent them.</summary>
    Observe = 5,

    /// <summary>After a checkpoint, the ids of the last <c>observe</c> calls.</summary>
    ObservedIds = 6,
}
