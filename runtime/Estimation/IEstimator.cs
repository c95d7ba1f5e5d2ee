using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation;

/// <summary>
/// Turns the evidence into a local model of the cost about the search's centre, and knows which runs would sharpen
/// that model most. It never moves the centre, and never judges a step or the answer.
/// </summary>
internal interface IEstimator
{
    /// <summary>The expected cost near the centre, up to a constant.</summary>
    IObjective Model { get; }

    /// <summary>How the last survey ended.</summary>
    Survey Outcome { get; }

    /// <summary>What the last survey's model is worth.</summary>
    ModelQuality Quality { get; }

    /// <summary>How far the steps on the model are worth pursuing.</summary>
    StoppingRule Rule { get; }

    /// <summary>The expected cost at the centre.</summary>
    Estimate Level { get; }

    /// <summary>That, plus the price of the measured rows' violations. Every fall is of this.</summary>
    Estimate Merit => Level;

    /// <summary>With formulas, the merit of the runs at the start, at today's prices.</summary>
    Estimate StartMerit => Estimate.Unknown;

    /// <summary>The scatter of one run there.</summary>
    Spread Spread { get; }

    /// <summary>The fall of the cost that the last trial measured. Unknown if the host failed there.</summary>
    Estimate RealFall { get; }

    bool CanAffordTrial { get; }

    /// <summary>With <see cref="Survey.Tested"/>, where to go back to if the step does not stand.</summary>
    ReadOnlySpan<double> Origin => default;

    /// <summary>The cost at the first centre, if it was the estimator that measured it.</summary>
    Estimate FirstLevel => Estimate.Unknown;

    /// <summary>Takes over at the centre, with the evidence as it stands.</summary>
    void Begin();

    /// <summary>Starts to measure where the answer gains most, and then to estimate the model anew.</summary>
    void BeginSurvey(StepReport last);

    /// <summary>Starts to measure the end of a step against the centre. If the cost drifts, the next surveys do that.</summary>
    void BeginTrial(ReadOnlySpan<double> x, double promisedFall);

    /// <summary>With formulas, starts a last survey: so many runs at the centre, and a fit of every output.</summary>
    void BeginClosing(long runs) => throw new InvalidOperationException("This estimator knows no formulas.");

    /// <summary>True when done; false at a pause.</summary>
    bool Run();

    /// <summary>The covariance of the model's gradient: whole, or at its best along the loose directions.</summary>
    void WriteCovariance(Mat covariance, bool looseOnly);

    /// <summary>Notes that the centre has moved to the end of the step, or has stayed with no fall. There the model has this value and gradient.</summary>
    void Moved(double value, double promisedFall, ReadOnlySpan<double> gradient);

    /// <summary>The model's fall between two points, if it can tell that with no run.</summary>
    Estimate FallFrom(ReadOnlySpan<double> from, ReadOnlySpan<double> to);

    /// <summary>The variance that the seeds' slopes give one seed's fall over this displacement, or 0 if <see cref="ModelQuality.OwnNoise"/> holds it.</summary>
    double FallVariance(ReadOnlySpan<double> apart) => 0;

    /// <summary>The standard error of the model's second derivative along an axis, where that is an estimate.</summary>
    double CurvatureError(ReadOnlySpan<double> axis) => 0;

    /// <summary>Whether to measure the model's curvature now, where that takes this many of its values.</summary>
    bool WantsCurvature(long values, bool haveIt, bool stationary);
}

internal enum Survey
{
    /// <summary>There is a new model.</summary>
    Ready,

    /// <summary>There is a model, and no budget to make a better one.</summary>
    Last,

    /// <summary>The budget gave no new model.</summary>
    Spent,

    /// <summary>The host is not as smooth, or as repeatable, as this estimator needs.</summary>
    Unsuited,

    /// <summary>The runs fail at and around the centre.</summary>
    Failed,

    /// <summary>One more reading has brought news, or the centre is off the constraints.</summary>
    Updated,

    /// <summary>One more reading has left the last step as good as it was.</summary>
    Unchanged,

    /// <summary>The readings are the trial of the last step. They count only if it stands.</summary>
    Tested,

    /// <summary>The problem has changed since the centre's rows were evaluated.</summary>
    Outdated,
}

/// <summary>What became of the last step.</summary>
/// <param name="Length">In reaches, along the variable that moved most.</param>
/// <param name="Settled">Whether it was within its own noise.</param>
/// <param name="Limited">Whether the region cut it short.</param>
/// <param name="Refuted">Whether its trial went against it.</param>
/// <param name="Solved">Whether it reached the model's minimum, as far as the noise can tell.</param>
/// <param name="Stalled">Whether the model gave no descent, though it had a slope.</param>
internal readonly record struct StepReport(double Length, bool Settled, bool Limited, bool Refuted, bool Solved, bool Stalled)
{
    /// <summary>Whether the constraints forced it, so that it may well raise the cost.</summary>
    public bool Forced { get; init; }
}

/// <summary>What the search needs to know of a model, beyond its values.</summary>
internal readonly record struct ModelQuality
{
    /// <summary>The degrees of freedom of the gradient's covariance. At 0 nothing is known of it.</summary>
    public double Freedom { get; init; }

    /// <summary>Whether the model is the cost itself, so that it needs no region and no trial.</summary>
    public bool IsExact { get; init; }

    /// <summary>
    /// Whether it is fitted to runs across the reach. Its curvature is then as unsure as its slope. If not, each of
    /// its values is a run of the host.
    /// </summary>
    public bool IsFitted { get; init; }

    /// <summary>Whether the cost moves while it is measured. Old runs then test no step and confirm no answer, and the search has no end.</summary>
    public bool Drifts { get; init; }

    /// <summary>If it drifts, the gain that the error of the slope is expected to hide.</summary>
    public double HiddenGain { get; init; }

    /// <summary>The step of the differences behind its gradient, against the variables' sizes, or 0.</summary>
    public double DifferenceStep { get; init; }

    /// <summary>The variance of one run that common seeds do not cancel, or NaN.</summary>
    public double OwnNoise { get; init; }

    /// <summary>For a fit of values, the size over a reach of all that is neither a quadratic nor noise.</summary>
    public double Misfit { get; init; }

    /// <summary>For a fit of values, from 0 to 1, how firmly it leaves out a skew that the noise hides. Its errors then leave it out too.</summary>
    public double Maturity { get; init; }

    /// <summary>What the errors of the binding measured rows are worth in the cost.</summary>
    public double RowError { get; init; }

    /// <summary>Whether no slope or curvature has ever stood out of the noise.</summary>
    public bool IsBlind { get; init; }

    /// <summary>Whether some variables move by ratios.</summary>
    public bool InRatios { get; init; }

    /// <summary>Whether one more of its values gives the gradient too.</summary>
    public bool GivesGradient { get; init; }
}
