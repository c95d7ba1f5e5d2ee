using NoisySqp.Linear;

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
    private readonly WorkMeter work;
    private readonly bool ages;
    private readonly int n;

    public EvidenceStore(Arena arena, WorkMeter work, int capacity, int variables, int outputs, bool ages)
    {
        (this.work, this.ages, n) = (work, ages, variables);
        state = arena.Cell<State>();
        observations = arena.Block<Observation>(capacity);
        worths = arena.Vector(capacity);
        (Points, Gradients, GradientVariances) = (arena.Matrix(capacity, n), arena.Matrix(capacity, n), arena.Matrix(capacity, n));
        (Means, Variances) = (arena.Matrix(capacity, outputs), arena.Matrix(capacity, outputs));
        (Focus, Reach) = (arena.Vector(n), arena.Vector(n));
    }

    public int Capacity => observations.Length;

    public int Count => state.Value.Count;

    /// <summary>The observations that have been added, those that have gone included.</summary>
    public long Added => state.Value.Added;

    /// <summary>The index of the last one.</summary>
    public int Newest => state.Value.Newest;

    /// <summary>Where to start, going round, so that adding them in that order makes a store that loses the same ones.</summary>
    public int First => ages && Count == Capacity ? (Newest + 1) % Capacity : 0;

    public Mat Points { get; }

    /// <summary>The mean of each output.</summary>
    public Mat Means { get; }

    /// <summary>The unbiased variance of one run of each output, or 0 from one run.</summary>
    public Mat Variances { get; }

    /// <summary>The mean gradient of the first output.</summary>
    public Mat Gradients { get; }

    /// <summary>The variance of one run's gradient, by component.</summary>
    public Mat GradientVariances { get; }

    /// <summary>The point that the search is at.</summary>
    public Vec Focus { get; }

    /// <summary>For each variable, the distance from the focus at which the search measures.</summary>
    public Vec Reach { get; }

    public ref Observation this[int index] => ref observations[index];

    /// <summary>The observations that a method with these options keeps.</summary>
    public static int CapacityFor(int variables, SolverOptions options) =>
        options.Method != Method.Adaptive ? 0 : options.Track ? 64 : 512 + (2 * variables);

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
        Appraise(index);
    }

    /// <summary>Judges anew what an observation says about the focus: its runs, over the fourth power of its distance.</summary>
    public double Appraise(int index)
    {
        double far = SquaredDistance(Points[index], Focus) / (HalfWorth * n);
        work.Charge(4 * n);
        return worths[index] = Math.Max(1, observations[index].Count) / (1 + (far < 1e100 ? far * far : 1e200));
    }

    /// <summary>The observation with the least first output, after two of any stated errors are added; or -1.</summary>
    public int Lowest()
    {
        (int lowest, double least) = (-1, double.PositiveInfinity);
        for (int i = 0; i < Count; i++)
        {
            double cost = Means[i, 0] + (observations[i].ErrorIsStated ? 2 * Math.Sqrt(Variances[i, 0]) : 0);
            (lowest, least) = !observations[i].IsFailure && cost < least ? (i, cost) : (lowest, least);
        }

        work.Charge(2 * Count);
        return lowest;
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

    private static void Put(ReadOnlySpan<double> source, Span<double> row)
    {
        source.CopyTo(row);
        row[source.Length..].Clear();
    }

    /// <summary>Pools the means of two sets of runs into the first, and if asked their variances.</summary>
    private static void Pool(Mat means, Mat? variances, int kept, double keptRuns, int gone, double goneRuns)
    {
        double runs = keptRuns + goneRuns;
        for (int k = 0; k < means.Columns; k++)
        {
            means[kept, k] += goneRuns / runs * (means[gone, k] - means[kept, k]);

            // The points differ, so the gap between their means is not all noise, and stays out of the variance.
            if (variances is Mat scatter && runs > 2)
            {
                scatter[kept, k] = (((keptRuns - 1) * scatter[kept, k]) + ((goneRuns - 1) * scatter[gone, k])) / (runs - 2);
            }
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
        Pool(Points, null, kept, keptRuns, gone, goneRuns);
        Pool(Means, Variances, kept, keptRuns, gone, goneRuns);
        Pool(Gradients, GradientVariances, kept, keptRuns, gone, goneRuns);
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
