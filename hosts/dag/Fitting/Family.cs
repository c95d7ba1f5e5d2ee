using System.Numerics.Tensors;
using Dense = MathNet.Numerics.LinearAlgebra.Double.DenseMatrix;

namespace NoisySqp.Dag.Fitting;

/// <summary>
/// The weights of the edges into one node, in the solver's coordinates: <c>weights = origin + v . Basis</c>. The basis
/// makes the curvature in v about 1 in every direction, however correlated or unlike in size the columns are.
/// </summary>
internal sealed class Family
{
    // Keeps the basis finite where one column is a combination of others.
    private const double Ridge = 1e-9;
    private readonly double[] origin;

    /// <summary>Coordinates around <paramref name="weights"/>, for a cost measured in <paramref name="costUnit"/>.</summary>
    public Family(int child, int[] parents, Matrix weights, Matrix covariance, double costUnit, Func<int, double> addedCurvature)
    {
        Child = child;
        Parents = parents;
        origin = [.. parents.Select(parent => weights[parent, child])];
        var inverseFactor = Dense.Create(Size, Size, (i, j) => i == j
            ? ((1 + Ridge) * covariance[parents[i], parents[i]]) + addedCurvature(parents[i])
            : covariance[parents[i], parents[j]]).Cholesky().Factor.Inverse();
        Basis = Matrix.From(Size, Size, (i, j) => j <= i ? Math.Sqrt(costUnit) * inverseFactor[i, j] : 0);
    }

    public int Child { get; }

    public int[] Parents { get; }

    public Matrix Basis { get; }

    public int Size => Parents.Length;

    public void Weights(ReadOnlySpan<double> v, Span<double> weights)
    {
        origin.CopyTo(weights);
        Basis.AddRows(v, weights);
    }

    /// <summary>Sets the child's column of a weight matrix.</summary>
    public void Store(ReadOnlySpan<double> v, Matrix weights)
    {
        Span<double> own = stackalloc double[Size];
        Weights(v, own);
        for (int i = 0; i < Size; i++)
        {
            weights[Parents[i], Child] = own[i];
        }
    }

    /// <summary>From a gradient in the weights to <paramref name="factor"/> times the gradient in v.</summary>
    public void PullBack(ReadOnlySpan<double> gradient, double factor, Span<double> inV)
    {
        for (int i = 0; i < Size; i++)
        {
            inV[i] = factor * TensorPrimitives.Dot(Basis.Row(i), gradient);
        }
    }
}
