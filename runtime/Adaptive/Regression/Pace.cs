namespace NoisySqp.Adaptive.Regression;

/// <summary>The rules that set the next round's samples, the frame's width and the step's radius from the last fit.</summary>
internal struct Pace
{
    /// <summary>No round takes more than this share of the budget, so that several are left to correct each other.</summary>
    private const double LargestShare = 1.0 / 9;

    private const double FirstShare = 1.0 / 400, Growth = 1.5;

    private double frameGrowth;

    /// <summary>About how many samples the next round takes.</summary>
    public double Samples { get; private set; }

    /// <summary>The |u| at which a step ends.</summary>
    public double Radius { get; private set; }

    /// <summary>The rounds in a row whose step was no longer than their noise.</summary>
    public int SettledRounds { get; private set; }

    public double InnerWeight { get; private set; }

    public static Pace Start(long budget) => new() { Samples = Math.Min(FirstShare * budget, 1e4), Radius = 2, InnerWeight = 1 };

    /// <summary>Judges a step by the mean slope along it, against what the gradient's error alone would give.</summary>
    /// <returns>The factor by which to widen the frame.</returns>
    public double Judge(double length, double meanSlope, double gradientError, Frame frame, LocalModel model, double lastCost, long budget)
    {
        double significance = 2 * meanSlope / ((Math.Sqrt(frame.LooseCount) + 1.5) * gradientError);
        bool settled = !(significance > 1);
        SettledRounds = settled ? SettledRounds + 1 : 0;

        ref Kernel kernel = ref model.Fit.Kernel;
        FitError.Split error = model.Error.OfLooseSlopes();
        InnerWeight = kernel.Variances.Of(Part.Cubic) > 4 * error.Noise ? 1.5 : 0.5;

        // Noise in a slope falls as 1 / width, and the model's error rises as width^2 or faster. Far from the
        // solution, an error that is small against the slope does no harm.
        double tolerated = error.Noise + (0.03 * meanSlope * meanSlope);

        // Where the fifth degree shows, so do the degrees that the kernel lacks, whatever the fit makes of it.
        double beyond = 0.1 * (kernel.Variances.Of(Part.Tail) + kernel.Variances.Of(Part.Misfit));
        double widening = Math.Pow(tolerated / (error.Model + beyond), 1.0 / 6);

        // Where the noise grows with distance, a wider frame soon gains nothing.
        double growth = kernel.Variances.Of(Part.NoiseGrowth) / kernel.Variances.Of(Part.Noise);
        widening = settled ? Math.Min(widening, Math.Pow((kernel.OfGradients ? 0.5 : 15) / growth, 0.25)) : widening;
        if (kernel.OfGradients)
        {
            // Gradients are best taken at the centre. The probes need only show the curvature to a tenth.
            widening = Math.Min(widening, Math.Max(Math.Pow(100 * error.Noise / MeanSquareCurvature(frame), 0.25), length / 8));
        }

        // While the frame still widens, that cuts the error for nothing.
        double more = frameGrowth > 1.2 ? 1.1 : Growth;
        Samples = Math.Min(settled ? more * Math.Max(Samples, lastCost) : Samples * (significance > 4 ? 0.7 : 1), LargestShare * budget);
        return double.IsNaN(widening) ? 1 : Math.Clamp(widening, 0.4, 1.5);
    }

    public void Accept(double length) => Radius = Math.Max(Math.Max(0.7 * Radius, Math.Min(1.5 * Radius, 2)), 2 * length);

    /// <summary>A frame that shrinks does not shorten the step at once, as the step has its own test.</summary>
    public void Rescale(double growth, bool ofGradients)
    {
        frameGrowth = growth;
        Radius = Math.Clamp(Radius / Math.Min(growth, 1), 0.5, ofGradients ? 20 : 4);
    }

    public void Reject(double length) => Radius = Math.Max(Math.Min(Radius, length) / 2, 0.25);

    private static double MeanSquareCurvature(Frame frame)
    {
        double sum = 0;
        for (int k = 0; k < frame.LooseCount; k++)
        {
            sum += frame.Hessian[k, k] * frame.Hessian[k, k] / frame.LooseCount;
        }

        return sum;
    }
}
