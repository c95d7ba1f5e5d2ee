using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>What the verdict rests on, beside the axes.</summary>
/// <param name="Step">The last step.</param>
/// <param name="Significance">Its promise against what noise alone would give.</param>
/// <param name="Unseen">What may be left to gain that the slopes at its end do not show.</param>
/// <param name="Gain">The fall from the start's cost, or NaN.</param>
/// <param name="Noise">The standard deviation of one run.</param>
/// <param name="RunsEach">The runs so far, for each variable and one.</param>
internal readonly record struct Findings(StepReport Step, double Significance, double Unseen, double Gain, double Noise, double RunsEach);

/// <summary>
/// Success is a positive finding: the evidence bounds what any further move could gain, by an amount that is small
/// against the gain so far or against the noise. A slope that is lost in its error bounds nothing unless the curvature
/// stops the move, or the error is small over the variable's whole extent.
/// </summary>
internal static class Verdict
{
    /// <summary>With the last step within its noise, the bound may be this share of the gain, or this many errors of the cost's mean.</summary>
    private static readonly double ShareOfGain = K.Of("vgain", 0.05), Blurs = K.Of("vblur", 1.5);

    /// <summary>With a step that still stands out, it must be under these shares of both the gain and one run's noise.</summary>
    private static readonly double TinyShareOfGain = K.Of("vtinygain", 0.005), TinyShareOfNoise = K.Of("vtinynoise", 0.03);

    /// <summary>The <see cref="ModelStep.Significance"/> that noise can still explain.</summary>
    private static readonly double Explicable = K.Of("vsignif", 2);

    /// <summary>The error of a fitted curvature against that of the slope, both over a reach.</summary>
    public static readonly double CurvatureDoubt = K.Of("vdoubt", 1);

    /// <summary>The most that a move of up to <paramref name="room"/> gains, on a parabola that falls at this slope.</summary>
    public static double GainAlong(double slope, double curvature, double room) =>
        slope < curvature * room ? slope * slope / (2 * curvature) : room * (slope - (Math.Max(curvature, 0) * room / 2));

    /// <summary>The multiple of an axis at which some variable has moved by half its extent.</summary>
    public static double Room(ReadOnlySpan<double> axis, TrustRegion region)
    {
        double squares = 0;
        for (int j = 0; j < axis.Length; j++)
        {
            squares += axis[j] == 0 ? 0 : Math.Pow(axis[j] / region.Extent(j), 2);
        }

        return 0.5 / Math.Sqrt(squares);
    }

    /// <summary>The least curvature along an axis that the evidence allows.</summary>
    public static double LeastCurvature(PrincipalAxes axes, int k, ModelQuality quality) =>
        axes.Curvatures[k] - (quality.IsFitted ? CurvatureDoubt * axes.Errors[k] : 0);

    /// <summary>The bound on what a further move could gain.</summary>
    public static double FurtherGain(PrincipalAxes axes, TrustRegion region, ModelQuality quality)
    {
        double gain = 0;
        for (int k = 0; k < axes.LooseCount; k++)
        {
            gain += GainAlong(double.Hypot(axes.Slopes[k], axes.Errors[k]), LeastCurvature(axes, k, quality), Room(axes.Axes[k], region));
        }

        return axes.Exist ? gain : double.PositiveInfinity;
    }

    /// <summary>A start on a steep wall makes any bound look small against the gain, so the noise caps that share.</summary>
    public static double Tolerance(Findings found) =>
        double.MaxNumber(Math.Min(ShareOfGain * found.Gain, K.Of("vnoisecap", 2) * found.Noise), Blurs * found.Noise / Math.Sqrt(found.RunsEach));

    public static bool IsSolution(double furtherGain, Findings found)
    {
        double bound = furtherGain + found.Unseen;
        bool withinNoise = found.Step.Solved && !found.Step.Limited && found.Significance <= Explicable;
        return (withinNoise && bound <= Tolerance(found)) || (bound <= TinyShareOfGain * found.Gain && bound <= TinyShareOfNoise * found.Noise);
    }
}
