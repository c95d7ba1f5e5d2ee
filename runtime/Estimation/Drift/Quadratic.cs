using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>The model as a function of x, as steps see it: the slopes that are forecast, and the stiffness for curvature.</summary>
internal sealed class Quadratic(Workspace workspace, LocalModel model) : IObjective
{
    /// <summary>A move of this share of an axis is lost in the rounding of the probes.</summary>
    private const double Finest = 1e-6;
    private readonly Cell<Estimate> rise = workspace.Arena.Cell<Estimate>();
    private readonly Vec slopes = workspace.Arena.Vector(workspace.N);
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);

    public double Value => rise.Value.Value;

    public double Resolution
    {
        get
        {
            double stiffness = 0;
            for (int i = 0; i < slopes.Length; i++)
            {
                stiffness += model[i].Stiffness;
            }

            return stiffness * Finest * Finest / 2;
        }
    }

    public ReadOnlySpan<double> Gradient
    {
        get
        {
            model.ToGradient(slopes, gradient);
            return gradient;
        }
    }

    public bool CanAffordValue => true;

    public bool CanAffordGradient => true;

    public void BeginValue(ReadOnlySpan<double> x) => rise.Value = Rise(model.Centre, x);

    public void BeginGradient()
    {
        // The value has left the slopes.
    }

    public bool Run() => true;

    public bool Sharpen() => false;

    /// <summary>From one point to another, with the error that the slopes give it.</summary>
    public Estimate Rise(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        model.Coordinates(from, start);
        model.Coordinates(to, slopes);
        (double sum, double variance) = (0, 0);
        for (int i = 0; i < slopes.Length; i++)
        {
            double move = slopes[i] - start[i];
            slopes[i] = model.Forecast(i) + (model[i].Stiffness * slopes[i]);
            sum += move * (slopes[i] - (model[i].Stiffness * move / 2));
            variance += move * move * model[i].Slope.Variance;
        }

        return new(sum, Math.Sqrt(variance));
    }

    public void WriteCovariance(Mat covariance)
    {
        covariance.Clear();
        for (int i = 0; i < slopes.Length; i++)
        {
            Kernels.AddOuter(model[i].Slope.Variance, model.Dual(i), model.Dual(i), covariance);
        }

        workspace.Work.Charge((long)slopes.Length * covariance.Span.Length);
    }
}
