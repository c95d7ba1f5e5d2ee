using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Checkpoints;

/// <summary>
/// Folds a told batch into a <see cref="CarriedModel"/>. Its requests go in groups on common seeds: the centre, and
/// with values only a short step along each of the model's differences.
/// </summary>
internal sealed class BatchFold(RequestBook book, CarriedModel model)
{
    /// <summary>A batch contradicts the model beyond this many variances, and this many over the root of the slopes compared.</summary>
    private const double Contradiction = 1.5, ContradictionSpread = 4.5;

    private readonly int n = model.Centre.Length;
    private readonly Mean group = new(model.Centre.Length);
    private readonly double[] step = new double[model.Centre.Length];

    private int Differences => model.Duals.Length / n;

    public void Run()
    {
        if (model.Batch is not { } batch)
        {
            return;
        }

        for (int centre = 0; centre + Differences < book.Counts.Wave; centre += 1 + Differences)
        {
            if (TryRead(centre))
            {
                batch.Add(group);
            }
        }

        if (batch.Seeds > 0)
        {
            Discount(model.Estimate, batch);
            model.Estimate.Add(batch);
        }
    }

    /// <summary>The model was carried here from other points. If new seeds contradict it, it was carried badly, and counts less.</summary>
    private static void Discount(Mean estimate, Mean batch)
    {
        (double sum, int slopes) = (0, 0);
        for (int j = 0; j < batch.Gradient.Length; j++)
        {
            double gap = batch.Gradient[j] - estimate.Gradient[j];
            (sum, slopes) = batch.GradientVariances[j] > 0 ? (sum + (gap * gap / batch.GradientVariances[j]), slopes + 1) : (sum, slopes);
        }

        double disagreement = estimate.Seeds * sum / slopes, batchShare = estimate.Seeds / batch.Seeds;
        if (disagreement > (Contradiction + (ContradictionSpread / Math.Sqrt(slopes))) * (1 + batchShare))
        {
            estimate.Seeds /= disagreement - batchShare;
        }
    }

    private bool TryRead(int centre)
    {
        SampleSums sums = book.Sums;
        if (!HasSamples(centre))
        {
            return false;
        }

        (group.Seeds, group.Cost) = (sums.Count(centre), sums.Mean(centre));
        model.Estimate.Gradient.CopyTo(group.Gradient, 0);
        if (book.HasGradients(centre))
        {
            sums.GradientMean(centre, group.Gradient);
        }

        for (int k = 0, slot = centre + 1; k < Differences; k++, slot++)
        {
            // A failed sample leaves the two ends of a difference with different seeds.
            if (!HasSamples(slot) || !book.IsWhole(slot) || !book.IsWhole(centre))
            {
                return false;
            }

            ReadOnlySpan<double> dual = model.Duals.AsSpan(k * n, n);
            Kernels.Subtract(book.Point(slot), book.Point(centre), step);
            double surprise = sums.Difference(slot, centre) - Kernels.Dot(model.Estimate.Gradient, step);
            Kernels.Axpy(surprise / Kernels.Dot(dual, step), dual, group.Gradient);
        }

        return Kernels.MaxNorm(group.Gradient) <= SampleSums.Largest;
    }

    private bool HasSamples(int slot) => book.Entry(slot).Kind == RequestKind.Samples && book.Sums.Count(slot) > 0;
}
