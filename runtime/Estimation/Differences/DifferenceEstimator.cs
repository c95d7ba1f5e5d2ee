using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Estimation.Differences;

/// <summary>
/// The estimator for a smooth host whose seeds repeat their noise. Its model is the cost of a few anchor seeds, tilted
/// to the gradient of all seeds so far, and each survey makes that pool about four times as large. Slopes come from
/// differences on common seeds and curvature from BFGS, so it suits any number of variables. With no noise, the model
/// is the cost itself.
/// </summary>
internal sealed class DifferenceEstimator : Routine<DifferenceEstimator.Phase>, IEstimator
{
    /// <summary>The stalls, refuted steps and contradictions after which the host is not what this estimator needs.</summary>
    private const int MostTroubles = 4;

    /// <summary>With more variables than this there is no better estimator, even for a kink.</summary>
    private const int MostRegressed = 60;

    /// <summary>The gradients that the budget must cover. With many variables a fit does poorly, and few will do.</summary>
    private const int LeastSteps = 30, FewSteps = 4, ManyVariables = 30;

    /// <summary>One seed's minimum is only a start, so the first descent ends at steps of this share of the sizes.</summary>
    private const double RoughLength = 3e-5;

    /// <summary>The curvature may take this share of the budget, and this to be measured again; early on, this share of the samples so far.</summary>
    private const double CurvatureShare = 1.0 / 8, RepeatShare = 1.0 / 25, EarlyShare = 1.0 / 200;

    /// <summary>The steps that the budget must cover for a descent to go on before more seeds are drawn. The first is after one seed's minimum, which is worth less.</summary>
    private const long ContinuedSteps = 4, FirstContinuedSteps = 30;

    /// <summary>A trial takes one more pair of runs for so many seeds in the pool.</summary>
    private const int PoolPerPair = 16;
    private readonly Cell<State> state;
    private readonly Recorder recorder;
    private readonly Ratios ratios;
    private readonly SampleAverage anchor;
    private readonly AnchoredCost cost;
    private readonly Pool pool;
    private readonly Schedule schedule;
    private readonly Refill refill;
    private readonly Smoothness smoothness;
    private readonly Comparison comparison;

    public DifferenceEstimator(Workspace workspace, Recorder recorder, Ratios ratios, TangentBasis basis, SlopeTest test)
        : base(workspace)
    {
        (this.recorder, this.ratios, state) = (recorder, ratios, workspace.Arena.Cell<State>());
        anchor = new SampleAverage(workspace, recorder.Requests);
        cost = new AnchoredCost(workspace, anchor, Centre, ratios);
        pool = new Pool(workspace, recorder, cost, basis, ratios);
        schedule = new Schedule(workspace, recorder, anchor, pool, basis);
        refill = new Refill(workspace, recorder, anchor, cost, basis, pool, test, schedule);
        smoothness = new Smoothness(workspace, recorder.Requests);
        comparison = new Comparison(workspace, recorder.Requests);
    }

    internal enum Phase
    {
        Done,
        SmoothAtStart,
        SmoothAtEnd,
        Refill,
        Compare,
    }

    public IObjective Model => cost;

    public Survey Outcome => S.Outcome;

    public ModelQuality Quality => new()
    {
        Freedom = pool.Freedom,
        IsExact = S.IsExact,
        InRatios = ratios.Any,
        GivesGradient = Workspace.Problem.HasGradient,
        DifferenceStep = Workspace.Problem.HasGradient ? 0 : Stencil.Share(Math.Max(Stencil.Epsilon, anchor.RelativeError), secondOrder: false),
        OwnNoise = S.IsExact ? 0 : double.NaN,
    };

    public StoppingRule Rule =>
        S.IsExact ? StoppingRule.Exact(Workspace.Options.XTolerance) with { IsBrisk = true }
        : pool.Freedom == 0 ? new() { MostSteps = long.MaxValue, RoughLength = RoughLength, ChecksStart = true, ChecksScale = true }
        : new() { MostSteps = 20 + (3 * N) };

    public Estimate Level => S.IsExact ? new(cost.KnowsCentre ? cost.CentreCost : double.NaN, 0) : pool.Level;

    public Spread Spread => S.IsExact ? Spread.None : pool.Spread;

    public Estimate RealFall => comparison.Difference.Count > 1 ? comparison.Difference.ToEstimate(default) : Estimate.Unknown;

    public bool CanAffordTrial => recorder.Spare >= 2 * Schedule.LeastPairs;

