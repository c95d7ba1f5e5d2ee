namespace NoisySqp.Checkpoints;

/// <summary>The mean cost and gradient of some seeds at one point, with the variances of one seed.</summary>
internal sealed class Mean(double[] gradient, double[] gradientVariances)
{
    public Mean(int variables)
        : this(new double[variables], new double[variables])
    {
    }

    public double Seeds { get; set; }

    /// <summary>The degrees of freedom of the variances. 0 if they are not known.</summary>
    public double Freedom { get; set; }

    public double Cost { get; set; }

    public double CostVariance { get; set; }

    public double[] Gradient => gradient;

    public double[] GradientVariances => gradientVariances;

    /// <summary>Takes in other seeds. The gap between the two means is one more reading of the variances.</summary>
    public void Add(Mean other)
    {
        double share = other.Seeds / (Seeds + other.Seeds), freedom = Freedom + other.Freedom + (Seeds > 0 ? 1 : 0);
        for (int j = 0; j < gradient.Length; j++)
        {
            (gradient[j], gradientVariances[j]) = Pooled(gradient[j], gradientVariances[j], other.Gradient[j], other.GradientVariances[j]);
        }

        (Cost, CostVariance) = Pooled(Cost, CostVariance, other.Cost, other.CostVariance);
        (Seeds, Freedom) = (Seeds + other.Seeds, freedom);

        (double, double) Pooled(double mean, double variance, double otherMean, double otherVariance)
        {
            double gap = otherMean - mean, scatter = (Freedom * variance) + (other.Freedom * otherVariance) + (Seeds * share * gap * gap);
            return (mean + (share * gap), freedom > 0 ? scatter / freedom : 0);
        }
    }
}
