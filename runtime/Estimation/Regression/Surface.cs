using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// The fitted cost less a constant, as an objective that costs no sample. A fit of gradients need not be the gradient
/// of anything, so its surface is the quadratic that it has at the centre.
/// </summary>
internal sealed class Surface(Workspace workspace, Frame frame, Sites sites, Selection selection, Kernel kernel, KernelFit fit) : IObjective
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec u = workspace.Arena.Vector(workspace.N);
    private readonly Vec inRound = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec row = workspace.Arena.Vector(sites.Capacity);
    private readonly bool ofGradients = workspace.Problem.HasGradient;

    /// <summary>The gradient in u at the centre.</summary>
    public Vec Slope { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The Hessian in u about the centre.</summary>
    public Mat Hessian { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    public double Value => state.Value.Value;

    public double Resolution => state.Value.Resolution;

    public ReadOnlySpan<double> Gradient => gradient;

    public bool CanAffordValue => true;

    public bool CanAffordGradient => true;

    public void BeginValue(ReadOnlySpan<double> x)
    {
        frame.ToAxes(x, u);
        double value = ofGradients ? Quadratic(u, gradient) : Fitted(u, gradient);
        for (int j = 0; j < x.Length; j++)
        {
            gradient[j] *= frame.Rate(j, x[j]);
        }

        state.Value.Value = Math.Abs(value) <= SampleSums.Largest ? value : double.NaN;
        state.Value.Resolution += 4 * Stencil.Epsilon * Kernels.AbsoluteDot(gradient, x);
    }

    public void BeginGradient()
    {
        // It came with the value.
    }

    public bool Run() => true;

    public bool Sharpen() => false;

    /// <summary>The fit's own gradient in u at these coordinates, and for a fit of values its value.</summary>
    public double Fitted(ReadOnlySpan<double> at, Span<double> slope)
    {
        Span<double> covariances = row.First(sites.Count);
        ReadOnlySpan<double> weights = fit.Weights[0][..sites.Count];
        sites.PlaceAt(sites.Scratch, at, default);
        kernel.Covary(sites.Scratch, covariances);
        if (!ofGradients)
        {
            kernel.Differentiate(sites.Scratch, weights, frame, slope);
            Kernels.Scale(selection.Unit, slope);
            state.Value.Resolution = 4 * Stencil.Epsilon * selection.Unit * Kernels.AbsoluteDot(covariances, weights);
            return selection.Unit * Kernels.Dot(covariances, weights);
        }

        for (int k = 0; k < slope.Length; k++)
        {
            inRound[k] = selection.Levels[k] + (selection.Unit * Kernels.Dot(covariances, fit.Weights[k]));
        }

        workspace.Work.Charge(slope.Length * sites.Count);
        slope.Clear();
        frame.AddFromRound(inRound, slope);
        return double.NaN;
    }

    private double Quadratic(ReadOnlySpan<double> at, Span<double> slope)
    {
        Kernels.Multiply(Hessian, at, slope);
        double value = Kernels.Dot(at, Slope) + (Kernels.Dot(at, slope) / 2);
        state.Value.Resolution = 8 * Stencil.Epsilon * (Kernels.AbsoluteDot(at, Slope) + Kernels.AbsoluteDot(at, slope));
        Kernels.Add(Slope, slope, slope);
        workspace.Work.Charge(at.Length * at.Length);
        return value;
    }

    private struct State
    {
        public double Value;
        public double Resolution;
    }
}
