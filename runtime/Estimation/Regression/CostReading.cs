using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>The reading of a single fit, which is of the cost itself.</summary>
internal sealed class CostReading : IReading
{
    /// <summary>The errors by which the values must contradict the gradients to overrule them.</summary>
    private const double Contradiction = 4;
    private readonly Workspace workspace;
    private readonly Recorder recorder;
    private readonly LocalFit local;
    private readonly Sites sites;
    private readonly Posterior posterior;
    private readonly Cell<Estimate> level;
    private readonly Vec step;
    private readonly int n;

    public CostReading(Workspace workspace, Recorder recorder)
    {
        (this.workspace, this.recorder, n) = (workspace, recorder, workspace.N);
        Fits = new FitSet(workspace, recorder, [new Channel(workspace, recorder.Evidence)], needed: 1, active: 1);
        (local, sites, posterior) = (Fits[0], Fits[0].Sites, Fits[0].Posterior);
        (level, step) = (workspace.Arena.Cell<Estimate>(), workspace.Arena.Vector(n));
    }

    public FitSet Fits { get; }

    public IObjective Model => local.Surface;

    public Estimate Level => level.Value;

    public double HiddenGain => local.SlopeVariance / (Kernels.MaxNorm(local.Bends) + 1e-300);

    private double Unit => local.Unit;

    public void Forget() => level.Value = Estimate.Unknown;

    public void AfterFit()
    {
        (level.Value, Fits.Stakes[0]) = (local.Expansion.Level, new Stake(Slope: 1, Level: 0));
        Fits.Weigh();
    }

    public void Moved(double promisedFall) => level.Value = Level with { Value = Level.Value - promisedFall };

    public Estimate Fitted(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        int first = sites.Extra;
        sites.Place(first, from, default);
        sites.Place(first + 1, to, default);
        double fall = Unit * posterior.Ask(0, first, first + 1), error = Unit * Math.Sqrt(posterior.Variance(0) + local.Kernel.Own(sites[first]));
        if (!workspace.Problem.HasGradient)
        {
            return new(fall, error);
        }

        // The slope's error grows along the way from that at one end to that at the other.
        local.Surface.BeginValue(from);
        fall = local.Surface.Value;
        local.Surface.BeginValue(to);
        local.Frame.ToAxes(from, step);
        double length = Math.Sqrt(n * sites.RoundRadii[first]);
        return new(fall - local.Surface.Value, double.Hypot(Math.Sqrt(Kernels.QuadraticForm(local.Expansion.Covariance, step)), error * length / 2));
    }

    /// <summary>The fit knows what the probe's seeds give at the centre, so only the step's end is run.</summary>
    public Estimate Measured(Wave wave, in Site probe, double promise)
    {
        // With no noise, the two runs say more than the fit does.
        if (promise > 0 && recorder.Noise is { Kind: NoiseKind.None, HasTies: false } && recorder.Evidence.Find(local.Frame.Centre) is >= 0 and int centre)
        {
            return new(recorder.Evidence.Means[centre, 0] - wave.Result(0).Mean, 4 * Stencil.Epsilon * Math.Abs(wave.Result(0).Mean));
        }

        if (workspace.Problem.HasGradient)
        {
            return ByGradients(wave, local.Expected(wave.Point(0), probe).Error);
        }

        Estimate expected = local.Expected(wave.Point(0), probe);
        return new(promise + expected.Value - wave.Result(0).Mean, expected.Error);
    }

    /// <summary>
    /// Values resolve a short step far worse than the trapezoid rule on the gradients at its ends does. But the rule is
    /// blind to a kink or a hill between them, which the values do show.
    /// </summary>
    private Estimate ByGradients(Wave wave, double slopeError)
    {
        local.Frame.ToAxes(wave.Point(0), step);
        double fall = 0;
        for (int j = 0; j < n; j++)
        {
            fall -= step[j] * (local.Surface.Slope[j] + (wave.Gradient(0)[j] / local.Frame.Rate(j, wave.Point(0)[j]))) / 2;
        }

        var bySlopes = new Estimate(fall, slopeError * Math.Sqrt(n * sites.RoundRadii[sites.Extra + 1]) / 2);
        Estimate byValues = Level - wave.Result(0).ToEstimate(local.Expansion.CostSpread);
        return (bySlopes - byValues).Exceeds(0, Contradiction) ? byValues : bySlopes;
    }
}
