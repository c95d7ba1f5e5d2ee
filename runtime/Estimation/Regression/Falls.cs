using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>How far the cost falls from one point to another: by the fit, or by runs at the end of a step.</summary>
internal sealed class Falls(Workspace workspace, LocalFit local)
{
    /// <summary>The errors by which the values must contradict the gradients to overrule them.</summary>
    private const double Contradiction = 4;
    private readonly Vec step = workspace.Arena.Vector(workspace.N);
    private readonly Sites sites = local.Sites;
    private readonly Posterior posterior = local.Posterior;
    private readonly int n = workspace.N;

    private double Unit => local.Selection.Unit;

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
    /// <param name="wave">Its one point is the step's end.</param>
    /// <param name="probe">The seeds and runs there.</param>
    /// <param name="promise">The fit's fall along the step.</param>
    /// <param name="level">Its cost at the centre.</param>
    public Estimate Measured(Wave wave, in Site probe, double promise, Estimate level)
    {
        sites.Place(sites.Extra, local.Frame.Centre, probe);
        sites.Place(sites.Extra + 1, wave.Point(0), probe);
        double expected = local.Selection.Levels[0] + (Unit * posterior.Ask(0, sites.Extra + 1));
        posterior.Ask(0, sites.Extra);
        Site end = sites[sites.Extra + 1];
        end.RoundRadius = Math.Min(end.RoundRadius, 1);
        double error = Unit * Math.Sqrt(posterior.Variance(0) + local.Kernel.Noise(end) + (local.Kernel.Variances.Of(Part.SeedOffset) * end.Unpaired));
        return workspace.Problem.HasGradient ? ByGradients(wave, error, level) : new(promise + expected - wave.Result(0).Mean, error);
    }

    /// <summary>
    /// Values resolve a short step far worse than the trapezoid rule on the gradients at its ends does. But the rule is
    /// blind to a kink or a hill between them, which the values do show.
    /// </summary>
    private Estimate ByGradients(Wave wave, double slopeError, Estimate level)
    {
        local.Frame.ToAxes(wave.Point(0), step);
        double fall = 0;
        for (int j = 0; j < n; j++)
        {
            fall -= step[j] * (local.Surface.Slope[j] + (wave.Gradient(0)[j] / local.Frame.Rate(j, wave.Point(0)[j]))) / 2;
        }

        var bySlopes = new Estimate(fall, slopeError * Math.Sqrt(n * sites.RoundRadii[sites.Extra + 1]) / 2);
        Estimate byValues = level - wave.Result(0).ToEstimate(local.Expansion.CostSpread);
        return (bySlopes - byValues).Exceeds(0, Contradiction) ? byValues : bySlopes;
    }
}
