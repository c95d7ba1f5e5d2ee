namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// The prior covariance of what is observed at two points u and v, as polynomials in t = u'v: t^p is the covariance of
/// a form of degree p with independent coefficients. A gradient's terms are each one degree lower than the cost's.
/// </summary>
internal struct Kernel
{
    /// <summary>The variances of the unexplained parts, which the fit estimates.</summary>
    public Amplitudes Variances;

    /// <summary>The variance of the change in the quadratic's slope. It is wide, so that the data decide it.</summary>
    public double Trend;

    /// <summary>That of the change in its level.</summary>
    public double Constant;

    /// <summary>The least variance of the change in its curvature, which keeps a clear signal free of the prior.</summary>
    public double Reshaping;

    public bool OfGradients;

    public readonly double Linear => OfGradients ? Trend : 25 * Trend;

    /// <summary>That of a change of curvature that is alike in all directions, as the frame makes most of it.</summary>
    public readonly double Isotropic => OfGradients ? 0 : Trend;

    public readonly double Quadratic => Reshaping + Variances[(int)Part.Quadratic];

    /// <summary>The covariance of the quadratic's terms.</summary>
    public readonly double OfTrend(double t, double squaredRadii) => Constant + (Linear * t) + (Quadratic * t * t) + (Isotropic * squaredRadii);

    /// <summary>The shapes of the three polynomial parts.</summary>
    public readonly (double Cubic, double Quartic, double Tail) Shapes(double t)
    {
        double cubic = OfGradients ? t * t : t * t * t;
        return (cubic, cubic * t, cubic * t * t * (1 + (t / 2)));
    }

    /// <summary>The covariance of the polynomial parts above the quadratic.</summary>
    public readonly double OfHigher(double t)
    {
        (double cubic, double quartic, double tail) = Shapes(t);
        ReadOnlySpan<double> variances = Variances;
        return (variances[(int)Part.Cubic] * cubic) + (variances[(int)Part.Quartic] * quartic) + (variances[(int)Part.Tail] * tail);
    }

    /// <summary>The first derivative of <see cref="OfHigher"/> for values.</summary>
    public readonly double HigherSlope(double t) =>
        t * t * ((3 * Variances[(int)Part.Cubic]) + (t * ((4 * Variances[(int)Part.Quartic]) + (t * Variances[(int)Part.Tail] * (5 + (3 * t))))));

    /// <summary>Its second derivative.</summary>
    public readonly double HigherCurvature(double t) =>
        t * ((6 * Variances[(int)Part.Cubic]) + (t * ((12 * Variances[(int)Part.Quartic]) + (t * Variances[(int)Part.Tail] * (20 + (15 * t))))));

    public readonly double MisfitShape(double squaredRadius) => squaredRadius * (0.5 + (squaredRadius * (OfGradients ? 1 : squaredRadius)));

    public static double SharedSlopeShape(double t) => t * (1 + (0.1 * t));

    /// <summary>Carries the variances over to a frame that is wider by this factor.</summary>
    public void Widen(double factor)
    {
        double square = factor * factor, unit = OfGradients ? square : 1, cubic = square * square * square;
        Variances.Of(Part.Quadratic) *= square * square;
        Variances.Of(Part.Cubic) *= cubic;
        Variances.Of(Part.Quartic) *= cubic * square;
        Variances.Of(Part.Tail) *= cubic * square * square;
        Variances.Of(Part.Misfit) *= cubic;
        Variances.Of(Part.Noise) *= unit;
        Variances.Of(Part.NoiseGrowth) *= unit * square;
        Variances.Of(Part.SharedSlope) *= square;
    }
}
