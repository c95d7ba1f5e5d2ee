using NoisySqp.Estimation;
using NoisySqp.Estimation.Differences;
using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>Which estimator suits the evidence. They all read the same store, so a change loses no run.</summary>
internal sealed class EstimatorChoice(Workspace workspace, Recorder recorder, RegressionEstimator regression, DifferenceEstimator differences)
{
    private readonly Cell<bool> rough = workspace.Arena.Cell<bool>();

    public IEstimator[] All { get; } = [regression, differences];

    public IEstimator Best => !rough.Value && differences.Suits() ? differences : regression;

    /// <summary>Whether its model will be the cost itself.</summary>
    public bool IsExact => Best == differences && recorder.Noise.Kind == NoiseKind.None;

    /// <summary>Notes that differences have been found wanting on this host.</summary>
    public void RuleOutDifferences() => rough.Value = true;
}
