using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp.Probing;

namespace NoisySqp.Search.Large;

/// <summary>
/// The expected cost as a quadratic: the measured curvature, and the mean gradient of a pool of runs at their mean point.
/// For a quadratic that is all that the runs say, wherever each was made. The pool is the one observation of the evidence.
/// </summary>
internal sealed class PooledModel(Workspace workspace, SampleSums sums, EvidenceStore evidence, CostCurvature curvature) : IObjective
{
    /// <summary>A batch contradicts the model once its squared miss is this many times what noise gives, and so many errors of that.</summary>
    private const double Contradiction = 2, Errors = 6;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N), offset = workspace.Arena.Vector(workspace.N);
    private readonly int n = workspace.N;

    public double Value => state.Value.Value;

    public double Resolution => state.Value.Resolution;

    public ReadOnlySpan<double> Gradient => gradient;

    public bool CanAffordValue => true;

    public bool CanAffordGradient => true;

    public long Runs => evidence.Count > 0 ? evidence[0].Count : 0;

    /// <summary>That of one run's gradient, by component.</summary>
    public ReadOnlySpan<double> Variances => evidence.GradientVariances[0];

    /// <summary>The standard deviation of one run's cost.</summary>
    public double Noise => Math.Sqrt(evidence.Variances[0, 0]);

    /// <summary>The pool's mean point.</summary>
    public ReadOnlySpan<double> Centre => evidence.Points[0];

    public void BeginValue(ReadOnlySpan<double> x)
    {
        Kernels.Subtract(x, Centre, offset);
        curvature.Multiply(offset, gradient);
        double value = Kernels.Dot(offset, evidence.Gradients[0]) + (Kernels.Dot(offset, gradient) / 2);
        Kernels.Add(gradient, evidence.Gradients[0], gradient);

        // A change of x in its last digit is felt as much as the sum's own rounding.
        state.Value = new State { Value = value, Resolution = 4 * Stencil.Epsilon * (Math.Abs(value) + Kernels.AbsoluteDot(gradient, x)) };
    }

    public void BeginGradient()
    {
    }

    public bool Run() => true;

    public bool Sharpen() => false;

    /// <summary>What a step on the noise of so many runs would promise with no constraint. Constraints only lessen it.</summary>
    public double NoiseGain(double runs)
    {
        double gain = 0;
        for (int j = 0; j < n; j++)
        {
            gain += Weight(j) * Variances[j] / (2 * runs);
        }

        return gain;
    }

    /// <summary>Whether the gradient of a batch at x is what the model foretold, as far as the noise can tell.</summary>
    public bool Foretold(ReadOnlySpan<double> x, int slot)
    {
        BeginValue(x);
        sums.GradientMean(slot, offset);
        (double missed, double expected, double squares) = (0, 0, 0);
        for (int j = 0; j < n; j++)
        {
            double miss = offset[j] - gradient[j], noise = Weight(j) * ((Variances[j] / Runs) + (sums.GradientVariance(slot, j) / sums.Count(slot)));
            (missed, expected, squares) = (missed + (Weight(j) * miss * miss), expected + noise, squares + (noise * noise));
        }

        return missed <= (Contradiction * expected) + (Errors * Math.Sqrt(2 * squares));
    }

    /// <summary>The real fall of the cost from one point to that of a batch, by the mean of the slopes at both ends.</summary>
    public Estimate FallTo(ReadOnlySpan<double> from, ReadOnlySpan<double> x, int slot)
    {
        BeginValue(from);
        sums.GradientMean(slot, offset);
        (double fall, double variance) = (0, 0);
        for (int j = 0; j < n; j++)
        {
            double half = (x[j] - from[j]) / 2;
            (fall, variance) = (fall - (half * (gradient[j] + offset[j])), variance + (half * half * sums.GradientVariance(slot, j) / sums.Count(slot)));
        }

        return new(fall, Math.Sqrt(variance));
    }

    /// <summary>Adds a batch at x to the pool, or starts the pool anew with it.</summary>
    public void Add(ReadOnlySpan<double> x, int slot, bool anew)
    {
        if (evidence.Count == 0)
        {
            evidence.Add(default, x, default, default);
        }

        (double before, double runs) = (anew ? 0 : Runs, sums.Count(slot));
        sums.GradientMean(slot, offset);
        for (int j = 0; j < n; j++)
        {
            evidence.Points[0, j] += runs / (before + runs) * (x[j] - evidence.Points[0, j]);
            Spread.Pool(ref evidence.Gradients[0, j], ref evidence.GradientVariances[0, j], before, offset[j], sums.GradientVariance(slot, j), runs, samePoint: false);
        }

        Spread.Pool(ref evidence.Means[0, 0], ref evidence.Variances[0, 0], before, sums.Mean(slot), sums.Variance(slot), runs, samePoint: false);
        evidence[0] = new Observation { Count = (long)(before + runs), HasGradient = true };
    }

    /// <summary>Turns a squared slope into a gain. With no curvature, a move is taken to end at the variable's size.</summary>
    private double Weight(int j)
    {
        double least = Math.Sqrt(Variances[j]) / workspace.Region.Size(j, Centre[j]) / Math.Sqrt(Runs);
        return !workspace.Region.IsFixed(j) && Math.Max(curvature.Diagonal(j), least) is > 0 and var stiffness ? 1 / stiffness : 0;
    }

    private struct State
    {
        public double Value;
        public double Resolution;
    }
}
