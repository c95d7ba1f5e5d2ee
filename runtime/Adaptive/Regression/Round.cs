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

    private const double CliffFactor = 50;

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
        Survey,
        Read,
    }

    /// <summary>The number of this round, from 1.</summary>
    public int Number => S.Number;

    public long FirstSeed => S.FirstSeed;

    public int Replicates => S.Replicates;

    /// <summary>The mean cost at the centre, or NaN.</summary>
    public double CentreCost => S.CentreCost;

    /// <summary>The variance of one sample there.</summary>
    public double CentreVariance => S.CentreVariance;

    /// <summary>The highest mean cost less the lowest.</summary>
    public double Span => S.Highest - S.Lowest;

    /// <summary>Whether the centre and most of the rest failed.</summary>
    public bool Failed => double.IsNaN(CentreCost) && 2 * S.Failures > S.Count;

    /// <summary>Whether every sample gave the same cost.</summary>
    public bool IsFlat => S.Flat;

    /// <summary>The samples of the smallest round that determines a slope.</summary>
    public int LeastCost => 1 + (2 * AxisPairs);

    /// <summary>The samples that the last round took.</summary>
    public double Cost => S.Cost;

    private ref State S => ref state.Value;

    private int AxisPairs => hasGradient ? Math.Min(N, MostGradientPairs) : N;

    private int InnerPairs => hasGradient ? 0 : Math.Clamp(frame.LooseCount, 1, MostInnerPairs);

    private double NormalWeight => frame.LooseCount == 0 || frame.LooseCount == N ? 1
        : Math.Min(1, (S.Effort.Settled ? 0.25 : 1.5) * frame.LooseCount / (N - frame.LooseCount));

    /// <summary>The budget must cover <see cref="LeastCost"/>.</summary>
    public void Begin(Effort effort)
    {
        S = new State { Number = Number + 1, Draws = S.Draws, NextAxis = S.NextAxis, Effort = effort };

        // A value at the centre says nothing of the slope.
        double centreWeight = !hasGradient && effort.IsFresh && effort.Settled ? 0.5 : 1;
        for (int k = 0; k < (hasGradient && effort.IsFresh && effort.Settled ? GradientCentres : 1); k++)
        {
            frame.Centre.Span.CopyTo(points[S.Count]);
            plan[S.Count++] = new Planned { Axis = -1, Weight = centreWeight };
        }

        S.Centres = S.Count;
        double axes = (frame.LooseCount + ((N - frame.LooseCount) * NormalWeight)) * AxisPairs / N;
        S.Replicates = (int)Math.Clamp(Math.Round(effort.Samples / ((S.Centres * centreWeight) + (2 * (axes + (InnerPairs * effort.InnerWeight))))), 1, 1 << 27);
        Enter(Phase.Plan);
    }

    /// <summary>Whether a cost is so far above the rest that it would swamp the fit. Such a point counts as failed.</summary>
    public bool IsOverACliff(double cost, double squaredRadius) => cost - CentreCost > S.Cliff * Math.Max(1, squaredRadius);

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Plan => PlanNext(),
        Phase.Guard => guard.Run() ? Guarded() : current,
        Phase.Survey => Survey(),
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
        double weight = axis < frame.LooseCount ? 1 : NormalWeight;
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
        PlanPair(-1, S.Effort.InnerWeight, radius);
    }

    /// <summary>Where a bound blocks one side, its point goes half way out on the other.</summary>
    private void PlanPair(int axis, double weight, double radius)
    {
        for (int sign = 1; sign >= -1; sign -= 2)
        {
            if (Place(sign, radius) || Place(-sign / 2.0, radius / 2))
            {
                plan[S.Count++] = new Planned { Axis = axis, Pair = S.Cursor, Weight = weight };
            }
        }
    }

    private bool Place(double multiple, double radius)
    {
        Span<double> point = points[S.Count];
        Kernels.Combine(frame.Centre, multiple, direction, point);
        bool clamped = false;
        for (int j = 0; j < N; j++)
        {
            double at = frame.Centre[j];
            double inside = Math.Clamp(point[j], at - (Frame.Approach * (at - Region.Lower[j])), at + (Frame.Approach * (Region.Upper[j] - at)));
            clamped |= inside != point[j];
            point[j] = inside;
        }

        Region.Clamp(point);
        if (!clamped)
        {
            return true;
        }

        // A clamped point can lie far outside a thin frame.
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
        double replicates = S.Effort.Samples > 0 && most < 1.6 * Replicates ? most : Math.Min(most, Replicates);
        S.Replicates = Math.Max(1, (int)replicates);
        S.FirstSeed = requests.NewSeeds(Replicates);
        int asked = 0, repeated = S.Centres + (int)(Uniform() * Math.Min(S.Count - S.Centres, 2 * AxisPairs));
        for (; asked < S.Count && requests.Remaining > 0; asked++)
        {
            // Fresh noise is measured by replicates, so the centre and one outer point always have some.
            int least = S.Effort.IsFresh && requests.Remaining > 2 * (S.Count - asked) && (asked == 0 || asked == repeated) ? 2 : 1;
            ref Planned planned = ref plan[asked];
            planned.Count = (int)Math.Clamp(planned.Weight * Replicates, least, requests.Remaining);
            planned.Half = hasGradient && S.Effort.IsFresh ? planned.Count / 2 : 0;
            long seed = S.Effort.IsFresh ? requests.NewSeeds(planned.Count) : FirstSeed;
            planned.Slot = requests.AddSamples(points[asked], seed, planned.Count - planned.Half, hasGradient);
            if (planned.Half > 0)
            {
                requests.AddSamples(points[asked], seed + planned.Count - planned.Half, planned.Half, hasGradient);
            }

            S.Cost += planned.Count;
        }

        (S.Count, S.Cursor, S.Flat) = (asked, 0, true);
        Workspace.Work.Charge(N * asked);
        return Phase.Survey;
    }

    /// <summary>Sets the rise past which a point has gone over a cliff: far more than both points of any pair reach.</summary>
    private Phase Survey()
    {
        SampleSums sums = Workspace.Requests.Sums;
        (S.CentreCost, S.CentreVariance) = (sums.Mean(0), sums.Variance(0));
        (S.Lowest, S.Highest) = (double.PositiveInfinity, double.NegativeInfinity);
        double usual = 0;
        for (int k = S.Centres; k + 1 < S.Count; k++)
        {
            double both = Math.Min(Math.Abs(sums.Mean(plan[k].Slot) - CentreCost), Math.Abs(sums.Mean(plan[k + 1].Slot) - CentreCost));
            usual = plan[k].Pair == plan[k + 1].Pair && both > usual ? both : usual;
        }

        S.Cliff = usual > 0 ? CliffFactor * (usual + Math.Sqrt(CentreVariance) + Kernels.MaxNorm(frame.Slope)) : double.PositiveInfinity;
        return Phase.Read;
    }

    private Phase ReadNext()
    {
        Planned planned = plan[S.Cursor];
        int slot = planned.Slot;
        SampleSums sums = Workspace.Requests.Sums;
        S.Flat &= sums.Mean(slot) == CentreCost && sums.Variance(slot) == 0;
        if (sums.Count(slot) > 0 && !IsOverACliff(sums.Mean(slot), 1))
        {
            (S.Lowest, S.Highest) = (Math.Min(S.Lowest, sums.Mean(slot)), Math.Max(S.Highest, sums.Mean(slot)));
            int site = sites.Add(slot, planned.Count - planned.Half, Number);
            if (planned.Half > 0)
            {
                sites.AddHalf(site, slot + 1, planned.Half);
            }
        }
        else
        {
            S.Failures++;
            if (planned.Axis >= 0)
            {
                frame.Stretch(planned.Axis, sums.Count(slot) > 0 ? 0.5 : 0.7);
            }
        }

        Workspace.Work.Next(ref S.Cursor, S.Count, 8 * sites.Count);
        return S.Cursor > 0 ? Phase.Read : Phase.Done;
    }

    /// <summary>How many samples a round takes, and where.</summary>
    /// <param name="Samples">About how many, or 0 for one at each point.</param>
    /// <param name="InnerWeight">The samples at an inner point, against those at the end of a loose axis.</param>
    /// <param name="Settled">Whether the last step was no longer than the noise.</param>
    /// <param name="Noise">Where seeds repeat, all points take the same ones.</param>
    internal readonly record struct Effort(double Samples, double InnerWeight, bool Settled, NoiseKind Noise)
    {
        public bool IsFresh => Noise == NoiseKind.Fresh;

        public bool SharesSeeds => Noise == NoiseKind.Seeded;
    }

    private struct Planned
    {
        public int Axis;
        public int Pair;
        public int Count;
        public int Half;
        public int Slot;
        public double Weight;
    }

    private struct State
    {
        public Effort Effort;
        public long FirstSeed;
        public ulong Draws;
        public double CentreCost;
        public double CentreVariance;
        public double Cost;
        public double Cliff;
        public double Lowest;
        public double Highest;
        public int Replicates;
        public int Number;
        public int NextAxis;
        public int Count;
        public int Centres;
        public int Failures;
        public int Cursor;
        public bool Flat;
    }
}
