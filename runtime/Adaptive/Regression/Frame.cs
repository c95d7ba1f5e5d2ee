using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// The ellipsoid that samples are placed on, and the coordinates u in which it is the unit ball: x = centre + A'u.
/// Its first axes are tangent to the held constraints. It also holds the quadratic that the last fit left.
/// </summary>
internal sealed class Frame(Workspace workspace)
{
    /// <summary>A probe covers at most this share of the way to a bound, as bounds often stand just short of a pole.</summary>
    public const double Approach = 0.8;

    private const double Widest = 3, Narrowest = 1e-9;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec offset = workspace.Arena.Vector(workspace.N);
    private readonly Vec shift = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;
    private readonly int n = workspace.N;

    public Vec Centre { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>A: one half-axis in each row.</summary>
    public Mat Axes { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The inverse of A', so that u = Duals (x - centre).</summary>
    public Mat Duals { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The quadratic's gradient in u, at the centre.</summary>
    public Vec Slope { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The quadratic's Hessian in u.</summary>
    public Mat Hessian { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The quadratic's value at the centre.</summary>
    public ref double Level => ref state.Value.Level;

    /// <summary>The number of leading axes along which noise can move the solution.</summary>
    public ref int LooseCount => ref state.Value.LooseCount;

    public void Reset(ReadOnlySpan<double> centre, double width)
    {
        Centre.Set(centre);
        Axes.Clear();
        Duals.Clear();
        Slope.Clear();
        Hessian.Clear();
        (Level, LooseCount) = (0, n);
        for (int j = 0; j < n; j++)
        {
            Axes[j, j] = Math.Min(width * region.Size(j, centre[j]), Reach(j));
            Duals[j, j] = 1 / Axes[j, j];
        }
    }

    /// <summary>The most that an axis may change a variable.</summary>
    public double Reach(int variable)
    {
        double at = Centre[variable], size = region.Size(variable, at);
        double below = at - region.Lower[variable], above = region.Upper[variable] - at;

        // Near a bound the probes go to one side, and stay closer.
        double room = Math.Max(Approach * Math.Min(below, above), Math.Min(Approach * Math.Max(below, above), size));
        double limit = (workspace.Problem.MoveLimits?[variable] ?? double.PositiveInfinity) / 2;
        return region.IsFixed(variable) ? size : Math.Max(Math.Min(Widest * size, Math.Min(room, limit)), 1e-100);
    }

    public void ToFrame(ReadOnlySpan<double> x, Span<double> u)
    {
        Kernels.Subtract(x, Centre, offset);
        Kernels.Multiply(Duals, offset, u);
        workspace.Work.Charge(n * n);
    }

    /// <summary>Moves the centre. The quadratic stays the same function of x.</summary>
    public void MoveTo(ReadOnlySpan<double> x)
    {
        ToFrame(x, shift);
        Kernels.Multiply(Hessian, shift, offset);
        Level += Kernels.Dot(shift, Slope) + (Kernels.Dot(shift, offset) / 2);
        Kernels.Add(Slope, offset, Slope);
        Centre.Set(x);
    }

    public void Shrink(double factor)
    {
        for (int axis = 0; axis < n; axis++)
        {
            Stretch(axis, factor);
        }
    }

    /// <summary>Stretches one axis, as far as rounding lets it shrink. The quadratic stays the same function of x.</summary>
    public void Stretch(int axis, double factor)
    {
        factor = Math.Max(factor, Math.Min(1, Narrowest / region.RelativeLength(Axes[axis], Centre)));
        Kernels.Scale(factor, Axes[axis]);
        Kernels.Scale(1 / factor, Duals[axis]);
        Kernels.Scale(factor, Hessian[axis]);
        Slope[axis] *= factor;
        for (int k = 0; k < n; k++)
        {
            Hessian[k, axis] *= factor;
        }

        workspace.Work.Charge(4 * n);
    }

    private struct State
    {
        public double Level;
        public int LooseCount;
    }
}
