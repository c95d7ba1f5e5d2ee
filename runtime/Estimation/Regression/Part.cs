using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace NoisySqp.Estimation.Regression;

/// <summary>The independent parts whose sum is what was observed. The data decide how large each is.</summary>
internal enum Part
{
    Plane,

    /// <summary>A bowl of the shape that the last fit found.</summary>
    Bowl,

    /// <summary>A parabola for each variable.</summary>
    Diagonal,

    Quadratic,

    Cubic,

    /// <summary>Terms of third degree that are alike for all variables, whatever the bowl's shape.</summary>
    PlainCubic,

    Quartic,

    /// <summary>A smooth curve for each variable.</summary>
    Additive,

    /// <summary>A smooth remainder that changes over a few reaches.</summary>
    Broad,

    /// <summary>One that changes within a reach, as at a kink.</summary>
    Fine,

    /// <summary>The noise that a run of seeds adds to all points alike.</summary>
    SeedOffset,

    /// <summary>The noise that it adds to the slope.</summary>
    SeedTilt,

    /// <summary>With tracking, a random walk of the level back from the present.</summary>
    Drift,

    /// <summary>A steady change of the level.</summary>
    Trend,

    /// <summary>A random walk of the slope.</summary>
    DriftTilt,

    /// <summary>Each run's own noise at the centre. Rounding and other roughness count as this.</summary>
    White,

    /// <summary>Its growth with the square of the distance.</summary>
    WhiteGrowth,

    /// <summary>Its growth with the size of an output that is never negative, as a count, a share or a wait is.</summary>
    WhiteBySize,

    /// <summary>What no smooth part follows far from the centre. More runs do not lessen it.</summary>
    FarMisfit,

    /// <summary>The same, for points that lie high above the centre.</summary>
    HighMisfit,
}

/// <summary>A number for each <see cref="Part"/>, such as its variance at one reach.</summary>
[InlineArray(Count)]
internal struct Amplitudes
{
    public const int Count = (int)Part.HighMisfit + 1;

    /// <summary>The parts up to this one make up the cost itself.</summary>
    public const int OfCost = (int)Part.SeedOffset;

    /// <summary>The parts up to this one tie sites together. The rest belong to each alone.</summary>
    public const int Shared = (int)Part.White;
    private double element;

    [UnscopedRef]
    public ref double Of(Part part) => ref this[(int)part];

    public readonly double Sum(Part first, Part last)
    {
        double sum = 0;
        for (int part = (int)first; part <= (int)last; part++)
        {
            sum += this[part];
        }

        return sum;
    }
}
