namespace NoisySqp.Benchmarks.Trials;

/// <summary>The kinds of noise in a generated problem.</summary>
internal enum Disturbance
{
    /// <summary>A normal draw added to the cost.</summary>
    Added,

    /// <summary>Lognormal, and in proportion to the gap.</summary>
    Relative,

    /// <summary>Student's t with three degrees of freedom.</summary>
    Heavy,

    /// <summary>Each seed has its own minimum, which may be far away.</summary>
    Tilt,

    /// <summary>Each seed has its own kinks, as with sales that stop at the demand.</summary>
    Kinks,

    /// <summary>A small move reorders the events, and half of the variance is drawn again.</summary>
    Events,

    /// <summary>A run passes or fails.</summary>
    Coin,

    /// <summary>Normal, and then rounded to its standard deviation.</summary>
    Printed,

    /// <summary>Normal, but 3% of runs fail, as do all beyond a plane.</summary>
    Crashes,
}
