namespace NoisySqp.Checkpoints.Version1;

/// <summary>The ellipsoid that the regression sampled on, z = centre + A'u, and the quadratic in u that its last fit left.</summary>
internal sealed class Frame
{
    /// <summary>Against the variables' sizes. The fit had higher terms too, so its quadratic alone holds only close by.</summary>
    private const double Extent = 0.04;

    private readonly double level;
    private readonly double[] centre, slope;
    private readonly double[][] duals, hessian;

    public Frame(Image image)
    {
        level = image.Cell().Number(0);
        image.Skip(variables: 2);
        centre = image.Vector();
        double[][] axes = image.Matrix(image.N);
        (duals, slope, hessian) = (image.Matrix(image.N), image.Vector(), image.Matrix(image.N));
        Reach = [.. centre.Select((_, j) => Math.Sqrt(axes.Sum(axis => axis[j] * axis[j])))];
    }

    /// <summary>Its half width along each z.</summary>
    public double[] Reach { get; }

    /// <summary>The quadratic in the host's units. It counts as one seed, whose variances are the fit's own.</summary>
    public CarriedModel Fit(double[][] covariance, double[] sizes, Logarithms logarithms)
    {
        int n = centre.Length;
        double[] x = logarithms.ToHost(centre), slopes = logarithms.Slopes(x), bends = logarithms.Bends(x);
        double[][] hostDuals = [.. duals.Select(dual => Dense.Over(dual, slopes))], curvature = Dense.Congruent(hessian, hostDuals, n);
        double[] gradient = Dense.Combine(slope, hostDuals, n), variances = new double[n];
        for (int j = 0; j < n; j++)
        {
            curvature[j][j] -= gradient[j] * bends[j] / slopes[j] / slopes[j];
            variances[j] = covariance[j][j] / slopes[j] / slopes[j];
        }

        return new CarriedModel
        {
            Centre = x,
            Extent = [.. sizes.Select(size => Extent * size)],
            Estimate = new Mean(gradient, variances) { Seeds = 1, Freedom = 1, Cost = level },
            Curvature = Dense.Flatten(curvature),
            Pull = new double[n],
        };
    }
}
