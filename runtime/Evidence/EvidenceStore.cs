using NoisySqp.Linear;
using NoisySqp.Model;

namespace NoisySqp.Evidence;

/// <summary>
/// All that has been measured, in the host's units and in fixed memory. When there is no room, the observation that
/// says least about the focus goes: into a close neighbour if it has one. Evidence that ages loses its oldest.
/// </summary>
internal sealed class EvidenceStore
{
    /// <summary>Points within this squared distance, in reaches, merge with a bias far below their noise.</summary>
    private const double Close = 0.02;

    /// <summary>The squared distance, in reaches for each variable, at which an observation has half its worth.</summary>
    private const double HalfWorth = 2;
    private readonly Cell<State> state;
    private readonly Block<Observation> observations;
    private readonly Vec worths;
    private readonly Fallow[] fallows = new Fallow[3];
    private readonly WorkMeter work;
    private readonly bool ages;
    private readonly int n;

    public EvidenceStore(Workspace workspace)
    {
        (Arena arena, int capacity) = (workspace.Arena, CapacityFor(workspace));
        (work, ages, n) = (workspace.Work, workspace.Options.Track, workspace.N);
        state = arena.Cell<State>();
        observations = arena.Block<Observation>(capacity);
        worths = arena.Vector(capacity);
        (Points, Gradients, GradientVariances) = (Rows(0), Rows(1), Rows(2));
        (Means, Variances) = (arena.Matrix(capacity, 1), arena.Matrix(capacity, 1));
        Outputs = new OutputRecords(arena, capacity, workspace.K, workspace.Problem.HasGradient ? n : 0);
        (Focus, Reach) = (arena.Vector(n), arena.Vector(n));

        Mat Rows(int k)
        {
            fallows[k] = arena.BeginFallow();
            Mat rows = arena.Matrix(capacity, n);
            arena.EndFallow(fallows[k]);
            return rows;
        }
    }

    public int Capacity => observations.Length;

    public int Count => state.Value.Count;

    /// <summary>The observations that have been added, those that have gone included.</summary>
    public long Added => state.Value.Added;

    /// <summary>The index of the last one.</summary>
    public int Newest => state.Value.Newest;

    /// <summary>Where to start, going round, so that adding them in that order makes a store that loses the same ones.</summary>
    public int First => ages && Count == Capacity ? (Newest + 1) % Capacity : 0;

    /// <summary>The samples over which evidence that ages was gathered, or will have been at one each.</summary>
    public double Span => Math.Max(Capacity, observations[Newest].Time - observations[First].Time + 1 + Capacity - Count);

    public Mat Points { get; }

    /// <summary>The mean cost, in its one column. With formulas it is only a digest of the <see cref="Outputs"/>.</summary>
    public Mat Means { get; }

    /// <summary>The unbiased variance of one run, or 0 from one run.</summary>
    public Mat Variances { get; }

    /// <summary>The mean gradient of the cost.</summary>
    public Mat Gradients { get; }

    /// <summary>The variance of one run's gradient, by component.</summary>
    public Mat GradientVariances { get; }

    public OutputRecords Outputs { get; }

    /// <summary>The point that the search is at.</summary>
    public Vec Focus { get; }

    /// <summary>For each variable, the distance from the focus at which the search measures.</summary>
    public Vec Reach { get; }

    public ref Observation this[int index] => ref observations[index];

    /// <summary>Keeps an observation, and returns its index. A failure needs no means, and one without a gradient none.</summary>
    public int Add(
        in Observation observation,
        ReadOnlySpan<double> point,
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        ReadOnlySpan<double> gradient = default,
        ReadOnlySpan<double> gradientVariances = default)
    {
        ref State now = ref state.Value;
        int index = now.Newest = now.Count < Capacity ? now.Count++ : ages ? (now.Newest + 1) % Capacity : MakeRoom();
        now.Added++;
        foreach (Fallow fallow in fallows)
        {
            fallow.Need((long)now.Count * n * sizeof(double));
        }

        Replace(index, observation, point, means, variances, gradient, gradientVariances);
        return index;
    }

    /// <summary>Puts an observation in the place of one that it includes.</summary>
    public void Replace(
        int index,
        in Observation observation,
        ReadOnlySpan<double> point,
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        ReadOnlySpan<double> gradient,
        ReadOnlySpan<double> gradientVariances)
    {
        observations[index] = observation;
        Put(point, Points[index]);
        Put(means, Means[index]);
        Put(variances, Variances[index]);
        Put(gradient, Gradients[index]);
        Put(gradientVariances, GradientVariances[index]);
        Outputs.Clear(index);
        Appraise(index);
    }

