namespace NoisySqp.Estimation.Drift;

/// <summary>The curvature that steps assume along an axis. It errs high, and all the more for a while after a step has overshot.</summary>
internal struct Stiffness()
{
    /// <summary>Values can leave the curvature lost in an error many times its size. Steps would creep unless they ignored this share of it.</summary>
    private const double Ignored = 0.85;

    /// <summary>The curvature, in variances, at which half of that share is still ignored: two standard errors.</summary>
    private const double Emerging = 4;

    /// <summary>An overshoot raises the damping by the first factor, up to the second. Each probe then leaves the third.</summary>
    private const double Raised = 1.7, MostDamping = 4, Kept = 0.99;

    /// <summary>The share of the largest surprise that is forgotten in one round of the axes.</summary>
    private const double Fading = 0.3;

    /// <summary>An overshoot counts above this share of the largest surprise, and then stands for this multiple of itself.</summary>
    private const double Leading = 0.5, Echo = 4;

    /// <summary>A shorter overshoot, against the variables' sizes, is rounding.</summary>
    private const double Shortest = 1e-9;
    private double largestSurprise;

    public double Damping { get; private set; } = 1;

    /// <summary>Where the curvature is in doubt, the slope's own error must not move the centre by more than part of its size.</summary>
    public readonly double Along(in Axis axis, double curvature, double error, bool hasGradient)
    {
        double known = Math.Max(0, Math.Max(curvature, (-curvature / 2) - error));
        double restraint = 2 * Math.Sqrt(axis.Slope.Variance) * axis.Length * error / (error + Math.Max(0, curvature));
        if (hasGradient)
        {
            return Damping * (known + (error / 2) + restraint);
        }

        double signal = Math.Pow(Math.Max(0, curvature) / error, 2), share = 1 - (Ignored / (1 + (signal / Emerging)));
        return Damping * (((error > 0 ? share : 1) * (known + (error / 2))) + (2 * restraint));
    }

    /// <summary>Whether an overshoot is this axis's own. After a jump, small errors in the cross terms spill from one axis into the rest.</summary>
    public bool IsToBlame(in Axis axis, double overshoot, int axes)
    {
        largestSurprise = Math.Max((1 - (Fading / axes)) * largestSurprise, axis.Slope.Surprise * axis.Slope.Surprise / axis.Stiffness);
        double size = overshoot * overshoot / axis.Stiffness;
        bool blamed = Math.Abs(overshoot) * axis.Length > Shortest * axis.Stiffness && size > Leading * largestSurprise;
        largestSurprise = blamed ? Echo * Math.Max(largestSurprise, size) : largestSurprise;
        return blamed;
    }

    public void Raise(Span<Axis> axes) => Damp(axes, Math.Min(MostDamping, Raised * Damping));

    public void Relax(Span<Axis> axes) => Damp(axes, Math.Max(1, Kept * Damping));

    private void Damp(Span<Axis> axes, double damping)
    {
        for (int i = 0; i < axes.Length && damping != Damping; i++)
        {
            axes[i].Stiffness *= damping / Damping;
        }

        Damping = damping;
    }
}
