namespace NoisySqp.Estimation.Drift;

/// <summary>The shape of a <see cref="Probe"/>: its points' offsets from their middle, in half widths along an axis.</summary>
internal enum Pattern
{
    /// <summary>The centre itself.</summary>
    Centre,

    /// <summary>The centre twice, for the noise.</summary>
    Repeat,

    /// <summary>+1, -1: a slope from values.</summary>
    Pair,

    /// <summary>+1, -1, 0: a column of the curvature from gradients, with their noise.</summary>
    Triple,

    /// <summary>0, +1, -1, 0: the curvature from values, with their noise. A steady drift of the cost cancels.</summary>
    Bracket,

    /// <summary>A pair on each side along a second axis: their cross term from values.</summary>
    Cross,
}
