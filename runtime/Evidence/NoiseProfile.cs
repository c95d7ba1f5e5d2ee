namespace NoisySqp.Evidence;

/// <summary>
/// What the runs so far show of the host. Agreement is only ever provisional, as a cost with few values can agree by
/// chance; one disagreement settles a question for good.
/// </summary>
internal struct NoiseProfile
{
    /// <summary>The chance, at most, that a point is wrongly taken to fail always.</summary>
    private const double Mistaken = 0.002;

    /// <summary>Before any has been seen, one run in this many is thought to crash by chance.</summary>
    private const double PriorRuns = 50;

    /// <summary>The times that one seed, run again at one point, gave the same result.</summary>
    public int Repeats;

    /// <summary>The times that other seeds at one point gave the same result.</summary>
    public int Agreements;

    /// <summary>Whether one seed has given two results at one point.</summary>
    public bool SeedsFail;

    /// <summary>Whether two seeds have given different results at one point.</summary>
    public bool SeedsDiffer;

    /// <summary>Whether two points have given the very same cost, as rounded and counted results do.</summary>
    public bool HasTies;

    /// <summary>Whether any two runs have given different costs.</summary>
    public bool Varies;

    /// <summary>The runs at points that can be run, and those of them that failed all the same.</summary>
    public double Runs, Crashes;

    public readonly NoiseKind Kind =>
        SeedsFail ? NoiseKind.Fresh
        : SeedsDiffer ? (Repeats > 0 ? NoiseKind.Seeded : NoiseKind.Unknown)
        : Agreements > 0 ? NoiseKind.None
        : NoiseKind.Unknown;

    /// <summary>The failures in a row that random crashes do not explain.</summary>
    public readonly int TellingFailures =>
        (int)Math.Clamp(Math.Ceiling(Math.Log(Mistaken) / Math.Log((Crashes + 1) / (Runs + PriorRuns))), 2, 30);
}
