using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Pooling;

/// <summary>
/// The cost of a few anchor seeds, plus the plane that gives it the value and gradient of the whole pool at one
/// point. It is a control variate: the anchor supplies the shape, and carries the pool from point to point. Across a
/// curved valley the plane looks like a descent with no end, so a spring can hold the steps near that point.
/// </summary>
internal sealed class TiltedAverage(Workspace workspace, SampleAverage anchor) : IObjective
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec origin = workspace.Arena.Vector(workspace.N);
    private readonly Vec tilt = workspace.Arena.Vector(workspace.N);
    private readonly Vec displacement = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec pull = workspace.Arena.Vector(workspace.N);

    public double Value => anchor.Value + S.Offset + Kernels.Dot(tilt, displacement) + (Kernels.Dot(pull, displacement) / 2);

    public double Resolution => anchor.Resolution + (4 * Stencil.Epsilon * Math.Abs(S.Offset));

    public ReadOnlySpan<double> Gradient
    {
        get
        {
            Kernels.Add(anchor.Gradient, tilt, gradient);
            Kernels.Add(gradient, pull, gradient);
            return gradient;
        }
    }

    public bool CanAffordValue => anchor.CanAffordValue;

    public bool CanAffordGradient => anchor.CanAffordGradient;

    /// <summary>The spring's strength. At 1, it cancels the tilt over one variable's size.</summary>
    public ref double Spring => ref S.Spring;

    /// <summary>Lifts the spring, so that the curvature can be measured without it.</summary>
    public ref bool Slack => ref S.Slack;

    private ref State S => ref state.Value;

    public void BeginValue(ReadOnlySpan<double> x)
    {
        Displace(x);
        anchor.BeginValue(x);
    }

    public void BeginGradient() => anchor.BeginGradient();

    public bool Run() => anchor.Run();

    public bool Sharpen() => anchor.Sharpen();

    /// <summary>How much lower the plane alone is at x than where the spring is tied.</summary>
    public double FallByTilt(ReadOnlySpan<double> x)
    {
        Kernels.Subtract(origin, x, gradient);
        return Kernels.Dot(tilt, gradient);
    }

    public void Level()
    {
        S.Offset = 0;
        tilt.Clear();
    }

    /// <summary>Changes the value at x by <paramref name="rise"/> and the gradient by <paramref name="slope"/>, and ties the spring there.</summary>
    public void Add(ReadOnlySpan<double> x, double rise, ReadOnlySpan<double> slope)
    {
        Kernels.Subtract(x, origin, displacement);
        S.Offset += rise + Kernels.Dot(tilt, displacement);
        origin.Set(x);
        displacement.Clear();
        pull.Clear();
        Kernels.Add(slope, tilt, tilt);
    }

    /// <summary>Ties the spring at x instead, and takes its share out of the value and gradient there.</summary>
    /// <returns>The gradient that it had.</returns>
    public ReadOnlySpan<double> Release(ReadOnlySpan<double> x, ref double value, Span<double> slope)
    {
        Displace(x);
        value -= Kernels.Dot(pull, displacement) / 2;
        Kernels.Subtract(slope, pull, slope);
        gradient.Set(pull);
        Add(x, 0, default);
        return gradient;
    }

    private void Displace(ReadOnlySpan<double> x)
    {
        Kernels.Subtract(x, origin, displacement);
        double strength = Slack || Spring == 0 ? 0 : Spring * workspace.Region.RelativeSlope(tilt, origin);
        for (int j = 0; j < x.Length; j++)
        {
            double size = workspace.Region.Size(j, origin[j]);
            pull[j] = strength * (displacement[j] / size) / size;
        }
    }

    private struct State
    {
        public double Offset;
        public double Spring;
        public bool Slack;
    }
}
