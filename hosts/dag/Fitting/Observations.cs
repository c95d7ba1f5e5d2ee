using System.Numerics.Tensors;

namespace NoisySqp.Dag.Fitting;

/// <summary>The data, centred, as a source of minibatches: a seed chooses the rows.</summary>
internal sealed class Observations
{
    private const double HuberWidth = 1.345;
    private readonly Matrix series;
    private readonly Matrix batch;
    private readonly int[] chosenRows;
    private readonly double[] residuals;
    private readonly Loss loss;

    public Observations(Matrix data, FitSettings settings)
    {
        loss = settings.Loss;

        // A row for each node keeps the long loops contiguous.
        series = Matrix.From(data.Columns, data.Rows, (node, row) => data[row, node]);
        for (int node = 0; node < Nodes; node++)
        {
            TensorPrimitives.Subtract(series.Row(node), TensorPrimitives.Average<double>(series.Row(node)), series.Row(node));
        }

        Covariance = Matrix.From(Nodes, Nodes, (i, j) => TensorPrimitives.Dot<double>(series.Row(i), series.Row(j)) / data.Rows);

        // The deterministic method keeps to one seed, so its one sample has to hold every row.
        bool whole = settings.Method == Method.Deterministic || data.Rows <= settings.BatchRows;
        batch = whole ? series : new Matrix(Nodes, settings.BatchRows);
        chosenRows = new int[whole ? 0 : settings.BatchRows];
        residuals = new double[batch.Columns];
    }

    public int Nodes => series.Rows;

    public Matrix Covariance { get; }

    /// <summary>What these weights leave unexplained of a node, though never nothing: it serves as a unit of cost.</summary>
    public double ResidualVariance(int child, Matrix weights)
    {
        double[] residual = weights.Column(child);
        residual[child] = -1;
        double[] product = new double[Nodes];
        Covariance.AddRows(residual, product);
        return Math.Max(TensorPrimitives.Dot<double>(residual, product), 1e-9 * Covariance[child, child]);
    }

    /// <summary>Makes the seed's rows, drawn with replacement, the current minibatch.</summary>
    public void Draw(ulong seed)
    {
        foreach (ref int row in chosenRows.AsSpan())
        {
            row = (int)(((SplitMix(ref seed) >> 32) * (ulong)series.Columns) >> 32);
        }

        for (int node = 0; node < Nodes; node++)
        {
            ReadOnlySpan<double> all = series.Row(node);
            Span<double> drawn = batch.Row(node);
            for (int i = 0; i < chosenRows.Length; i++)
            {
                drawn[i] = all[chosenRows[i]];
            }
        }
    }

    /// <summary>The minibatch's mean loss when the parents predict their child with these weights, and its gradient.</summary>
    public double MeanLoss(int child, ReadOnlySpan<int> parents, ReadOnlySpan<double> weights, Span<double> gradient)
    {
        batch.Row(child).CopyTo(residuals);
        for (int i = 0; i < parents.Length; i++)
        {
            TensorPrimitives.MultiplyAdd(batch.Row(parents[i]), -weights[i], residuals, residuals);
        }

        double sum = loss == Loss.Huber ? ClipToHuber(residuals) : TensorPrimitives.SumOfSquares<double>(residuals) / 2;
        for (int i = 0; i < parents.Length; i++)
        {
            gradient[i] = -TensorPrimitives.Dot<double>(batch.Row(parents[i]), residuals) / residuals.Length;
        }

        return sum / residuals.Length;
    }

    /// <summary>The sum of Huber's loss. Each residual becomes the loss's slope there.</summary>
    private static double ClipToHuber(Span<double> residuals)
    {
        double sum = 0;
        foreach (ref double residual in residuals)
        {
            double slope = Math.Clamp(residual, -HuberWidth, HuberWidth);
            sum += slope * (residual - (slope / 2));
            residual = slope;
        }

        return sum;
    }

    private static ulong SplitMix(ref ulong state)
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
