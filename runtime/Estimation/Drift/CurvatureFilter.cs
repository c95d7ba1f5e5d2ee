using NoisySqp.Linear;

namespace NoisySqp.Estimation.Drift;

/// <summary>The curvature along the model's axes: an estimate and a variance for each entry. It ages as the centre moves, not with time.</summary>
internal sealed class CurvatureFilter(Workspace workspace)
{
    /// <summary>A reading this many variances off is a surprise. Chance gives one in about 5,000.</summary>
    private const double Surprising = 14;

    /// <summary>A reading shows a change if its squared error exceeds this many variances, and this share of its own square.</summary>
    private const double ClearChange = 6, LargeChange = 0.25;

    /// <summary>What a round of readings with no change leaves of the nonlinearity, and the least, so that ageing never stops.</summary>
    private const double Calming = 0.7, LeastNonlinearity = 0.03;

    /// <summary>A cost that bends downwards seldom has an optimum to follow, so such a reading loses this many errors.</summary>
    private const double ConcaveErrors = 2;

    /// <summary>A slope may be undone within a quarter of the sizes, so curvature of this multiple of it can arise where there was none.</summary>
    private const double BendPerSlope = 4;
    private readonly int n = workspace.N;

    /// <summary>How much of itself the curvature is thought to change by over the variables' sizes.</summary>
    private readonly Cell<double> nonlinearity = workspace.Arena.Cell<double>();
    private readonly Mat curvature = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Mat variance = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec sizes = workspace.Arena.Vector(workspace.N);

    /// <summary>The relative variance that a move of one size adds.</summary>
    public double Ageing => nonlinearity.Value * nonlinearity.Value / 2;

    public double this[int axis, int other] => curvature[axis, other];

    public double Variance(int axis, int other) => variance[axis, other];

    public void SetVariance(int axis, int other, double value) => variance[other, axis] = variance[axis, other] = value;

    /// <summary>An axis's curvature, shrunk towards none by its error: the best guess to carry a slope from one point to another.</summary>
    public double Believed(int axis)
    {
        (double value, double doubt) = (curvature[axis, axis], variance[axis, axis]);
        return value > 0 ? value / (1 + (doubt / value / value)) : Math.Min(0, value + (ConcaveErrors * Math.Sqrt(doubt)));
    }

    public void Reset()
    {
        curvature.Clear();
        variance.Span.Fill(double.PositiveInfinity);
        Doubt();
    }

    public void Doubt() => nonlinearity.Value = 1;

    public bool IsSurprise(int axis, int other, double error, double readingVariance) => error * error > Surprising * (variance[axis, other] + readingVariance);

    /// <summary>Takes in a reading that is this far from the estimate. A surprise says that the estimate was as far off as that.</summary>
    public void Correct(int axis, int other, double error, double readingVariance)
    {
        double gain = 1 / (1 + (readingVariance / (IsSurprise(axis, other, error, readingVariance) ? error * error : variance[axis, other])));
        curvature[other, axis] = curvature[axis, other] += gain * error;
        SetVariance(axis, other, gain * readingVariance);
    }

    /// <summary>Only a reading that could have shown a change says that there was none.</summary>
    public void LearnNonlinearity(double reading, double error, double readingVariance)
    {
        bool changed = error * error > (ClearChange * readingVariance) + (LargeChange * reading * reading), telling = readingVariance < reading * reading;
        nonlinearity.Value = Math.Clamp(nonlinearity.Value * (changed ? 2 : telling ? Math.Pow(Calming, 1 / Math.Sqrt(n)) : 1), LeastNonlinearity, 1);
    }

    /// <summary>Adds this variance, relative to what the curvature is or may become.</summary>
    public void Age(double share, ReadOnlySpan<Axis> axes)
    {
        for (int i = 0; i < n; i++)
        {
            sizes[i] = workspace.Problem.HasGradient ? Math.Abs(curvature[i, i]) : SizeFromValues(i, axes[i].Slope);
        }

        for (int i = 0; i < n; i++)
        {
            for (int k = 0; k < n; k++)
            {
                variance[i, k] += (i == k ? share : share / n) * sizes[i] * sizes[k];
            }
        }

        workspace.Work.Charge(4L * n * n);
    }

    /// <summary>Makes the Jacobi rotation that takes a cross term away, and returns it.</summary>
    public Givens Rotate(int i, int j)
    {
        double cross = curvature[i, j], ratio = (curvature[i, i] - curvature[j, j]) / (2 * cross);
        double tangent = Math.CopySign(1, ratio) / (Math.Abs(ratio) + Math.Sqrt(1 + (ratio * ratio)));
        var rotation = Givens.Of(1, tangent);
        double s2 = rotation.Sine * rotation.Sine, c2 = 1 - s2;
        for (int k = 0; k < n; k++)
        {
            if (k != i && k != j)
            {
                rotation.Apply(ref curvature[i, k], ref curvature[j, k]);
                (curvature[k, i], curvature[k, j]) = (curvature[i, k], curvature[j, k]);
                (double withI, double withJ) = (variance[i, k], variance[j, k]);
                SetVariance(i, k, (c2 * withI) + (s2 * withJ));
                SetVariance(j, k, (c2 * withJ) + (s2 * withI));
            }
        }

        (curvature[i, i], curvature[j, j]) = (curvature[i, i] + (tangent * cross), curvature[j, j] - (tangent * cross));
        curvature[i, j] = curvature[j, i] = 0;
        (double first, double second, double between) = (variance[i, i], variance[j, j], variance[i, j]);
        variance[i, i] = (c2 * c2 * first) + (s2 * s2 * second) + (4 * c2 * s2 * between);
        variance[j, j] = (s2 * s2 * first) + (c2 * c2 * second) + (4 * c2 * s2 * between);
        SetVariance(i, j, (c2 * s2 * (first + second)) + ((c2 - s2) * (c2 - s2) * between));
        return rotation;
    }

    /// <summary>Values tell the curvature faintly. Aged by its own size, an estimate that is all noise would stay so, and one of zero would never age.</summary>
    private double SizeFromValues(int axis, in DriftFilter slope)
    {
        double own = (curvature[axis, axis] * curvature[axis, axis]) - variance[axis, axis];
        double implied = BendPerSlope * BendPerSlope * ((slope.Level * slope.Level) - slope.Noise);
        return Math.Sqrt(Math.Max(0, Math.Max(own, implied)));
    }
}
