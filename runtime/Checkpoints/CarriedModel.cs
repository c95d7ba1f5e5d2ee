namespace NoisySqp.Checkpoints;

/// <summary>
/// What a search had learnt from samples that it did not keep: a quadratic about one point, and the seeds behind it.
/// Matrices are row-major, with a column for each variable.
/// </summary>
internal sealed record CarriedModel
{
    /// <summary>The usual <see cref="Extent"/>, against the variables' sizes.</summary>
    public const double UsualExtent = 0.2;

    public required double[] Centre { get; init; }

    /// <summary>How far from the centre the quadratic is believed, along each variable.</summary>
    public required double[] Extent { get; init; }

    /// <summary>The cost and its gradient at the centre.</summary>
    public required Mean Estimate { get; init; }

    /// <summary>The cost's Hessian, or empty if it is not known.</summary>
    public double[] Curvature { get; init; } = [];

    /// <summary>P, where an error e in the gradient moves the solution by -P e. Empty if the model is not to be stepped on.</summary>
    public double[] Sensitivity { get; init; } = [];

    /// <summary>What the constraints add to the gradient of the Lagrangian.</summary>
    public required double[] Pull { get; init; }

    /// <summary>The new seeds so far of a batch at the centre, or null if none is under way. The open wave is the rest of it.</summary>
    public Mean? Batch { get; init; }

    /// <summary>With values only, a row for each difference of that batch: the gradient that has a slope along it alone.</summary>
    public double[] Duals { get; init; } = [];

    public void Check(int n)
    {
        foreach (double[] vector in (double[][])[Centre, Extent, Pull, Estimate.Gradient, Estimate.GradientVariances])
        {
            Require.Length("A vector of the model", vector.Length, n);
        }

        Require.Moderate("The model's centre", Centre);
        Require.Length("The model's curvature", Curvature.Length, Curvature.Length + Sensitivity.Length == 0 ? 0 : (long)n * n);
        Require.Length("The model's sensitivity", Sensitivity.Length, Sensitivity.Length == 0 ? 0 : (long)n * n);
        Require.Length("The model's duals", Duals.Length, Math.Min(Duals.Length / n, n) * n);
        Require.Length("The batch's gradient", Batch?.Gradient.Length ?? n, n);
        Require.Length("The batch's gradient_variances", Batch?.GradientVariances.Length ?? n, n);
    }
}
