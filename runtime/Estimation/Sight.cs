namespace NoisySqp.Estimation;

/// <summary>What the last probes showed, and so where to look next.</summary>
internal enum Sight
{
    /// <summary>A slope or a curvature stood out.</summary>
    Clear,

    /// <summary>The cost changes between the probes by more than the fit or the noise explains.</summary>
    Coarse,

    /// <summary>No two runs have differed.</summary>
    Constant,

    /// <summary>Only noise, from the first probe on.</summary>
    Nothing,

    /// <summary>Only noise at present, which more runs may see through.</summary>
    Dim,

    /// <summary>Only noise for so long that the probes may be too narrow.</summary>
    LookWider,
}
