using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Search;

/// <summary>
/// Measures the start: one seed twice, and then others. That gives its cost, and a first guess at the kind of host.
/// If the host cannot run there, it tries further and further off.
/// </summary>
internal sealed class Opening(Workspace workspace, Recorder recorder) : Routine<Opening.Phase>(workspace)
{
    private const int MostAttempts = 8;

    /// <summary>The share of the budget, and the most runs, that go to the start's cost.</summary>
    private const double Share = 1.0 / 400, MostRuns = 1000;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly RequestBook requests = recorder.Requests;

    internal enum Phase
    {
        Done,
        Ask,
        Read,
        ReadLater,
        File,
    }

    /// <summary>Where the host could be run: the start, or near it.</summary>
    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The runs there, on distinct seeds.</summary>
    public RunningMean Cost => S.Cost;

    /// <summary>Whether every run failed.</summary>
    public bool Failed => S.Attempts > 0 && S.Cost.Count == 0;

    private ref State S => ref state.Value;

    public void Begin(ReadOnlySpan<double> x)
    {
        start.Set(x);
        X.Set(x);
        S = default;
        Enter(Phase.Ask);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Ask => Ask(),
        Phase.Read => Read(),
        Phase.ReadLater => ReadLater(),
        _ => recorder.Run() ? Filed() : current,
    };

    /// <summary>A small budget goes to the search, the more so where earlier runs have done this work.</summary>
    private Phase Ask()
    {
        long spare = recorder.Evidence.Count > N + S.Asked && recorder.Spare < 10 ? recorder.Spare / 4 : recorder.Spare;
        S.Requests = (int)Math.Min(Workspace.Options.Track ? 1 : 3, spare);
        S.Seed = requests.NewSeeds(1);
        Region.Clamp(X);

        // Where a host gives gradients, its cost is smooth, so two seeds that agree say enough, and the rest wait to see.
        int wanted = (int)Math.Clamp(Share * spare, 1, MostRuns);
        S.Later = Workspace.Problem.HasGradient && S.Requests == 3 ? wanted - 1 : 0;
        for (int k = 0; k < S.Requests; k++)
        {
            int runs = k < 2 ? 1 : wanted - S.Later;
            requests.AddSamples(X, k < 2 ? S.Seed : requests.NewSeeds(runs), runs, Workspace.Problem.HasGradient);
        }

        S.Asked += S.Requests;
        return S.Requests > 0 ? Phase.Read : Phase.Done;
    }

    private Phase Read()
    {
        SampleSums sums = requests.Sums;
        for (int k = 0; k < S.Requests; k++)
        {
            bool repeats = k == 1 && sums.Mean(1) == sums.Mean(0);
            S.Cost.Add(repeats ? 0 : sums.Count(k), sums.Mean(k), sums.Variance(k));
        }

        recorder.KnownSeed = sums.Count(0) > 0 ? S.Seed : -1;
        return Phase.File;
    }

    private Phase ReadLater()
    {
        S.Cost.Add(requests.Sums.Count(0), requests.Sums.Mean(0), requests.Sums.Variance(0));
        return Phase.File;
    }

    private Phase Filed()
    {
        if (S.Later > 0 && recorder.Noise.Kind != NoiseKind.None)
        {
            requests.AddSamples(X, requests.NewSeeds(S.Later), S.Later, gradients: true);
            S.Later = 0;
            return Phase.ReadLater;
        }

        if (S.Cost.Count > 0 || ++S.Attempts > MostAttempts)
        {
            X.Set(S.Cost.Count > 0 ? X : start);
            return Phase.Done;
        }

        // A guarded plant may only be asked again where it is.
        X.Set(start);
        if (!Workspace.Problem.IsGuarded && recorder.Spare > 0)
        {
            Region.Nudge(X, Math.Min(1, 1e-3 * Math.Pow(20, (S.Attempts - 1) / 2)), S.Attempts - 1);
            Region.Round(X);
        }

        return Phase.Ask;
    }

    private struct State
    {
        public RunningMean Cost;
        public long Seed;
        public int Requests;
        public int Later;
        public int Asked;
        public int Attempts;
    }
}
