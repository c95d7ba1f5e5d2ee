using NoisySqp.Evidence;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// How many probes a survey takes, how many runs each, and on which seeds. Probes share a run of seeds for as long as
/// that cancels noise. The runs grow with those in the fit, so that its sites hold nearly all the samples.
/// </summary>
internal struct Effort
{
    /// <summary>The first survey takes about this share of the budget, up to so many runs.</summary>
    private const double FirstShare = 1.0 / 500, MostFirstRuns = 1e4;

    /// <summary>A centre that leaves its runs behind goes on with fewer, but as if the fit held this share of them, to bound the fits.</summary>
    private const double LeastShareInFit = 0.18;

    /// <summary>A new probe's runs against the mean of the sites in a full fit.</summary>
    private const double Turnover = 2.75;
    private int uses;

    public long FirstSeed { get; private set; }

    /// <summary>The runs at each probe.</summary>
    public int Runs { get; private set; }

    public static int ProbesFor(int n, bool hasGradient) => Math.Min(hasGradient ? 3 + (n / 2) : (n + 3) / 2, Design.MostPicks);

    /// <summary>Goes on with a seed that is known to run.</summary>
    public static Effort On(long seed) => new() { FirstSeed = seed, Runs = 1, uses = 1 };

    /// <summary>The runs at each of so many probes that the samples so far call for.</summary>
    public static int RunsFor(Recorder recorder, int probes, int capacity, double runsInFit, bool settled, int lastRuns)
    {
        RequestBook requests = recorder.Requests;
        double first = Math.Min(FirstShare * requests.Budget, MostFirstRuns) / probes;
        double grown = Turnover * Math.Max(runsInFit, LeastShareInFit * requests.Counts.Samples) / capacity;
        grown = settled ? grown : Math.Min(grown, lastRuns);
        return recorder.Noise.Kind == NoiseKind.None && !recorder.Noise.HasTies ? 1 : (int)Math.Clamp(Math.Max(first, grown), 1, 1 << 27);
    }

    public void Renew(RequestBook requests, int runs) => (FirstSeed, Runs, uses) = (requests.NewSeeds(runs), runs, 0);

    /// <summary>The first seed for one more point: the common one, or one of its own.</summary>
    public long Take(RequestBook requests, bool shares) => uses++ == 0 || shares ? FirstSeed : requests.NewSeeds(Runs);

    public readonly bool HasServed(double points) => uses >= points;
}
