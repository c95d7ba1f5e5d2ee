using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Paper;

/// <summary>
/// The stopping tests that Algorithm 2 lacks, on the direction found at a feasible point. A short d proves nothing, as
/// tau may be far from the cost's curvature, so they hold its slope against the noise and against measured slopes.
/// </summary>
internal sealed class Stationarity(Workspace workspace, Iterate point, GradientEstimate gradient, Direction direction)
{
    private const double StandardErrors = 4;

    private readonly Cell<double> stiffness = workspace.Arena.Cell<double>();
    private readonly Region region = workspace.Region;

    /// <summary>How much the gradient changes over the variables' sizes, where a step has shown that clear of noise.</summary>
    public ref double Stiffness => ref stiffness.Value;

    private double ReferenceSlope => Math.Max(region.RelativeSlope(gradient.Mean, point.X), Stiffness);

    private double Descent => -Kernels.Dot(gradient.Mean, direction.Step);

    /// <summary>The descent that the constraints' tolerance explains.</summary>
    private double Slack
    {
        get
        {
            double slack = 0;
            for (int i = 0; i < workspace.M; i++)
            {
                slack += Math.Abs(direction.RowMultipliers[i]) * point.Allowance(i);
            }

            return slack;
        }
    }

    /// <summary>Whether the cost's slope along d is no more than noise and rounding explain.</summary>
    public bool HoldsWithinNoise() =>
        HoldsWithin(1e-4) || (direction.Solved && Descent <= (StandardErrors * Kernels.AbsoluteDot(gradient.Errors, direction.Step)) + Slack);

    /// <summary>Whether more iterations would gain nothing: there is no noise and no slope, or the step meets x_tolerance.</summary>
    /// <param name="curvature">d'Hd.</param>
    public bool IsSettled(double curvature) => (HasNoNoise() && HoldsWithin(1e-7)) || (MeetsTolerance(curvature) && HoldsWithinNoise());

    public bool HasNoNoise() => region.RelativeSlope(gradient.Errors, point.X) <= 1e-7 * ReferenceSlope;

    private bool HoldsWithin(double tolerance) =>
        direction.Solved && Descent <= (tolerance * ReferenceSlope * region.RelativeLength(direction.Step, point.X)) + Slack;

    private bool MeetsTolerance(double curvature)
    {
        double tolerance = workspace.Options.XTolerance;
        if (tolerance == 0)
        {
            return false;
        }

        double rate = curvature > 0 ? curvature / Kernels.Dot(direction.Step, direction.Step) : workspace.Options.Tau;
        return Kernels.MaxNorm(direction.Step) + (StandardErrors * Kernels.MaxNorm(gradient.Errors) / rate) <= tolerance;
    }
}
