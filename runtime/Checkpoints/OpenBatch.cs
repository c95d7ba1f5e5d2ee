using NoisySqp.Linear;

namespace NoisySqp.Checkpoints;

/// <summary>
/// Recognises a wave that is a batch of new seeds at the search's focus. Its requests mean nothing alone, and the
/// estimator that would have read them is gone, so they are folded into the observation that pools the seeds there.
/// </summary>
internal static class OpenBatch
{
    /// <summary>An observation does not say how well its variances are known. They count as this many readings.</summary>
    private const double PoolFreedom = 8;

    /// <summary>The run must have been checked. Null if its wave is no batch.</summary>
    public static CarriedModel? ModelOf(SavedRun run)
    {
        double[] centre = run.Search.Focus;
        if (run.Wave is not [SavedRequest first, ..] || !first.Point.SequenceEqual(centre) || run.Wave.Any(request => !request.IsPart))
        {
            return null;
        }

        SavedObservation? pool = run.Evidence.Where(each => each is { Gradient.Length: > 0, Seeds: 0 } && each.Point.SequenceEqual(centre)).MaxBy(each => each.Count);
        IEnumerable<double[]> ends = run.Wave.Skip(1).Select(request => request.Point).TakeWhile(point => !point.SequenceEqual(centre));
        return new CarriedModel
        {
            Centre = centre,
            Extent = [.. run.Search.Scale.Select(size => CarriedModel.UsualExtent * size)],
            Pull = new double[centre.Length],
            Estimate = pool is null ? new Mean(centre.Length) : new Mean(pool.Gradient, pool.GradientVariances)
            {
                Seeds = pool.Count,
                Freedom = PoolFreedom,
                Cost = pool.Means[0],
                CostVariance = pool.Variances[0],
            },
            Batch = new Mean(centre.Length),
            Duals = Duals([.. ends.Take(centre.Length)], centre, run.Search.Scale),
        };
    }

    /// <summary>For each step from the centre, the least gradient with a slope along it and none along the others: Greville's recursion.</summary>
    private static double[] Duals(double[][] ends, double[] centre, double[] sizes)
    {
        List<double[]> steps = [], duals = [];
        foreach (double[] end in ends)
        {
            double[] step = [.. end.Select((value, j) => (value - centre[j]) / sizes[j])], dual = [.. step];
            double[] overlaps = [.. duals.Select(earlier => Kernels.Dot(earlier, step))];
            for (int k = 0; k < steps.Count; k++)
            {
                Kernels.Axpy(-overlaps[k], steps[k], dual);
            }

            Kernels.Scale(1 / Kernels.Dot(dual, dual), dual);
            for (int k = 0; k < duals.Count; k++)
            {
                Kernels.Axpy(-overlaps[k], dual, duals[k]);
            }

            steps.Add(step);
            duals.Add(dual);
        }

        return [.. duals.SelectMany(dual => dual.Zip(sizes, (entry, size) => entry / size))];
    }
}
