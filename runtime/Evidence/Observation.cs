namespace NoisySqp.Evidence;

/// <summary>The scalars of one measured point. Its vectors are rows of the <see cref="EvidenceStore"/>.</summary>
internal struct Observation
{
    /// <summary><see cref="KeyOf"/> its first seed. Observations with the same key share their noise. 0 shares with none.</summary>
    public ulong Seeds;

    /// <summary>The samples that the run had been told when it was made.</summary>
    public long Time;

    /// <summary>The runs that gave a result.</summary>
    public long Count;

    /// <summary>The runs that failed.</summary>
    public long Failed;

    /// <summary>If every run at its point has lacked one output that a formula needs, the number of those runs.</summary>
    public long Gaps;

    /// <summary>Whether the host stated the error of the means. Their variances are then those of the means themselves.</summary>
    public bool ErrorIsStated;

    /// <summary>Whether it has a gradient: the host's, or one from differences on common seeds.</summary>
    public bool HasGradient;

    public readonly bool IsFailure => Count == 0;

    /// <summary>A host's own seeds often start at 0, which must not read as none.</summary>
    public static ulong KeyOf(ulong seed) => seed | (1UL << 63);
}
