using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// One wave of samples about the frame's centre: the centre, a pair of opposite points on each axis, and pairs half
/// as far out in random directions, which tell the cubic and mixed terms from the slope. All share their seeds.
/// </summary>
internal sealed class Round(Workspace workspace, Frame frame, Sites sites, Iterate centre, Guard guard) : Routine<Round.Phase>(workspace)
{
    /// <summary>A gradient speaks for every axis, so a round of gradients probes only this many, in turn.</summary>
    private const int MostGradientPairs = 8;

    private const int MostInnerPairs = 12, GradientCentres = 4;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat points = workspace.Arena.Matrix(MostPoints(workspace), workspace.N);
    private readonly Block<Planned> plan = workspace.Arena.Block<Planned>(MostPoints(workspace));
    private readonly Vec direction = workspace.Arena.Vector(workspace.N);
    private readonly Vec u = workspace.Arena.Vector(workspace.N);
    private readonly bool hasGradient = workspace.Problem.HasGradient;

    internal enum Phase
    {
        Done,
        Plan,
        Guard,
        Read,
    }

    /// <summary>The number of this round, from 1.</summary>
    public int Number => S.Number;

    public long FirstSeed => S.FirstSeed;

    public int Replicates => S.Effort.Replicates;

    /// <summary>The mean cost at the centre, or NaN.</summary>
    public double CentreCost => S.CentreCost;

    /// <summary>The variance of one sample there.</summary>
    public double CentreVariance => S.CentreVariance;

    /// <summary>Whether the centre and most of the rest failed.</summary>
    public bool Failed => double.IsNaN(CentreCost) && 2 * S.Failures > S.Count;

    /// <summary>Whether every sample gave the same cost.</summary>
    public bool IsFlat => S.Flat;

    /// <summary>The samples of the smallest round that determines a slope.</summary>
    public int LeastCost => 1 + (2 * AxisPairs);

    /// <summary>About the samples of a round for each replicate.</summary>
    public int CostOfReplicate => hasGradient ? GradientCentres + (2 * Math.Min(AxisPairs, frame.LooseCount + 1))
        : 1 + (2 * Math.Min(N, frame.LooseCount + 1)) + (2 * InnerPairs);

    private ref State S => ref state.Value;

    private int AxisPairs => hasGradient ? Math.Min(N, MostGradientPairs) : N;

    private int InnerPairs => hasGradient ? 0 : Math.Clamp(frame.LooseCount, 1, MostInnerPairs);

    /// <summary>The budget must cover <see cref="LeastCost"/>.</summary>
    public void Begin(Effort effort)
    {
        S = new State { Number = Number + 1, Draws = S.Draws, NextAxis = S.NextAxis, Effort = effort };
        for (int k = 0; k < (hasGradient && !effort.SharesSeeds && effort.Settled ? GradientCentres : 1); k++)
        {
            frame.Centre.Span.CopyTo(points[S.Count]);
            plan[S.Count++] = new Planned { Axis = -1, Weight = 1 };
        }

        S.Centres = S.Count;
        Enter(Phase.Plan);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Plan => PlanNext(),
        Phase.Guard => guard.Run() ? Guarded() : current,
        _ => ReadNext(),
    };

    private static int MostPoints(Workspace workspace) =>
        workspace.Problem.HasGradient ? GradientCentres + (2 * MostGradientPairs) : 1 + (2 * (workspace.N + MostInnerPairs));

    private double Uniform() => (SeedSequence.Mix(Workspace.Options.Seed + (++S.Draws * 0x9E3779B97F4A7C15)) >> 11) / (double)(1UL << 53);

    private Phase PlanNext()
    {
        if (S.Cursor < AxisPairs)
        {
            PlanAxis(hasGradient && N > AxisPairs ? S.NextAxis = (S.NextAxis + 1) % N : S.Cursor);
        }
        else
        {
            PlanInner();
        }

        Workspace.Work.Next(ref S.Cursor, AxisPairs + InnerPairs, 8 * N);
        if (S.Cursor > 0)
        {
            return Phase.Plan;
        }

        S.Cursor = S.Centres;
        return Workspace.Problem.IsGuarded ? GuardNext() : Ask();
    }

    /// <summary>Once the steps are short, the normal axes only have to keep the multipliers known.</summary>
    private void PlanAxis(int axis)
    {
        int loose = frame.LooseCount;
        double weight = axis < loose || loose == 0 || !S.Effort.Settled ? 1 : Math.Min(1, (hasGradient ? 0.2 : 0.35) * loose / (N - loose));
        bool whole = S.Effort.SharesSeeds || weight * Replicates < 1;
        if (!whole || Uniform() < weight)
        {
            direction.Set(frame.Axes[axis]);
            PlanPair(axis, whole ? 1 : weight, 1);
        }
    }

