namespace NoisySqp.Model;

/// <summary>What the message must say of an answer, beyond its status. Checkpoints store these numbers.</summary>
internal enum Finding
{
    None = 0,

    /// <summary>No point was shown to be better than the start, which is the answer.</summary>
    NoGain = 1,

    /// <summary>Every run gave the same cost.</summary>
    ConstantCost = 2,

    /// <summary>The answer is at the edge of a region where the runs fail.</summary>
    OnFailingEdge = 3,

    /// <summary>Each measured row holds by its estimate, but not as surely as was asked.</summary>
    NotSure = 4,
}
