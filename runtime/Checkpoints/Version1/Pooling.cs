namespace NoisySqp.Checkpoints.Version1;

/// <summary>
/// The pooled search in the image. It kept no samples: only the cost and gradient of all its seeds, carried to its
/// point, and perhaps a batch of new seeds under way there.
/// </summary>
internal sealed class Pooling
{
    private const int SearchBytes = 48, AnchorBytes = 56, DescentBytes = 56;
    private const int PoolBytes = 56, SeedsAt = 8, FullFreedomAt = 24, FreedomAt = 32, CostVarianceAt = 40;
    private const int BatchBytes = 64, BatchSeedsAt = 8, CostErrorAt = 16, CostScatterAt = 24, GroupsAt = 36, CursorAt = 52;
    private const int Returning = 3, Refilling = 5, Sampling = 1, Comparing = 2, Anchoring = 3, Reading = 2;

    private readonly int n, phase, refillPhase, batchPhase;
    private readonly Engine engine;
    private readonly Basis basis;
    private readonly Struct pool, batch;
    private readonly double[] fullScatter, looseScatter, steps, batchError, batchScatter;
    private readonly double[][]? sensitivity;

    public Pooling(Image image)
    {
        n = image.N;
        phase = image.Phase();
        image.SkipBytes(SearchBytes, AnchorBytes);
        image.Skip(cells: 2, variables: 8);
        engine = new Engine(image);
        basis = new Basis(image);
        pool = image.Take(PoolBytes);
        (fullScatter, looseScatter) = (DiagonalOf(image), DiagonalOf(image));

        // The test of the noise, the descent, and the refill's scalars.
        image.Take(DescentBytes);
        image.Skip(cells: 5, variables: 6, squares: 1);
        batch = image.Take(BatchBytes);
        steps = image.Vector();
        image.Skip(variables: 3);
        (batchError, batchScatter, batchPhase) = (image.Vector(), DiagonalOf(image), image.Phase());
        image.Skip(variables: 1);
        refillPhase = image.Phase();
        image.Skip(cells: 2, variables: 3);
        sensitivity = Basis.ReadSensitivity(image, basis.Loose.Length);
    }

    private bool HasBatch => phase == Refilling && refillPhase is Sampling or Comparing;

    private int[] Differences => [.. Enumerable.Range(0, n).Where(j => steps[j] != 0)];

    /// <summary>Adds the pool to the run. No request of this search means anything alone, so none is kept as evidence.</summary>
    public SavedRun AddTo(SavedRun run, List<SavedRequest> wave, Logarithms logarithms)
    {
        // A pause could fall between the groups of a told batch. Those before the cursor were in its sums already.
        IEnumerable<SavedRequest> unread = !HasBatch ? run.Wave
            : batchPhase == Reading ? wave.Skip(batch.Int(CursorAt) * (1 + Differences.Length))
            : [];
        run = run with { Wave = [.. unread.Select(request => request with { IsPart = true })] };
        return engine.HasGradient ? run with { Model = Model(run, logarithms.Slopes(run.Answer.X)) } : run;
    }

    private static double[] DiagonalOf(Image image) => [.. image.Matrix(image.N).Select((row, j) => row[j])];

    private static double PerFreedom(double scatter, double freedom) => freedom > 0 ? scatter / freedom : 0;

    private CarriedModel Model(SavedRun run, double[] slopes)
    {
        double freedom = pool.Number(FreedomAt), fullFreedom = pool.Number(FullFreedomAt);
        double[] squares = Dense.Times(slopes, slopes);
        double[] variances = [.. looseScatter.Zip(fullScatter, (loose, full) => Math.Max(PerFreedom(loose, freedom), PerFreedom(full, fullFreedom)))];
        int groups = Math.Max(0, batch.Int(GroupsAt) - 1);
        var curvature = new PoolCurvature(engine, basis, sensitivity, slopes);

        // With gradients, the seeds of a new anchor are a batch too, of one request.
        Mean? anchor = phase == Refilling && refillPhase == Anchoring && run.Problem.HasGradient ? new Mean(n) : null;

        // On its way back, or after its last step, the engine's Jacobian was not that of the answer's point.
        bool canStep = phase is > 0 and <= Refilling and not Returning && engine.GradientIsCurrent;
        return new CarriedModel
        {
            Centre = [.. run.Answer.X],
            Extent = [.. run.Search.Scale.Select(size => CarriedModel.UsualExtent * size)],
            Estimate = new Mean(Dense.Over(engine.Gradient, slopes), Dense.Over(variances, squares))
            {
                Seeds = pool.Number(SeedsAt),
                Freedom = freedom,
                Cost = engine.Cost,
                CostVariance = pool.Number(CostVarianceAt),
            },
            Curvature = curvature.OfCost(run),
            Sensitivity = canStep ? curvature.Sensitivity() : [],
            Pull = Dense.Over(Dense.Combine(run.Answer.Multipliers, engine.Jacobian, n), slopes),
            Batch = !HasBatch ? anchor : new Mean(
                Dense.Over([.. engine.Gradient.Zip(batchError, (slope, error) => slope + error)], slopes),
                Dense.Over([.. batchScatter.Select(scatter => PerFreedom(scatter, groups))], squares))
            {
                Seeds = batch.Number(BatchSeedsAt),
                Freedom = groups,
                Cost = engine.Cost + batch.Number(CostErrorAt),
                CostVariance = PerFreedom(batch.Number(CostScatterAt), batch.Number(BatchSeedsAt) - 1),
            },
            Duals = HasBatch ? Dense.Flatten([.. Differences.Select(j => Dense.Over(basis.Duals[j], slopes))]) : [],
        };
    }
}
