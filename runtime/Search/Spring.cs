using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>Sets a step's spring to the square root of the slope's covariance, so that a quiet direction stays free.</summary>
internal sealed class Spring(Workspace workspace, EvidenceStore evidence, Mat stiffness) : Routine<Spring.Phase>(workspace)
{
    private readonly Cell<int> cursor = workspace.Arena.Cell<int>();
    private readonly SymmetricEigen eigen = new(workspace.Arena, workspace.Work, workspace.N);

    internal enum Phase
    {
        Done,
        Diagonalise,
        Sum,
    }

    /// <param name="covariance">The slope's.</param>
    /// <param name="play">The reaches by which a slope of one error may move the centre.</param>
    public void Begin(Mat covariance, double play)
    {
        for (int j = 0; j < N; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                eigen.Matrix[k, j] = eigen.Matrix[j, k] = covariance[j, k] * evidence.Reach[j] * evidence.Reach[k] / (play * play);
            }
        }

        Workspace.Work.Charge(2 * N * N);
        stiffness.Clear();
        cursor.Value = 0;
        eigen.Begin(N);
        Enter(Phase.Diagonalise);
    }

    protected override Phase Advance(Phase current) => current == Phase.Sum ? AddNext() : eigen.Run() ? Phase.Sum : current;

    private Phase AddNext()
    {
        ReadOnlySpan<double> axis = eigen.Vectors[cursor.Value];
        Kernels.AddOuter(Math.Sqrt(Math.Abs(eigen.Values[cursor.Value])), axis, axis, stiffness);
        Workspace.Work.Next(ref cursor.Value, N, N * N);
        return cursor.Value > 0 ? Phase.Sum : Phase.Done;
    }
}
