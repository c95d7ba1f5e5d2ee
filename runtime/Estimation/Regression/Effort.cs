using NoisySqp.Evidence;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// How many probes a survey takes, how many runs each, and on which seeds. Probes share a run of seeds for as long as
/// that cancels noise. The runs grow with the samples spent, so that the sites in a fit hold nearly all of them.
/// </summary>
internal struct Effort
{
    /// <summary>The first survey takes about this share of the budget.</summary>
    private static readonly double FirstShare = K.Of("firstshare", 1.0 / 500);

    /// <summary>How many times over the samples grow, in logarithm, while the fit's sites are all replaced.</summary>
    private static readonly double Turnover = K.Of("turnover", 2.5);
    private int uses;

    public long FirstSeed { get; private set; }

    /// <summary>The runs at each probe.</summary>
    public int Runs { get; private set; }

    /// <summary>Whether no point has been run on these seeds yet.</summary>
    public readonly bool IsNew => uses == 0;

    public static int ProbesFor(int n, bool hasGradient) =>
        Math.Min(hasGradient ? 3 + (n / 2) : (int)(K.Of("probes0", 1) + (K.Of("probes1", 0.5) * n) + 0.5), Design.MostPicks);

    /// <summary>Goes on with a seed that is known to run.</summary>
    public static Effort On(long seed) => new() { FirstSeed = seed, Runs = 1, uses = 1 };

    /// <summary>The runs at each of so many probes that the samples so far call for.</summary>
    public static int RunsFor(Recorder recorder, int probes, int capacity, bool settled, int lastRuns)
    {
        RequestBook requests = recorder.Requests;
        double first = Math.Min(FirstShare * requests.Budget, 1e4) / probes;
        double grown = Turnover * requests.Counts.Samples / capacity;
        grown = settled ? grown : Math.Min(grown, K.Of("unsettled", 1) * lastRuns);
        return recorder.Noise.Kind == NoiseKind.None && !recorder.Noise.HasTies ? 1 : (int)Math.Clamp(Math.Max(first, grown), 1, 1 << 27);
    }

    public void Renew(RequestBook requests, int runs) => (FirstSeed, Runs, uses) = (requests.NewSeeds(runs), runs, 0);

    /// <summary>The first seed for one more point: the common one, or one of its own.</summary>
    public long Take(RequestBook requests, bool shares) => uses++ == 0 || shares ? FirstSeed : requests.NewSeeds(Runs);

    public readonly bool HasServed(double points) => uses >= points;
}
