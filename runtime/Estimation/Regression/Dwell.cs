namespace NoisySqp.Estimation.Regression;

/// <summary>
/// The runs that a tracker stays at each probe. They make one observation, so this sets how far back the evidence
/// reaches: far while noise is the larger error, and no further than the plant stays like itself.
/// </summary>
internal struct Dwell
{
    /// <summary>A jump is noticed only between probes, so none takes more runs than this.</summary>
    private const double MostRuns = 16;

    /// <summary>The variance of the drift over the span of the evidence, against that of one observation's noise, up to which the span may grow.</summary>
    private const double MostDrift = 40;

    /// <summary>The change of the logarithm while the evidence is renewed once. To lag costs more than to be noisy.</summary>
    private const double Growth = 2, Fall = 6;
    private double logarithm;

    public readonly int Runs => (int)Math.Round(Math.Exp(logarithm));

    /// <param name="fit">The fit whose errors cost most.</param>
    /// <param name="capacity">That of the evidence.</param>
    public void Adapt(LocalFit fit, int capacity)
    {
        ref Amplitudes variances = ref fit.Kernel.Variances;
        double drift = (variances.Of(Part.Drift) + variances.Of(Part.DriftTilt)) * fit.Unit * fit.Unit;
        double change = drift * Runs < MostDrift * fit.OwnNoise ? Growth : -Fall;
        logarithm = Math.Clamp(logarithm + (change / capacity), 0, Math.Log(MostRuns));
    }
}
