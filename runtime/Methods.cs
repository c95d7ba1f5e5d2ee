using NoisySqp.Adaptive;
using NoisySqp.Paper;
using NoisySqp.Sqp;
using NoisySqp.Tracking;

namespace NoisySqp;

/// <summary>Chooses the algorithm that the options ask for.</summary>
internal static class Methods
{
    public static IMethod Create(Workspace workspace) => workspace.Options switch
    {
        { Track: true } => new TrackingMethod(workspace),
        { Method: Method.Paper } => new PaperMethod(workspace),
        { Method: Method.Deterministic } => new DeterministicMethod(workspace),
        _ => new AdaptiveMethod(workspace),
    };
}
