using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>Reads the problem off the fits: as the one cost that was fitted, or as formulas over several outputs.</summary>
internal interface IReading
{
    FitSet Fits { get; }

    IObjective Model { get; }

    /// <summary>The expected cost at the centre.</summary>
    Estimate Level { get; }

    /// <inheritdoc cref="IEstimator.Merit"/>
    Estimate Merit => Level;

    /// <inheritdoc cref="IEstimator.StartMerit"/>
    Estimate StartMerit => Estimate.Unknown;

    /// <inheritdoc cref="ModelQuality.RowError"/>
    double RowError => 0;

    /// <summary>The variance of one run's merit.</summary>
    double RunVariance => Fits.Total.RunVariance;

    /// <summary>The squared error of the slope over a reach, against the curvature there.</summary>
    double HiddenGain { get; }

    void Forget();

    void BeforeFit()
    {
    }

    /// <summary>Sets the stakes and weighs the fits.</summary>
    void AfterFit();

    void Moved(double promisedFall);

    void WriteCovariance(Mat covariance) => Fits.WriteCovariance(covariance);

    /// <summary>The fall of the merit between two points, by the fits.</summary>
    Estimate Fitted(ReadOnlySpan<double> from, ReadOnlySpan<double> to);

    /// <summary>The fall along a step, by runs at its end.</summary>
    /// <param name="wave">Its one point is the step's end, which has a result.</param>
    /// <param name="probe">The seeds and runs there.</param>
    /// <param name="promise">The fits' fall along the step.</param>
    Estimate Measured(Wave wave, in Site probe, double promise);

    /// <summary>Moves a probe to where every safe measured row is likely to hold.</summary>
    void KeepSafe(Span<double> x)
    {
    }
}
