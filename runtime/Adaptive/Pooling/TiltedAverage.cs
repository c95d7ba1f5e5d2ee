using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// The cost of a few anchor seeds, plus the plane that gives it the value and gradient of the whole pool at one
/// point. It is a control variate: the anchor supplies the shape, and carries the pool from point to point.
/// </summary>
internal sealed class TiltedAverage(Arena arena, SampleAverage anchor, int n) : IObjective
{
    private readonly Cell<double> offset = arena.Cell<double>();
    private readonly Vec origin = arena.Vector(n);
    private readonly Vec tilt = arena.Vector(n);
    private readonly Vec displacement = arena.Vector(n);
    private readonly Vec gradient = arena.Vector(n);

    public double Value => anchor.Value + offset.Value + Kernels.Dot(tilt, displacement);

    public double Resolution => anchor.Resolution + (4 * Stencil.Epsilon * Math.Abs(offset.Value));

    public ReadOnlySpan<double> Gradient
    {
        get
        {
            Kernels.Add(anchor.Gradient, tilt, gradient);
            return gradient;
        }
    }

    public bool CanAffordValue => anchor.CanAffordValue;

    public bool CanAffordGradient => anchor.CanAffordGradient;

    public void BeginValue(ReadOnlySpan<double> x)
    {
        Kernels.Subtract(x, origin, displacement);
        anchor.BeginValue(x);
    }

    public void BeginGradient() => anchor.BeginGradient();

    public bool Run() => anchor.Run();

    public bool Sharpen() => anchor.Sharpen();

    public void Level()
    {
        offset.Value = 0;
        tilt.Clear();
    }

    /// <summary>Changes the value at x by <paramref name="rise"/>, and the gradient by <paramref name="slope"/>.</summary>
    public void Add(ReadOnlySpan<double> x, double rise, ReadOnlySpan<double> slope)
    {
        Kernels.Subtract(x, origin, displacement);
        offset.Value += rise + Kernels.Dot(tilt, displacement);
        origin.Set(x);
        displacement.Clear();
        Kernels.Add(tilt, slope, tilt);
    }
}
