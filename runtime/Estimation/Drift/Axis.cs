namespace NoisySqp.Estimation.Drift;

/// <summary>What is known of the cost along one principal axis, and when and how widely to probe it next.</summary>
internal struct Axis
{
    /// <summary>The slope at the centre.</summary>
    public DriftFilter Slope;

    /// <summary>The curvature that steps assume. It errs high, as a short step is safe and the filter makes up for it.</summary>
    public double Stiffness;

    /// <summary>The axis's length against the variables' sizes, when it was last probed.</summary>
    public double Length;

    /// <summary>With gradients, the variance of a slope between samples on one seed.</summary>
    public NoiseLevel ProbeNoise;

    /// <summary>The last probe's half width, or 0 before the first.</summary>
    public double Width;

    /// <summary>The share of the ideal width to give up, after probes that failed or could not be placed.</summary>
    public double Caution;

    /// <summary>Grows with the tracking error. A routine probe is due once its own cost is small against that.</summary>
    public double Credit;

    /// <summary>The filter's noise at the last measurement of the curvature.</summary>
    public double NoiseAtProbe;

    /// <summary>The slope that the last step left, as the constraints held it.</summary>
    public double SlopeAfterStep;

    /// <summary>With values only, how far along the axis the last probe had to move from the centre.</summary>
    public double Offset;

    /// <summary>The axis against which the next cross term is measured, with values only.</summary>
    public int Partner;

    public int Measurements;

    /// <summary>The widest probes in a row that have shown nothing but noise.</summary>
    public int Unfelt;

    /// <summary>Whether the last reading of the curvature was set aside, as too far off to believe by itself.</summary>
    public bool Suspect;

    /// <summary>Whether the slope must be read again before the next step.</summary>
    public bool Stale;

    /// <summary>Whether it is the axis of a fixed variable.</summary>
    public bool Fixed;
}