    private ref State S => ref state.Value;

    private Vec Centre => recorder.Evidence.Focus;

    /// <summary>Whether the evidence so far, and the budget, leave this estimator worth trying.</summary>
    public bool Suits()
    {
        NoiseProfile noise = recorder.Noise;
        bool repeats = noise.Kind is NoiseKind.None or NoiseKind.Seeded && noise.Crashes == 0 && !Workspace.Problem.IsGuarded;
        double steps = recorder.Spare / (Workspace.Problem.HasGradient ? 1 : N + 1.0);
        return repeats && (Workspace.Problem.HasGradient || pool.Heritage() >= 0 || steps >= (N > ManyVariables ? FewSteps : LeastSteps));
    }

    public void Begin()
    {
        S = new State { IsExact = recorder.Noise.Kind == NoiseKind.None, IsSmooth = S.IsSmooth, IsQuadratic = S.IsQuadratic };
        anchor.Precise = false;
        cost.Forget();
    }

    public void BeginSurvey(StepReport last)
    {
        (S.Last, S.Outcome) = (last, Survey.Ready);
        S.Troubles += last.Stalled || last.Refuted ? 1 : 0;
        Enter(S.Started ? Review() : S.IsSmooth || Workspace.Problem.HasGradient || pool.Heritage() >= 0 ? Start() : CheckStart());
    }

    public void BeginTrial(ReadOnlySpan<double> x, double promisedFall)
    {
        comparison.Ask(Centre, x, (long)Math.Min(Schedule.LeastPairs + (pool.Seeds / PoolPerPair), recorder.Spare / 2));
        Enter(Phase.Compare);
    }

    public void WriteCovariance(Mat covariance, bool looseOnly) => pool.WriteCovariance(covariance, looseOnly);

    public void Moved(double value, double promisedFall, ReadOnlySpan<double> gradient)
    {
        pool.FollowCentre();
        cost.Carry(value, gradient);
        pool.File();
    }

    public Estimate FallFrom(ReadOnlySpan<double> from, ReadOnlySpan<double> to) => Estimate.Unknown;

    public double FallVariance(ReadOnlySpan<double> apart) => pool.VarianceAlong(apart);

    /// <summary>The curvature takes samples: it is measured before the last batch, or while it costs little.</summary>
    public bool WantsCurvature(long values, bool haveIt, bool stationary)
    {
        long price = values * anchor.Seeds;
        bool affordable = price <= recorder.Spare && price <= CurvatureShare * recorder.Requests.Budget, current = S.MeasuredLate && haveIt;
        (long seeds, bool isLast) = schedule.NextBatch(affordable && !current ? price : 0);
        bool due = isLast && !(current && seeds > 0);
        bool cheap = !isLast && price <= recorder.Requests.Counts.Samples * (Workspace.Options.XTolerance > 0 ? 0.5 : EarlyShare);
        bool measures = affordable && pool.Freedom > 0 && (isLast || stationary) && (due || cheap);

        // The last batch may show that a loose constraint is held, and the curvature is then needed once more.
        bool again = seeds > 0 && price <= RepeatShare * recorder.Requests.Budget;
        (S.MeasuredLate, S.KeptBack) = (S.MeasuredLate || (measures && isLast), affordable && (!isLast || again) ? price : 0);
        cost.ValuesOnly = measures;
        return measures;
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.SmoothAtStart => !smoothness.Run() ? current : smoothness.IsSmooth ? Smooth() : End(Survey.Unsuited),
        Phase.SmoothAtEnd => !smoothness.Run() ? current : smoothness.IsSmooth ? SmoothAtEnd() : End(Survey.Unsuited),
        Phase.Refill => refill.Run() ? Refilled() : current,
        _ => Compared(),
    };

    private Phase CheckStart()
    {
        if (recorder.Spare < 2 * Smoothness.Cost)
        {
            return End(Survey.Unsuited);
        }

        smoothness.Begin(Centre, recorder.KnownSeed >= 0 ? recorder.KnownSeed : recorder.Requests.NewSeeds(1));
        return Phase.SmoothAtStart;
    }

    private Phase Smooth()
    {
        (S.IsSmooth, S.IsQuadratic, anchor.RelativeError) = (true, smoothness.IsQuadratic, smoothness.RelativeError);
        return Start();
    }

