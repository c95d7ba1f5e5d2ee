using NoisySqp.Estimation;

namespace NoisySqp.Search;

/// <summary>What the verdict rests on.</summary>
internal readonly record struct Findings
{
    public StepReport Step { get; init; }

    /// <summary>The last step's promise against what noise alone would give.</summary>
    public double Significance { get; init; }

    /// <summary>The most that a further move could gain, by the model.</summary>
    public double Bound { get; init; }

    /// <summary>The fall from the start's cost, or NaN.</summary>
    public double Gain { get; init; }

    /// <summary>The part of it that came with the later half of the runs. For a fit only.</summary>
    public double LateGain { get; init; }

    /// <summary>How far a fit rises from the centre to its probes.</summary>
    public double Rise { get; init; }

    /// <summary>Whether no slope, curvature or gain has ever stood out. A dip may then lie anywhere between the probes.</summary>
    public bool IsFlat { get; init; }

    /// <summary>Whether the slopes are the cost's own, and not a fit's.</summary>
    public bool IsSmooth { get; init; }

    /// <summary>The standard deviation of one run.</summary>
    public double Noise { get; init; }

    /// <summary>That of a run about a fit, which holds all that the fit cannot follow.</summary>
    public double Residual { get; init; }

    /// <summary>The size over a reach of what a fit finds to be neither a quadratic nor noise.</summary>
    public double Misfit { get; init; }

    /// <summary>What the errors of the binding measured rows are worth in the cost.</summary>
    public double RowError { get; init; }

    /// <summary>With no noise, the gain that is too small to matter.</summary>
    public double Trifle { get; init; }

    /// <summary>The runs so far, for each variable and one.</summary>
    public double RunsEach { get; init; }
}

/// <summary>
/// Success is a positive finding: the evidence bounds what any further move could gain, by an amount that is small
/// against the gain so far or against the noise. A slope that is lost in its error bounds nothing unless the curvature
/// stops the move, or the error is small over the variable's whole extent.
/// </summary>
internal static class Verdict
{
    /// <summary>What may be left: this share of the gain, or this many errors of the cost's mean.</summary>
    private const double ShareOfGain = 0.03, Blurs = 0.7;

    /// <summary>Both are this many times larger for a cost that has been shown to be smooth, as nothing hides from the bound.</summary>
    private const double SmoothLatitude = 3.3;

    /// <summary>Noise in a binding row loses about this many of its errors wherever the answer is, so as much again may be left.</summary>
    private const double RowErrors = 2;

    /// <summary>Where variables move by ratios, a factor of two is a long move, unless the slope stands out by so many errors.</summary>
    private const double RatioRoom = 0.7, PlainSlope = 10;

    /// <summary>A start on a steep wall makes anything look small against the gain, so it may be at most this multiple of the noise.</summary>
    private const double Noises = 3;

    /// <summary>With a step that still stands out, it must be under these shares of both the gain and one run's noise.</summary>
    private const double TinyShareOfGain = 0.005, TinyShareOfNoise = 0.03;

    /// <summary>The <see cref="ModelStep.Significance"/> that noise can still explain.</summary>
    private const double Explicable = 2;

    /// <summary>A kink between the probes hides this share of the rise from one run a variable, and leaves residuals of at least a sixth of it.</summary>
    private const double HiddenShare = 0.5, RisePerResidual = 6;

    /// <summary>Loud noise hides most of a kink, whatever the runs. As much as does show may be left to gain, up to this share of the rise and of the noise.</summary>
    private const double KinkShare = 0.1;

    /// <summary>The share of the late gain that is taken to be still to come.</summary>
    private const double Momentum = 0.2;

    /// <summary>The most that a move of up to <paramref name="room"/> gains, on a parabola that falls at this slope.</summary>
    public static double GainAlong(double slope, double curvature, double room) =>
        slope < curvature * room ? slope * slope / (2 * curvature) : room * (slope - (Math.Max(curvature, 0) * room / 2));

    /// <summary>The multiple of an axis at which some variable has moved by half its extent.</summary>
    public static double Room(ReadOnlySpan<double> axis, TrustRegion region)
    {
        double squares = 0;
        for (int j = 0; j < axis.Length; j++)
        {
            squares += axis[j] == 0 ? 0 : Math.Pow(axis[j] / region.Reaches.Extent(j), 2);
        }

        return 0.5 / Math.Sqrt(squares);
    }

    /// <summary>The least curvature along an axis that the noise allows.</summary>
    public static double LeastCurvature(PrincipalAxes axes, int k) => axes.Curvatures[k] - axes.CurvatureErrors[k];

    /// <summary>The bound on what a further move along the axes could gain.</summary>
    public static double FurtherGain(PrincipalAxes axes, TrustRegion region, ModelQuality quality)
    {
        double gain = 0;
        for (int k = 0; k < axes.LooseCount; k++)
        {
            double room = Math.Min(Room(axes.Axes[k], region), quality.InRatios && axes.Slopes[k] <= PlainSlope * axes.Errors[k] ? RatioRoom : double.PositiveInfinity);
            gain += GainAlong(double.Hypot(axes.Slopes[k], axes.Errors[k]), LeastCurvature(axes, k), room);
        }

        return axes.Exist ? gain : double.PositiveInfinity;
    }

    /// <summary>The further gain that a solution may leave. A start that is one has gained nothing, so the rise stands in.</summary>
    public static double Tolerance(in Findings found)
    {
        double latitude = found.IsSmooth ? SmoothLatitude : 1, ofGain = latitude * ShareOfGain * double.MaxNumber(found.Gain, found.Rise);
        return double.MaxNumber(Math.Min(ofGain, Noises * found.Noise), latitude * Blurs * found.Noise / Math.Sqrt(found.RunsEach)) + (RowErrors * found.RowError) + found.Trifle;
    }

    /// <summary>What a fit may miss: it smooths over a kink, and cannot tell a search that has ended from one that crawls.</summary>
    public static double Hidden(in Findings found) =>
        (HiddenShare * double.MinNumber(found.Rise, RisePerResidual * found.Residual) / Math.Sqrt(found.RunsEach))
        + Math.Min(found.Misfit, KinkShare * Math.Min(found.Rise, found.Noise)) + (Momentum * double.MaxNumber(0, found.LateGain));

    public static bool IsSolution(in Findings found)
    {
        bool withinNoise = found.Step.Solved && !found.Step.Limited && (found.Significance <= Explicable || found.Bound < found.Trifle);
        bool tiny = found.Bound <= TinyShareOfGain * found.Gain && found.Bound <= TinyShareOfNoise * found.Noise;
        return !found.IsFlat && (withinNoise || tiny) && found.Bound + Hidden(found) <= Tolerance(found);
    }
}
