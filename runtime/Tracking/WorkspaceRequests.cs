using NoisySqp.Sampling;

namespace NoisySqp;

internal static class WorkspaceRequests
{
    extension(Workspace workspace)
    {
        public RequestBook Requests => (RequestBook)workspace.Host;
    }
}
