using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation;

/// <summary>
/// Measures a few points about the centre, each made fit to sample by the guard. A point whose runs all fail, or all lack an output, is run
/// again on new seeds, until a random crash can be told from a place that always fails.
/// </summary>
internal sealed class Wave(Workspace workspace, Recorder recorder, Iterate centre, Guard guard, Changes changes) : Routine<Wave.Phase>(workspace)
{
    public const int MostPoints = 56;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Block<Entry> entries = workspace.Arena.Block<Entry>(MostPoints);
    private readonly Mat points = workspace.Arena.Matrix(MostPoints, workspace.N);
    private readonly Mat gradients = workspace.Arena.Matrix(workspace.Problem.HasGradient ? MostPoints : 0, workspace.N);
    private readonly RequestBook requests = recorder.Requests;

    internal enum Phase
    {
        Done,
        Place,
        Guard,
        Read,
        File,
    }

    public int Count => S.Count;

    /// <summary>The points that gave no result.</summary>
    public int Failures => S.Failures;

    /// <summary>Whether some point's own seeds failed, so that its result is from others.</summary>
    public bool Retried => S.Retried;

    private ref State S => ref state.Value;

    /// <summary>The point that was added last.</summary>
    public Span<double> Last => points[Count - 1];

    public ReadOnlySpan<double> Point(int index) => points[index];

    /// <summary>Whether the point gave all that is needed.</summary>
    public bool HasResult(int index) => entries[index].Result.Count > 0 && !entries[index].Lacks;

    public RunningMean Result(int index) => entries[index].Result;

    public ReadOnlySpan<double> Gradient(int index) => gradients[index];

    public void Clear() => S = default;

    /// <summary>The spare budget must cover all that is added.</summary>
    public void Add(ReadOnlySpan<double> x, long firstSeed, int count)
    {
        x.CopyTo(points[S.Count]);
        entries[S.Count++] = new Entry { FirstSeed = firstSeed, Count = count };
    }

    /// <param name="stay">The times that a lone point is run in turn, to make one observation. A change of the problem ends that.</param>
    public void Begin(int stay = 1)
    {
        (S.Stay, S.Changes) = (stay, changes.Count);
        Enter(Phase.Place);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Place => Place(),
        Phase.Guard => guard.Run() ? Guarded() : current,
        Phase.Read => Read(),
        _ => recorder.Run() ? StayOrRetry() : current,
    };

    private Phase Place()
    {
        if (S.Cursor == Count || !Workspace.Problem.IsGuarded)
        {
            return Ask();
        }

        guard.Begin(centre, points[S.Cursor]);
        return Phase.Guard;
    }

    private Phase Guarded()
    {
        guard.X.CopyTo(points[S.Cursor++]);
        return Phase.Place;
    }

    private Phase Ask()
    {
        for (int i = 0; i < Count; i++)
        {
            Region.Clamp(points[i]);
            Region.Round(points[i]);
            ref Entry entry = ref entries[i];
            entry.Slot = entry.Count == 0 ? -1 : requests.AddSamples(points[i], entry.FirstSeed, entry.Count, Workspace.Problem.HasGradient);
        }

        Workspace.Work.Charge(2 * N * Count);
        return Phase.Read;
    }

    private Phase Read()
    {
        SampleSums sums = requests.Sums;
        for (int i = 0; i < Count; i++)
        {
            ref Entry entry = ref entries[i];
            entry.Tried += entry.Count;

            // The host may have rounded the point.
            (entry.Slot >= 0 ? requests.Point(entry.Slot) : default).CopyTo(points[i]);
            if (entry.Slot >= 0 && sums.Count(entry.Slot) > 0)
            {
                entry.Result.Add(sums.Count(entry.Slot), sums.Mean(entry.Slot), sums.Variance(entry.Slot));
                if (gradients.Rows > 0)
                {
                    sums.GradientMean(entry.Slot, gradients[i]);
                }
            }
        }

        return Phase.File;
    }

    private Phase StayOrRetry()
    {
        if (S.HasStayed)
        {
            recorder.Evidence.FoldNewest();
        }

        S.HasStayed = --S.Stay > 0 && Count == 1 && requests.IsWhole(entries[0].Slot) && changes.Count == S.Changes && recorder.Spare > 1;
        if (!S.HasStayed)
        {
            S.Stay = 0;
            return Retry();
        }

        entries[0].FirstSeed = requests.NewSeeds(entries[0].Count);
        return Ask();
    }

    /// <summary>One run at a time, so that no more are lost than it takes to be sure.</summary>
    private Phase Retry()
    {
        (long spare, long seed, S.Failures) = (recorder.Spare, -1, 0);
        for (int i = 0; i < Count; i++)
        {
            ref Entry entry = ref entries[i];
            bool lacked = entry.Lacks;
            entry.Lacks = entry.Result.Count > 0 && (entry.Count == 0 ? lacked : !recorder.IsComplete(points[i]));
            recorder.Noise.Crashes += lacked && !entry.Lacks ? entry.Tried - 1 : 0;
            S.Failures += HasResult(i) ? 0 : 1;
            entry.Count = !HasResult(i) && entry.Tried < recorder.Noise.TellingFailures && spare-- > 0 ? 1 : 0;
            entry.FirstSeed = seed = entry.Count > 0 && seed < 0 ? requests.NewSeeds(1) : seed;
        }

        S.Retried |= seed >= 0;
        return seed >= 0 ? Ask() : Phase.Done;
    }

    private struct Entry
    {
        public RunningMean Result;
        public long FirstSeed;
        public long Tried;
        public int Count;
        public int Slot;

        /// <summary>Whether its runs so far all lack an output that a formula needs.</summary>
        public bool Lacks;
    }

    private struct State
    {
        public long Changes;
        public int Count;
        public int Cursor;
        public int Failures;
        public int Stay;
        public bool HasStayed;
        public bool Retried;
    }
}
