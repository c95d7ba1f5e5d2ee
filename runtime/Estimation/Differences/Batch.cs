using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Differences;

/// <summary>
/// Measures, on new seeds, how far the pool's cost and gradient are from the truth. The seeds go in groups, whose
/// scatter gives the gradient's full covariance in fixed memory. With values only, each group takes a difference
/// along each basis direction, or along the loose ones alone, as only those move the solution.
/// </summary>
internal sealed class Batch(Workspace workspace, RequestBook requests, Vec centre, AnchoredCost pooled, TangentBasis basis) : Routine<Batch.Phase>(workspace)
{
    private const int MostGroups = 32;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec steps = workspace.Arena.Vector(workspace.N);
    private readonly Vec slopes = workspace.Arena.Vector(workspace.N);
    private readonly Vec error = workspace.Arena.Vector(workspace.N);
    private readonly Vec point = workspace.Arena.Vector(workspace.N);
    private readonly bool hasGradient = workspace.Problem.HasGradient;

    internal enum Phase
    {
        Done,
        Ask,
        Read,
    }

    /// <summary>The batch's gradient less the pool's.</summary>
    public Vec Error { get; } = workspace.Arena.Vector(workspace.N);

    /// <summary>The covariance of one seed's gradient, times <see cref="Freedom"/>.</summary>
    public Mat Scatter { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The seeds of the groups that did not fail.</summary>
    public double Seeds => S.Seeds;

    public int Freedom => Math.Max(0, S.UsableGroups - 1);

    public bool IsFull => S.Full;

    public bool MostlyFailed => 2 * S.UsableGroups <= S.Groups;

    /// <summary>The batch's cost less the pool's.</summary>
    public double CostError => S.CostError;

    /// <summary>The variance of one seed's cost.</summary>
    public double CostVariance => S.CostScatter / Math.Max(1, Seeds - 1);

    private ref State S => ref state.Value;

    public void Begin(long seeds, bool full, double relativeError)
    {
        int groups = (int)Math.Min(seeds, MostGroups);
        S = new State { Groups = groups, Total = Math.Min(seeds, (long)groups * RequestBook.LargestCount), Full = full || hasGradient };
        Error.Clear();
        Scatter.Clear();
        double step = Stencil.Share(Math.Max(Stencil.Epsilon, relativeError), secondOrder: false);
        for (int j = 0; j < N && !hasGradient; j++)
        {
            double ahead = Region.Room(centre, basis.Directions[j], 1, step);
            double behind = Region.Room(centre, basis.Directions[j], -1, step);
            bool probed = (full || basis.IsLoose(j)) && Math.Max(ahead, behind) > step / 100;
            steps[j] = !probed ? 0 : ahead >= behind ? ahead : -behind;
            slopes[j] = Kernels.Dot(basis.Directions[j], pooled.CentreGradient);
            S.Probes += probed ? 1 : 0;
        }

        Workspace.Work.Charge(3L * N * N);
        Enter(Phase.Ask);
    }

    protected override Phase Advance(Phase current) => current == Phase.Ask ? Ask() : ReadNext();

    private Phase Ask()
    {
        S.InWave = Math.Min(S.Groups - S.Asked, requests.Capacity / (S.Probes + 1));
        for (int group = 0; group < S.InWave; group++)
        {
            int count = (int)((S.Total + S.Asked++) / S.Groups);
            long seed = requests.NewSeeds(count);
            requests.AddSamples(centre, seed, count, hasGradient, isPart: true);
            for (int j = 0; j < N && S.Probes > 0; j++)
            {
                if (steps[j] != 0)
                {
                    Kernels.Combine(centre, steps[j], basis.Directions[j], point);
                    Region.Clamp(point);
                    requests.AddSamples(point, seed, count, gradients: false, isPart: true);
                }
            }
        }

        Workspace.Work.Charge(2L * N * S.InWave * (S.Probes + 1));
        return Phase.Read;
    }

    private Phase ReadNext()
    {
        int slot = S.Cursor * (S.Probes + 1);
        if (hasGradient ? ReadGradient(slot) : ReadDifferences(slot))
        {
            Accumulate(slot);
        }

        Workspace.Work.Next(ref S.Cursor, S.InWave, 2L * N * N);
        return S.Cursor > 0 ? Phase.Read : S.Asked < S.Groups ? Phase.Ask : Phase.Done;
    }

    private bool ReadGradient(int slot)
    {
        requests.GradientMean(slot, error);
        Kernels.Subtract(error, pooled.CentreGradient, error);
        return requests.Sums.Count(slot) > 0;
    }

    /// <summary>A failed sample leaves the two ends of a difference with different seeds, so it spoils its group.</summary>
    private bool ReadDifferences(int centre)
    {
        bool whole = requests.IsWhole(centre);
        error.Clear();
        for (int j = 0, slot = centre; j < N; j++)
        {
            if (steps[j] != 0)
            {
                whole &= requests.IsWhole(++slot);
                Kernels.Axpy((requests.Sums.Difference(slot, centre) / steps[j]) - slopes[j], basis.Duals[j], error);
            }
        }

        return whole && Kernels.MaxNorm(error) <= SampleSums.Largest;
    }

    /// <summary>Welford's update, with each group weighted by its seeds.</summary>
    private void Accumulate(int slot)
    {
        SampleSums sums = requests.Sums;
        double count = sums.Count(slot), weight = count * Seeds / (Seeds + count);
        S.Seeds += count;
        S.UsableGroups++;
        Kernels.Subtract(error, Error, error);
        Kernels.Axpy(count / Seeds, error, Error);
        Kernels.AddOuter(weight, error, error, Scatter);

        double surprise = sums.Mean(slot) - pooled.CentreCost - CostError;
        S.CostError += count / Seeds * surprise;
        S.CostScatter += (weight * surprise * surprise) + ((count - 1) * sums.Variance(slot));
    }

    private struct State
    {
        public long Total;
        public double Seeds;
        public double CostError;
        public double CostScatter;
        public int Groups;
        public int UsableGroups;
        public int Asked;
        public int InWave;
        public int Probes;
        public int Cursor;
        public bool Full;
    }
}
