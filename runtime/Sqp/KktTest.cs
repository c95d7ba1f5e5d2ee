using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// The test of stationarity. A short step proves nothing if the QP's matrix is too large, so the Lagrangian's gradient
/// is held against measurements alone: the cost's gradient, and how fast that was seen to change nearby.
/// </summary>
internal sealed class KktTest(Workspace workspace, Evaluation current, Direction direction)
{
    /// <summary>A shorter step measures the gradient's errors as much as its change.</summary>
    private const double ShortestMeasure = 1e-6;

    /// <summary>Measurements within this relative distance of each other are of one place.</summary>
    private const double SamePlace = 1e-3;

    private const double Nearby = 0.1;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    /// <summary>Hd, which is minus the Lagrangian's gradient.</summary>
    public Vec Residuals { get; } = workspace.Arena.Vector(workspace.N);

    public double Residual => S.Residual;

    /// <summary>How much the cost's gradient would change over the variables' sizes.</summary>
    public double Stiffness => S.Stiffness;

    public double Reference => Math.Max(Slope, Stiffness);

    private double Slope => region.RelativeSlope(current.Gradient, current.Point.X);

    private ref State S => ref state.Value;

    /// <summary>Takes in the direction that was just found.</summary>
    public void Measure()
    {
        direction.Curvature.Multiply(direction.Step, Residuals);
        S.Residual = direction.Solved ? region.RelativeSlope(Residuals, current.Point.X) : double.PositiveInfinity;
    }

    /// <summary>Takes in a step from the current point.</summary>
    public void NoteStep(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient)
    {
        Kernels.Subtract(x, current.Point.X, scratch);
        double length = region.RelativeLength(scratch, x);
        Kernels.Subtract(gradient, current.Gradient, scratch);
        double stiffness = region.RelativeSlope(scratch, x) / Math.Max(length, ShortestMeasure);
        S.Distance += length;
        if (stiffness >= S.Stiffness || (S.Distance > SamePlace && length > 0))
        {
            (S.Stiffness, S.Distance) = (stiffness, length);
        }
    }

    public void Forget() => (S.Stiffness, S.Distance) = (0, 0);

    /// <summary>With no slope at all, as in a search for any feasible point, multipliers of zero will do.</summary>
    public bool Holds(double tolerance) => IsWithin(tolerance, Reference) || Slope == 0;

    /// <summary>Whether the test passes only by a stiffness from a long step, which may not hold at its end.</summary>
    public bool RestsOnALongStep(double tolerance) => S.Distance > Nearby && Holds(tolerance) && !IsWithin(tolerance, Slope);

    // A line search cannot see a fall of less than the cost's rounding error, which leaves this much slope.
    private bool IsWithin(double tolerance, double reference) =>
        Residual <= (tolerance * reference) + (3 * Math.Sqrt(current.Resolution) * Math.Sqrt(reference)) +
            Math.Min(1e3 * current.Resolution, 1e-9 * Math.Abs(current.Cost));

    private struct State
    {
        public double Residual;
        public double Stiffness;
        public double Distance;
    }
}
