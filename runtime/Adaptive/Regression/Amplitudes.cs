using System.Runtime.CompilerServices;

namespace NoisySqp.Adaptive.Regression;

/// <summary>The parts of the data that the last fit's quadratic does not explain.</summary>
internal enum Part
{
    /// <summary>The change in the cost's terms of second degree, where that differs from direction to direction.</summary>
    Quadratic,

    /// <summary>Its terms of third degree.</summary>
    Cubic,

    /// <summary>Its terms of fourth degree.</summary>
    Quartic,

    /// <summary>Its terms of fifth and sixth degree.</summary>
    Tail,

    /// <summary>What no polynomial follows. It grows with distance, and more samples do not lessen it.</summary>
    Misfit,

    /// <summary>One sample's own noise at the centre.</summary>
    Noise,

    /// <summary>The growth of that noise with |u|^2.</summary>
    NoiseGrowth,

    /// <summary>The noise that one seed adds to all points alike.</summary>
    SharedLevel,

    /// <summary>The noise that one seed adds to the slope.</summary>
    SharedSlope,
}

/// <summary>A number for each <see cref="Part"/>, such as its variance at unit radius.</summary>
[InlineArray(Count)]
internal struct Amplitudes
{
    public const int Count = 9;

    private double element;

    [System.Diagnostics.CodeAnalysis.UnscopedRef]
    public ref double Of(Part part) => ref this[(int)part];
}
