namespace NoisySqp.Checkpoints;

/// <summary>
/// A run as any release can take it over, in the host's units. The reader of each version makes one, and
/// <see cref="Installation"/> checks it and puts it into a solver.
/// </summary>
internal sealed record SavedRun(Problem Problem, SolverOptions Options, SavedLimits Limits, SavedCounts Counts, SavedAnswer Answer, SavedSearch Search)
{
    public IReadOnlyList<SavedObservation> Evidence { get; init; } = [];

    /// <summary>The last tickets that were issued, as far as they are open or still to be kept as evidence.</summary>
    public IReadOnlyList<SavedRequest> Wave { get; init; } = [];

    /// <summary>What <c>auto</c> chose. A run keeps its solver on any machine, as the two hold different evidence and waves.</summary>
    public bool UsesOsqp { get; init; }

    public CarriedModel? Model { get; init; }
}

/// <summary>The bounds and parameters as they stand, after any change.</summary>
internal sealed record SavedLimits(double[] Lower, double[] Upper, double[] RowLower, double[] RowUpper, double[] Parameters);

internal sealed record SavedCounts(long Tickets, long Seeds, long Samples, long FailedSamples, long ConstraintEvaluations);

/// <summary>Where the search is, how far from there it measures, and the variables' typical sizes.</summary>
internal sealed record SavedSearch(double[] Focus, double[] Reach, double[] Scale);

internal sealed record SavedAnswer(long Iterations, Status Status, NoiseKind Noise, bool Feasible, bool Stationary, double Cost, double CostStandardError)
{
    public Finding Finding { get; init; }

    public double StartCost { get; init; } = double.NaN;

    public double StartCostStandardError { get; init; } = double.NaN;

    public required double[] X { get; init; }

    public required double[] IntervalLower { get; init; }

    public required double[] IntervalUpper { get; init; }

    public required double[] BoundMultipliers { get; init; }

    public required double[] Rows { get; init; }

    public required double[] Multipliers { get; init; }

    /// <summary>These three are empty if the problem has no outputs.</summary>
    public double[] Probabilities { get; init; } = [];

    public double[] Outputs { get; init; } = [];

    public double[] OutputErrors { get; init; } = [];
}

/// <summary>The runs at one point, with the mean and variance of their cost. The gradient is empty if there is none.</summary>
internal sealed record SavedObservation(double[] Point, long Count, long Failed, double[] Means, double[] Variances)
{
    public ulong Seeds { get; init; }

    public long Time { get; init; }

    public bool ErrorIsStated { get; init; }

    public double[] Gradient { get; init; } = [];

    public double[] GradientVariances { get; init; } = [];

    public SavedOutputs? Outputs { get; init; }
}

/// <summary>The named outputs of an observation, each with its own count of runs.</summary>
internal sealed record SavedOutputs(double[] Counts, double[] Means, double[] Variances, double[] Gradients, double[] GradientVariances);

/// <summary>One request, and what has been told of it. <paramref name="NextSeed"/> is the index of the first seed still to tell.</summary>
internal sealed record SavedRequest(RequestKind Kind, double[] Point, bool Derivatives, long NextSeed, int Untold)
{
    public bool IsPart { get; init; }

    public int Failed { get; init; }

    /// <summary>The usable samples that were told.</summary>
    public int Told { get; init; }

    public SavedSums? Outputs { get; init; }

    public SavedSums? Gradient { get; init; }

    /// <summary>One for each named output, if any sample has been told.</summary>
    public IReadOnlyList<SavedTally> Named { get; init; } = [];
}

/// <summary>What has been told of one named output.</summary>
internal sealed record SavedTally(int Told, SavedSums? Values, SavedSums? Gradient);

/// <summary>The sums of the samples' distances from a shift, and of their squares.</summary>
internal sealed record SavedSums(double[] Shifts, double[] Sums, double[] Squares);
