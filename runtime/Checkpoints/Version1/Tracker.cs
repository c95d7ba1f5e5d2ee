namespace NoisySqp.Checkpoints.Version1;

/// <summary>The tracking method in the image. It kept a filter of the cost, and one of the slope along each axis of its quadratic.</summary>
internal static class Tracker
{
    private const int MethodBytes = 64, ModelBytes = 848, ReadyAt = 840;
    private const int AxisBytes = 880;
    private const int NoiseAt = 704, LevelAt = 736, GainAt = 752, ReadingsAt = 760;

    public static SavedRun Read(Image image, SavedRun run)
    {
        int n = image.N;
        image.Take(MethodBytes);
        image.Skip(cells: 4, variables: 4, rows: 4);
        image.SkipNumbers(run.Problem.EvaluatedCount, times: 2);
        Engine.SkipIterate(image);
        Struct cost = image.Take(ModelBytes), block = image.Take((long)AxisBytes * n);
        Struct[] axes = [.. Enumerable.Range(0, n).Select(axis => block.At(AxisBytes * axis))];
        image.Skip(squares: 1);
        (double[][] duals, double[][] alongAxes) = (image.Matrix(n), image.Matrix(n));
        image.Skip(variables: 2, squares: 1);
        double[] centre = image.Vector();

        // A filter's gain is the share of one reading's variance that is left in its level.
        double readings = 1 / axes.Average(axis => axis.Number(GainAt));
        double[] variances = [.. axes.Select(axis => axis.Number(NoiseAt))];
        var estimate = new Mean(
            Dense.Combine([.. axes.Select(axis => axis.Number(LevelAt))], duals, n),
            Dense.Combine(variances, [.. duals.Select(dual => Dense.Times(dual, dual))], n))
        {
            Seeds = readings,
            Freedom = axes.Max(axis => axis.Long(ReadingsAt)),
            Cost = cost.Number(LevelAt),
            CostVariance = cost.Number(NoiseAt),
        };
        double[][] curvature = Dense.Congruent(alongAxes, duals, n);
        return !cost.Flag(ReadyAt) || !double.IsFinite(readings) ? run : run with
        {
            Model = new CarriedModel
            {
                Centre = centre,
                Extent = [.. run.Search.Scale.Select(size => CarriedModel.UsualExtent * size)],
                Estimate = estimate,
                Curvature = Dense.Flatten(curvature),
                Pull = new double[n],
            },
        };
    }
}