    private void PlanInner()
    {
        for (int k = 0; k < N; k++)
        {
            u[k] = (Uniform() + Uniform() - 1) * (k < frame.LooseCount ? 1 : S.Effort.Settled ? 0.1 : 0.5);
        }

        double radius = 0.45 + (0.2 * Uniform());
        Kernels.Scale(radius / Math.Max(Kernels.Norm(u), 1e-9), u);
        Kernels.MultiplyTransposed(frame.Axes, u, direction);
        Workspace.Work.Charge(N * N);
        PlanPair(-1, S.Effort.SharesSeeds ? 1 : S.Effort.InnerWeight, radius);
    }

    /// <summary>Where a bound blocks one side, its point goes half way out on the other.</summary>
    private void PlanPair(int axis, double weight, double radius)
    {
        for (int sign = 1; sign >= -1; sign -= 2)
        {
            if (Place(sign, radius) || Place(-sign / 2.0, radius / 2))
            {
                plan[S.Count++] = new Planned { Axis = axis, Weight = weight };
            }
        }
    }

    private bool Place(double multiple, double radius)
    {
        Span<double> point = points[S.Count];
        Kernels.Combine(frame.Centre, multiple, direction, point);
        if (Region.Room(frame.Centre, direction, multiple, 1) >= 1)
        {
            Region.Clamp(point);
            return true;
        }

        // A clamped point can lie far outside a thin frame.
        Region.Clamp(point);
        frame.ToFrame(point, u);
        double reached = Kernels.Norm(u) / radius;
        if (reached > 1.2)
        {
            Kernels.Subtract(point, frame.Centre, point);
            Kernels.Combine(frame.Centre, 1 / reached, point, point);
            Region.Clamp(point);
        }

        return reached > 0.3;
    }

    private Phase GuardNext()
    {
        if (S.Cursor == S.Count)
        {
            return Ask();
        }

        guard.Begin(centre, points[S.Cursor]);
        return Phase.Guard;
    }

    private Phase Guarded()
    {
        guard.X.CopyTo(points[S.Cursor++]);
        return GuardNext();
    }

    private Phase Ask()
    {
        RequestBook requests = Workspace.Requests;
        double weights = 0;
        foreach (Planned planned in plan.Span[..S.Count])
        {
            weights += planned.Weight;
        }

        // A round that would leave too little for another takes all that is left.
        double most = Math.Min(requests.Remaining / weights, RequestBook.LargestCount / 4);
        double replicates = S.Effort.MayGrow && most < 1.6 * Replicates ? most : Math.Min(most, Replicates);
        S.Effort = S.Effort with { Replicates = Math.Max(1, (int)replicates) };
        S.FirstSeed = requests.NewSeeds(Replicates);
        int asked = 0;
        for (; asked < S.Count && requests.Remaining > 0; asked++)
        {
            int count = plan[asked].Count = (int)Math.Clamp(plan[asked].Weight * Replicates, 1, requests.Remaining);
            requests.AddSamples(points[asked], S.Effort.SharesSeeds || asked == 0 ? FirstSeed : requests.NewSeeds(count), count, hasGradient);
        }

        (S.Count, S.Cursor, S.Flat) = (asked, 0, true);
        Workspace.Work.Charge(N * asked);
        return Phase.Read;
    }

    private Phase ReadNext()
    {
        int slot = S.Cursor;
        SampleSums sums = Workspace.Requests.Sums;
        (S.CentreCost, S.CentreVariance) = (sums.Mean(0), sums.Variance(0));
        S.Flat &= sums.Mean(slot) == CentreCost && sums.Variance(slot) == 0;
        if (sums.Count(slot) > 0)
        {
            sites.Add(slot, plan[slot].Count, Number);
        }
        else
        {
            S.Failures++;
            if (plan[slot].Axis >= 0)
            {
                frame.Stretch(plan[slot].Axis, 0.7);
            }
        }

        Workspace.Work.Next(ref S.Cursor, S.Count, 8 * sites.Count);
        return S.Cursor > 0 ? Phase.Read : Phase.Done;
    }

    /// <summary>How many samples a round takes, and where.</summary>
    /// <param name="Replicates">The samples at each end of a loose axis.</param>
    /// <param name="InnerWeight">Those at an inner point, against that.</param>
    /// <param name="Settled">Whether the last step was no longer than the noise.</param>
    /// <param name="SharesSeeds">Whether all points take the same seeds, and so the same number.</param>
    /// <param name="MayGrow">Whether more replicates are of any use.</param>
    internal readonly record struct Effort(int Replicates, double InnerWeight, bool Settled, bool SharesSeeds, bool MayGrow);

    private struct Planned
    {
        public int Axis;
        public int Count;
        public double Weight;
    }

    private struct State
    {
        public Effort Effort;
        public long FirstSeed;
        public ulong Draws;
        public double CentreCost;
        public double CentreVariance;
        public int Number;
        public int NextAxis;
        public int Count;
        public int Centres;
        public int Failures;
        public int Cursor;
        public bool Flat;
    }
}
