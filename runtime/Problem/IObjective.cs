namespace NoisySqp.Model;

/// <summary>A function with no noise, or the same noise each time, that SQP can minimise.</summary>
internal interface IObjective
{
    /// <summary>NaN after a failed evaluation.</summary>
    double Value { get; }

    /// <summary>The least change of <see cref="Value"/> that is more than its rounding error.</summary>
    double Resolution { get; }

    /// <summary>Not finite after a failed evaluation.</summary>
    ReadOnlySpan<double> Gradient { get; }

    bool CanAffordValue { get; }

    bool CanAffordGradient { get; }

    void BeginValue(ReadOnlySpan<double> x);

    /// <summary>Starts on the gradient at the point of the last value.</summary>
    void BeginGradient();

    /// <summary>True when done; false at a pause.</summary>
    bool Run();

    /// <summary>Makes later gradients more accurate. False if they cannot be.</summary>
    bool Sharpen();
}
