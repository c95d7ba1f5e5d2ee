using System.Numerics;
using System.Numerics.Tensors;

namespace NoisySqp.Dag.Fitting;

/// <summary>The measure of cycles <c>h(W) = tr exp(A) - d</c> with <c>A = gain^2 W o W</c>, which is zero on DAGs alone.</summary>
/// <param name="Measure">h.</param>
/// <param name="Slopes">The derivative of h in the square of each weight.</param>
internal sealed record Cycles(double Measure, Matrix Slopes)
{
    private const int TaylorTerms = 10;

    /// <summary>Measures the weights. The nodes' <paramref name="spreads"/> balance the arithmetic, and do not change the result.</summary>
    public static Cycles Of(Matrix weights, double[] spreads, double gain, CycleSeries series)
    {
        int nodes = weights.Rows;
        double Balance(int source, int target) => Math.Pow(gain * spreads[source] / spreads[target], 2);
        Matrix squares = Matrix.From(nodes, nodes, (i, j) => Balance(i, j) * weights[i, j] * weights[i, j]);
        (Matrix excess, Matrix derivative) = series == CycleSeries.Exponential ? Exponential(squares) : Polynomial(squares);
        return new Cycles(
            Enumerable.Range(0, nodes).Sum(node => excess[node, node]),
            Matrix.From(nodes, nodes, (i, j) => i == j ? 0 : Balance(i, j) * derivative[j, i]));
    }

    // Both series are kept less the identity. Then every term is positive, and a tiny h keeps all its digits.
    private static (Matrix Excess, Matrix Derivative) Exponential(Matrix squares)
    {
        int halvings = BitOperations.Log2((ulong)Math.Min(8 * TensorPrimitives.Norm<double>(squares.Entries), 1e18)) + 1;
        Matrix small = squares.Scaled(Math.ScaleB(1, -halvings));
        Matrix excess = new(squares.Rows, squares.Rows);
        for (int term = TaylorTerms; term >= 1; term--)
        {
            excess = small.Plus(small.Times(excess)).Scaled(1.0 / term);
        }

        for (int i = 0; i < halvings; i++)
        {
            excess = ExcessOfProduct(excess, excess);
        }

        return (excess, excess);
    }

    private static (Matrix Excess, Matrix Derivative) Polynomial(Matrix squares)
    {
        Matrix factor = squares.Scaled(1.0 / squares.Rows);
        Matrix derivative = factor;
        for (int power = 2; power < squares.Rows; power++)
        {
            derivative = ExcessOfProduct(derivative, factor);
        }

        return (ExcessOfProduct(derivative, factor), derivative);
    }

    /// <summary><c>(I + left)(I + right) - I</c>.</summary>
    private static Matrix ExcessOfProduct(Matrix left, Matrix right) => left.Times(right).Plus(left).Plus(right);
}
