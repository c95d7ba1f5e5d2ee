using System.Numerics.Tensors;

namespace NoisySqp.Dag.Fitting;

/// <summary>
/// The exact model for one node, once the order is known and h is zero whatever the weights. The l1 term is a sum of
/// variables that linear rows hold above the sizes of the weights.
/// </summary>
internal sealed class Lasso
{
    private const double Rounding = 1e-7;
    private readonly Observations data;
    private readonly Family family;
    private readonly double l1;
    private readonly double costUnit;
    private readonly double[] weightUnits;

    public Lasso(Observations data, double l1, Matrix start, int child, int[] parents)
    {
        (this.data, this.l1) = (data, l1);
        costUnit = data.ResidualVariance(child, start);

        // Along a direction that the data leaves free, only the l1 term limits a step.
        family = new Family(child, parents, start, data.Covariance, costUnit, _ => l1 * l1 / costUnit);
        weightUnits = [.. Enumerable.Range(0, Size).Select(i => TensorPrimitives.Norm<double>(family.Basis.Column(i)))];
    }

    private int Size => family.Size;

    /// <summary>Fills in the child's column of <paramref name="weights"/>.</summary>
    public Result Solve(SolverOptions options, Matrix weights)
    {
        Result result = Solver.Minimize(Sample, Formulate(), options);
        family.Store([.. result.X.Take(Size)], weights);
        for (int i = 0; i < Size; i++)
        {
            ref double weight = ref weights[family.Parents[i], family.Child];
            weight = Math.Abs(weight) > Rounding * weightUnits[i] ? weight : 0;
        }

        return result;
    }

    /// <summary>The variables are v, then each weight's size in its unit.</summary>
    private Problem Formulate()
    {
        double[] start = new double[Size];
        family.Weights(new double[Size], start);
        TensorPrimitives.Divide(start, weightUnits, start);
        var problem = new Problem([.. new double[Size], .. start.Select(Math.Abs)]) { HasGradient = true };
        for (int i = 0; i < Size; i++)
        {
            foreach (int sign in (int[])[1, -1])
            {
                double[] row = [.. family.Basis.Column(i).Select(entry => sign * entry / weightUnits[i]), .. new double[Size]];
                row[Size + i] = -1;
                problem.AddLinear(row, double.NegativeInfinity, -sign * start[i]);
            }
        }

        return problem;
    }

    private double Sample(ReadOnlySpan<double> x, ulong seed, Span<double> gradient)
    {
        Span<double> weights = stackalloc double[Size];
        Span<double> slopes = stackalloc double[Size];
        family.Weights(x[..Size], weights);
        data.Draw(seed);
        double loss = data.MeanLoss(family.Child, family.Parents, weights, slopes);
        family.PullBack(slopes, 1 / costUnit, gradient[..Size]);
        TensorPrimitives.Multiply(weightUnits, l1 / costUnit, gradient[Size..]);
        return (loss / costUnit) + TensorPrimitives.Dot(x[Size..], gradient[Size..]);
    }
}
