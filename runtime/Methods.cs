using NoisySqp.Evidence;
using NoisySqp.Paper;
using NoisySqp.Sampling;
using NoisySqp.Search;

namespace NoisySqp;

/// <summary>Chooses the algorithm that the options ask for.</summary>
internal static class Methods
{
    public static IMethod Create(Workspace workspace, RequestBook requests, EvidenceStore evidence) => workspace.Options switch
    {
        { Method: Method.Paper } => new PaperMethod(workspace, requests),
        { Method: Method.Deterministic } => new DeterministicMethod(workspace, requests),
        _ => new SearchLoop(workspace, requests, evidence),
    };
}