    /// <summary>In evidence that ages, pools the newest observation into the one before, if both have results at one point.</summary>
    public void FoldNewest()
    {
        ref State now = ref state.Value;
        (int last, int before) = (now.Newest, (now.Newest + Capacity - 1) % Capacity);
        if (Count < 2 || observations[last].IsFailure || observations[before].IsFailure || !Points[last].SequenceEqual(Points[before]))
        {
            return;
        }

        // Its place has been cleared for the next, so it says nothing until then. The pool's time is that of its middle run.
        long time = observations[last].Time;
        Merge(before, last);
        observations[before].Time = time - (observations[before].Count / 2);
        observations[last] = new Observation { Time = observations[(last + 1) % Count].Time };
        Outputs.Clear(last);
        (now.Newest, now.Count) = (before, (int)Math.Min(Count, --now.Added));
    }

    /// <summary>Judges anew what an observation says about the focus: its runs, over the fourth power of its distance.</summary>
    public double Appraise(int index)
    {
        double far = SquaredDistance(Points[index], Focus) / (HalfWorth * n);
        work.Charge(4 * n);
        return worths[index] = Math.Max(1, observations[index].Count) / (1 + (far < 1e100 ? far * far : 1e200));
    }

    /// <summary>An observation that has a result at this very point, or -1.</summary>
    public int Find(ReadOnlySpan<double> point)
    {
        work.Charge(2 * Count);
        int index = Count - 1;
        while (index >= 0 && (observations[index].IsFailure || !Points[index].SequenceEqual(point)))
        {
            index--;
        }

        return index;
    }

    /// <summary>In reaches.</summary>
    public double SquaredDistance(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ReadOnlySpan<double> reach = Reach;
        double sum = 0;
        for (int j = 0; j < reach.Length; j++)
        {
            double offset = (a[j] - b[j]) / reach[j];
            sum += offset * offset;
        }

        return sum;
    }

    /// <summary>A tracker's filters remember for themselves. One that fits has only the evidence. A sparse search keeps one pool.</summary>
    private static int CapacityFor(Workspace workspace) =>
        workspace.Options.Method != Method.Adaptive ? 0
        : workspace.IsSparse ? 1
        : !workspace.Options.Track ? 512 + (2 * workspace.N)
        : workspace.NeedsFit ? 100 + (10 * workspace.N)
        : 64;

    private static void Put(ReadOnlySpan<double> source, Span<double> row)
    {
        source.CopyTo(row);
        row[source.Length..].Clear();
    }

    /// <summary>Pools the means of two sets of runs into the first, and if asked their variances.</summary>
    private static void Pool(Mat means, Mat? variances, int kept, double keptRuns, int gone, double goneRuns, bool samePoint)
    {
        for (int k = 0; k < means.Columns; k++)
        {
            double none = 0;
            Spread.Pool(ref means[kept, k], ref variances is Mat own ? ref own[kept, k] : ref none, keptRuns, means[gone, k], variances?[gone, k] ?? 0, goneRuns, samePoint);
        }
    }

    private int MakeRoom()
    {
        int least = 0;
        for (int i = 1; i < Count; i++)
        {
            least = worths[i] < worths[least] || (worths[i] == worths[least] && observations[i].Time < observations[least].Time) ? i : least;
        }

        work.Charge((long)Count * (n + 2));
        if (Partner(least) is >= 0 and int partner)
        {
            Merge(partner, least);
        }

        return least;
    }

    /// <summary>The nearest observation that this one can merge into, or -1.</summary>
    private int Partner(int index)
    {
        (int partner, double nearest) = (-1, Close);
        for (int i = 0; i < Count && CanMerge(observations[index]); i++)
        {
            if (i != index && CanMerge(observations[i]) && observations[i].HasGradient == observations[index].HasGradient
                && SquaredDistance(Points[i], Points[index]) is var distance && distance <= nearest)
            {
                (partner, nearest) = (i, distance);
            }
        }

        return partner;

        // A mean over several sets of seeds could no longer be compared with the other points on one of them.
        bool CanMerge(in Observation observation) =>
            !observation.IsFailure && !observation.ErrorIsStated && observation.Seeds == 0;
    }

    private void Merge(int kept, int gone)
    {
        (double keptRuns, double goneRuns) = (observations[kept].Count, observations[gone].Count);
        bool samePoint = Points[kept].SequenceEqual(Points[gone]);
        Pool(Points, null, kept, keptRuns, gone, goneRuns, samePoint);
        Pool(Means, Variances, kept, keptRuns, gone, goneRuns, samePoint);
        Pool(Gradients, GradientVariances, kept, keptRuns, gone, goneRuns, samePoint);
        Outputs.Merge(kept, gone, samePoint);
        observations[kept].Count += observations[gone].Count;
        observations[kept].Failed += observations[gone].Failed;
        Appraise(kept);
    }

    private struct State
    {
        public long Added;
        public int Count;
        public int Newest;
    }
}
