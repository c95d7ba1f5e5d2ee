using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// The fitted cost, as an objective that costs no sample. It is the frame's quadratic plus, with values only, the
/// higher terms. Two restraints keep its minimum where the fit can be trusted, and both vanish at the centre: the
/// curvature's own uncertainty, and a wall that rises as |u|^8.
/// </summary>
internal sealed class Surrogate(Workspace workspace, Frame frame, Observations data, KernelFit fit) : IObjective
{
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec u = workspace.Arena.Vector(workspace.N);
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec pull = workspace.Arena.Vector(workspace.N);
    private readonly Mat damping = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly int n = workspace.N;

    /// <summary>Without the frame's level, which would only cost digits.</summary>
    public double Value => S.Value;

    public double Resolution => S.Resolution;

    public ReadOnlySpan<double> Gradient => gradient;

    public bool CanAffordValue => true;

    public bool CanAffordGradient => true;

    private ref State S => ref state.Value;

    private int HigherSites => fit.Kernel.OfGradients ? 0 : data.Count;

    /// <summary>Adds one site's share of the fitted trend to the frame's quadratic.</summary>
    public void Absorb(int site)
    {
        ref Kernel kernel = ref fit.Kernel;
        ReadOnlySpan<double> at = data.Coordinates[site];
        workspace.Work.Charge(2 * n * n);
        if (kernel.OfGradients)
        {
            for (int k = 0; k < n; k++)
            {
                slope[k] = fit.Weights[k, site];
            }

            Kernels.Axpy(kernel.Constant, slope, frame.Slope);
            Kernels.AddOuter(kernel.Linear / 2, slope, at, frame.Hessian);
            Kernels.AddOuter(kernel.Linear / 2, at, slope, frame.Hessian);
            return;
        }

        double weight = fit.Weights[0, site];
        frame.Level += kernel.Constant * weight;
        Kernels.Axpy(kernel.Linear * weight, at, frame.Slope);
        Kernels.AddOuter(2 * kernel.Quadratic * weight, at, at, frame.Hessian);
        for (int k = 0; k < n; k++)
        {
            frame.Hessian[k, k] += 2 * kernel.Isotropic * weight * data.Gram[site, site];
        }
    }

    /// <summary>Sets the restraints, so that a step ends at about this radius.</summary>
    public void Restrain(double radius, FitError error)
    {
        int loose = frame.LooseCount;
        double steepness = Kernels.Norm(frame.Slope.First(loose)) + (0.02 * Kernels.Norm(frame.Slope));
        double bend = 0, meanVariance = 0;
        for (int k = 0; k < n; k++)
        {
            pull[k] = Math.Sqrt(Math.Sqrt(error.OfSlope(k).Total));
            bend = Math.Max(bend, -frame.Hessian[k, k]);
            meanVariance += error.Covariance[k, k] / n;
        }

        // A quiet component of the gradient, as along a valley, has its curvature known better than the rest.
        double shaped = fit.Kernel.OfGradients && meanVariance > 0 ? Math.Clamp(1 - (n / fit.Freedom), 0, 0.9) : 0;
        for (int k = 0; k < n; k++)
        {
            for (int l = 0; l < n; l++)
            {
                damping[k, l] = pull[k] * pull[l] * ((shaped > 0 ? shaped * error.Covariance[k, l] / meanVariance : 0) + (k == l ? 1 - shaped : 0));
            }
        }

        workspace.Work.Charge(4 * n * n);
        double higher = fit.Kernel.OfGradients ? 0 : Math.Sqrt(fit.Kernel.OfHigher(radius * radius));
        S.SquaredRadius = radius * radius;
        S.Wall = (((steepness + Kernels.MaxNorm(damping.Span)) * radius) + (bend * radius * radius) + (4 * higher)) / 8;
    }

    /// <summary>The fitted cost at these coordinates less the frame's level, with no restraint, and its gradient in u.</summary>
    public double Evaluate(ReadOnlySpan<double> at, Span<double> derivative)
    {
        Kernels.Multiply(frame.Hessian, at, derivative);
        double value = Kernels.Dot(at, frame.Slope) + (Kernels.Dot(at, derivative) / 2);
        double size = Kernels.AbsoluteDot(at, frame.Slope) + Kernels.AbsoluteDot(at, derivative);
        Kernels.Add(frame.Slope, derivative, derivative);
        ref Kernel kernel = ref fit.Kernel;
        for (int i = 0; i < HigherSites; i++)
        {
            double t = Kernels.Dot(at, data.Coordinates[i]), weight = fit.Weights[0, i], term = weight * kernel.OfHigher(t);
            value += term;
            size += Math.Abs(term);
            Kernels.Axpy(weight * kernel.HigherSlope(t), data.Coordinates[i], derivative);
        }

        S.Resolution = 8 * Stencil.Epsilon * size;
        workspace.Work.Charge((n * n) + (HigherSites * ((2 * n) + 24)));
        return value;
    }

    /// <summary>Adds one site's share of the higher terms' curvature at these coordinates to a matrix.</summary>
    public void AddCurvature(int site, ReadOnlySpan<double> at, Mat hessian)
    {
        if (site < HigherSites)
        {
            ReadOnlySpan<double> other = data.Coordinates[site];
            Kernels.AddOuter(fit.Weights[0, site] * fit.Kernel.HigherCurvature(Kernels.Dot(at, other)), other, other, hessian);
            workspace.Work.Charge(n * n);
        }
    }

    public void BeginValue(ReadOnlySpan<double> x)
    {
        frame.ToFrame(x, u);
        S.Value = Evaluate(u, slope);
        double near = Kernels.Dot(u, u) / S.SquaredRadius, cube = near * near * near;
        S.Value += S.Wall * cube * near;
        Kernels.Axpy(8 * S.Wall * cube / S.SquaredRadius, u, slope);
        Kernels.Multiply(damping, u, pull);
        S.Value += Kernels.Dot(u, pull) / 2;
        Kernels.Add(slope, pull, slope);
        Kernels.MultiplyTransposed(frame.Duals, slope, gradient);
        S.Resolution += 4 * Stencil.Epsilon * Kernels.AbsoluteDot(gradient, x);
        S.Value = Math.Abs(Value) <= Sampling.SampleSums.Largest ? Value : double.NaN;
        workspace.Work.Charge(n * n);
    }

    public void BeginGradient()
    {
        // It came with the value.
    }

    public bool Run() => true;

    public bool Sharpen() => false;

    private struct State
    {
        public double Value;
        public double Resolution;
        public double SquaredRadius;
        public double Wall;
    }
}
