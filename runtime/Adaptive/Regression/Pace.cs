namespace NoisySqp.Adaptive.Regression;

/// <summary>The rules that set the next round's samples, the frame's width and the step's radius from the last fit.</summary>
internal struct Pace
{
    /// <summary>No round takes more than this share of the budget, so that several are left to correct each other.</summary>
    private const double LargestShare = 1.0 / 9;

    private const double FirstShare = 1.0 / 400, LargestRadius = 4;

    private double samples;

    /// <summary>The |u| at which a step ends.</summary>
    public double Radius { get; private set; }

    /// <summary>The rounds in a row whose step was no longer than their noise.</summary>
    public int SettledRounds { get; private set; }

    public double InnerWeight { get; private set; }

    public static Pace Start(long budget) => new() { samples = Math.Min(FirstShare * budget, 1e4), Radius = 2, InnerWeight = 1 };

    public readonly int Replicates(int costOfReplicate) => (int)Math.Clamp(Math.Round(samples / costOfReplicate), 1, 1 << 27);

    /// <summary>Judges a step by the mean slope along it, against what the gradient's error alone would give.</summary>
    /// <returns>The factor by which to widen the frame.</returns>
    public double Judge(double meanSlope, double gradientError, Frame frame, LocalModel model, int costOfReplicate, long budget)
    {
        bool settled = 2 * meanSlope <= (Math.Sqrt(frame.LooseCount) + 1.5) * gradientError;
        SettledRounds = settled ? SettledRounds + 1 : 0;
        samples = Math.Min(Math.Max(samples, costOfReplicate) * (settled ? 1.5 : 1), LargestShare * budget);

        ref Kernel kernel = ref model.Fit.Kernel;
        FitError.Split error = model.Error.OfLooseSlopes();
        InnerWeight = kernel.Variances.Of(Part.Cubic) > 4 * error.Noise ? 1.5 : 0.5;

        // Noise in a slope falls as 1 / width, and the model's error rises as width^2 or faster. Far from the
        // solution, an error that is small against the slope does no harm.
        double tolerated = (0.7 * error.Noise) + (kernel.OfGradients ? 0.01 * MeanSquareCurvature(frame) : 0) + (0.05 * meanSlope * meanSlope);
        double widening = Math.Pow(tolerated / error.Model, 1.0 / 6);

        // Where the noise grows with distance, a wider frame soon gains nothing.
        double growth = kernel.Variances.Of(Part.NoiseGrowth) / kernel.Variances.Of(Part.Noise);
        widening = settled ? Math.Min(widening, Math.Pow((kernel.OfGradients ? 0.5 : 6) / growth, 0.25)) : widening;
        if (kernel.OfGradients && settled)
        {
            // Gradients are best taken at the centre. The probes need only show the curvature to a tenth.
            widening = Math.Min(widening, Math.Pow(100 * error.Total / MeanSquareCurvature(frame), 0.25));
        }

        return double.IsNaN(widening) ? 1 : Math.Clamp(widening, 0.5, 1.7);
    }

    public void Accept(double length) => Radius = Math.Min(Math.Max(Radius, 2 * length), LargestRadius);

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
