using NoisySqp.Estimation;
using NoisySqp.Estimation.Differences;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>Which estimator suits the evidence. They all read the same store, so a change loses no run.</summary>
/// <remarks>The general one suits any host. Differences take its place where they can, unless the cost drifts and there are none.</remarks>
internal sealed class EstimatorChoice(Workspace workspace, Recorder recorder, IEstimator general, DifferenceEstimator? differences)
{
    private readonly Cell<bool> rough = workspace.Arena.Cell<bool>();

    public IEstimator[] All { get; } = differences is null ? [general] : [general, differences];

    public IEstimator Best => !rough.Value && differences is not null && differences.Suits() ? differences : general;

    /// <summary>Whether its model will be the cost itself.</summary>
    public bool IsExact => Best == differences && recorder.Noise.Kind == NoiseKind.None;

    /// <summary>Notes that differences have been found wanting on this host.</summary>
    public void RuleOutDifferences() => rough.Value = true;
}