    private Phase Start()
    {
        int seeds = S.IsExact ? 1 : schedule.FirstAnchor, heritage = S.IsExact ? -1 : pool.Heritage();
        S.Started = true;
        if (!S.IsQuadratic)
        {
            ratios.Choose(Centre);
        }

        pool.Begin(seeds);
        if (heritage >= 0)
        {
            // If the budget does not cover the anchor, its size must still be known, so that no step is begun.
            anchor.UseSeeds(0, seeds);
            pool.Inherit(heritage);
            refill.BeginAnchor(seeds);
            return Phase.Refill;
        }

        anchor.UseSeeds(seeds == 1 && recorder.KnownSeed >= 0 ? recorder.KnownSeed : recorder.Requests.NewSeeds(seeds), seeds);
        S.FirstReserve = S.IsExact ? 0 : schedule.FirstReserve;
        return End(Survey.Ready);
    }

    /// <summary>A gradient at a kink or beside a failure is no guide, and a descent is drawn to both.</summary>
    private Phase Review()
    {
        if (S.Troubles > MostTroubles || (S.IsExact && S.Last.Stalled) || (!(S.IsExact && S.Last.Solved) && FailsBesideCentre()))
        {
            return End(Survey.Unsuited);
        }

        bool suspect = (pool.Freedom == 0 && !S.Last.Limited && !(S.IsExact && Workspace.Problem.HasGradient)) || S.Last.Stalled;
        if (!suspect || N > MostRegressed || recorder.Spare < 10L * Smoothness.Cost * anchor.Seeds)
        {
            return Gather();
        }

        smoothness.BeginThrough(Centre, anchor.FirstSeed, anchor.Seeds);
        return Phase.SmoothAtEnd;
    }

    /// <summary>What looked like rounding at the start may have been a steep wall, and have cost the differences digits.</summary>
    private Phase SmoothAtEnd()
    {
        bool sharper = smoothness.RelativeError < anchor.RelativeError / 10;
        if (sharper && S.IsExact)
        {
            cost.Forget();
            anchor.RelativeError = smoothness.RelativeError;
            return End(Survey.Ready);
        }

        return Gather();
    }

    private bool FailsBesideCentre()
    {
        EvidenceStore evidence = recorder.Evidence;
        bool fails = false;
        for (int i = 0; i < evidence.Count && recorder.Requests.Counts.FailedSamples > 0; i++)
        {
            fails |= evidence[i].IsFailure && evidence.SquaredDistance(evidence.Points[i], Centre) < 1e-4;
        }

        Workspace.Work.Charge(evidence.Count);
        return fails;
    }

    private Phase Gather()
    {
        if (S.IsExact)
        {
            return End(Survey.Spent);
        }

        // A step that the region cut short, and that stood, goes on with the model that it has.
        if (S.Last is { Limited: true, Refuted: false } && recorder.Spare > S.FirstReserve + ((pool.Freedom > 0 ? ContinuedSteps : FirstContinuedSteps) * schedule.CostOfStep * anchor.Seeds))
        {
            return End(Survey.Ready);
        }

        S.FirstReserve = 0;
        if (!cost.KnowsCentre)
        {
            return End(Survey.Unsuited);
        }

        if (S.Last.Refuted && pool.Freedom > 0 && schedule.StrongerAnchor >= 2 * anchor.Seeds)
        {
            refill.BeginAnchor(schedule.StrongerAnchor);
            return Phase.Refill;
        }

        long seeds = schedule.NextBatch(S.KeptBack).Seeds;
        if (seeds == 0)
        {
            return End(S.Last is { Solved: true, Refuted: false } ? Survey.Spent : Survey.Last);
        }

        refill.Begin(seeds, Quality);
        return Phase.Refill;
    }

    private Phase Refilled()
    {
        S.Troubles += refill.Distrusted ? 1 : 0;
        pool.File();
        return End(refill.Failed || S.Troubles > MostTroubles ? Survey.Unsuited : Survey.Ready);
    }

    private Phase Compared()
    {
        comparison.Read();
        return Phase.Done;
    }

    private Phase End(Survey outcome)
    {
        (S.Outcome, anchor.Reserve) = (outcome, recorder.Reserve + S.FirstReserve + (pool.Freedom > 0 ? 2 * Schedule.LeastPairs : 0));
        cost.Rewind();
        return Phase.Done;
    }

    private struct State
    {
        public StepReport Last;
        public Survey Outcome;
        public long FirstReserve;
        public long KeptBack;
        public int Troubles;
        public bool IsExact;
        public bool IsSmooth;
        public bool IsQuadratic;
        public bool Started;
        public bool MeasuredLate;
    }
}
