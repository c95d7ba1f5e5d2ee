using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// Measures the answer on seeds that did not choose it, some of them shared with the
/// incumbent. The incumbent takes its place if it plainly loses. The start does unless there is evidence of a gain.
/// </summary>
internal sealed class Confirmation(Workspace workspace, Recorder recorder, StepModel model, Iterate centre, Incumbent incumbent, FormulaReport? report)
    : Routine<Confirmation.Phase>(workspace)
{
    /// <summary>The share of the budget that is held back, that while no gain has been shown, and the fewest runs.</summary>
    private const double Share = 0.02, OpenShare = 0.15;
    private const int LeastRuns = 3;

    /// <summary>The standard errors by which the answer must lose to the incumbent, and by which it must beat the start.</summary>
    private const double Loses = 3, Gains = 1.5;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Comparison comparison = new(workspace, recorder.Requests);
    private readonly Vec apart = workspace.Arena.Vector(workspace.N);
    private readonly RequestBook requests = recorder.Requests;

    internal enum Phase
    {
        Done,
        Ask,
        Read,
        File,
        FallBack,
    }

    public Estimate Cost => S.Cost;

    /// <summary>Whether the centre is now the incumbent, and no longer the point that the verdict was on.</summary>
    public bool FellBack => S.FellBack;

    /// <summary>What the answer lost, if that is more than noise or rounding explains, or else 0. Infinite if its runs failed.</summary>
    public double Loss => S.Loss;

    /// <summary>The most that the model says the answer gains over the incumbent, or NaN.</summary>
    public double ModelGain => S.ModelGain;

    private ref State S => ref state.Value;

    /// <summary>The runs to hold back from so many samples.</summary>
    public static long ReserveFor(long samples) => Math.Max((long)(Share * samples), Math.Min(LeastRuns, (samples + 1) / 3 + (samples == 2 ? 1 : 0)));

    /// <summary>While it is open whether the start has been beaten, nothing matters more, and more runs are held back.</summary>
    public static void HoldBack(Recorder recorder, bool gainIsOpen)
    {
        long budget = recorder.Requests.Budget, usual = Math.Min(recorder.Reserve, ReserveFor(budget));
        recorder.Reserve = gainIsOpen ? Math.Max(usual, (long)(OpenShare * budget)) : usual;
    }

    /// <param name="runs">The most runs to take.</param>
    /// <param name="mayFallBack">Whether the incumbent may take the answer's place.</param>
    public void Begin(long runs, bool mayFallBack)
    {
        S = new State { Runs = Math.Min(runs, requests.Remaining), MayFallBack = mayFallBack };
        Enter(Phase.Ask);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Ask => Ask(),
        Phase.Read => Read(),
        Phase.File => recorder.Run() ? Decide() : current,
        _ => centre.Run() ? Phase.Done : current,
    };

    private Phase Ask()
    {
        S.HasRival = S.MayFallBack && incumbent.Exists && !incumbent.X.Span.SequenceEqual(centre.X.Span);

        // Move limits rule out a visit to the incumbent.
        bool visits = S.HasRival && Workspace.Problem.MoveLimits is null && S.Runs >= 2;
        long pairs = !visits ? 0 : incumbent.IsStart ? S.Runs / 2 : S.Runs >= 4 || recorder.Noise.Kind == NoiseKind.None ? Math.Max(1, S.Runs / 6) : 0;
        long before = requests.Remaining;
        comparison.Ask(incumbent.X, centre.X, pairs);
        long alone = Math.Min(S.Runs - (before - requests.Remaining), RequestBook.LargestCount);
        S.Slot = alone > 0 ? requests.AddSamples(centre.X, requests.NewSeeds(alone), (int)alone, Workspace.Problem.HasGradient) : -1;
        S.GroupSize = Math.Max(1, pairs / Comparison.MostGroups);
        return Phase.Read;
    }

    private Phase Read()
    {
        comparison.Read();
        S.Answer = comparison.Second;
        if (S.Slot >= 0)
        {
            S.Answer.Add(requests.Sums.Count(S.Slot), requests.Sums.Mean(S.Slot), requests.Sums.Variance(S.Slot));
        }

        return Phase.File;
    }

    private Phase Decide()
    {
        IEstimator estimator = model.Estimator;
        if (Workspace.Problem.HasFormulas)
        {
            return DecideOnFits(estimator);
        }

        bool quiet = recorder.Noise.Kind == NoiseKind.None;
        Spread spread = quiet ? Spread.None : estimator.Spread;
        RunningMean rival = comparison.First;
        if (incumbent.IsStart)
        {
            RunningMean here = S.HasRival ? rival : S.Answer;
            incumbent.StartCost.Add(here.Count, here.Mean, here.Spread.Variance);
            rival = incumbent.StartCost;
        }

        S.Cost = S.Answer.Count > 0 ? (incumbent.IsStart && !S.HasRival ? rival : S.Answer).ToEstimate(spread) : estimator.Level;
        var ownNoise = new Spread(quiet ? 0 : 2 * estimator.Quality.OwnNoise / S.GroupSize, quiet ? double.PositiveInfinity : estimator.Quality.Freedom);
        Estimate paired = comparison.Difference.ToEstimate(ownNoise), unpaired = rival.ToEstimate(spread) - estimator.Level.With(S.Answer.ToEstimate(spread));
        Estimate fitted = S.HasRival ? estimator.FallFrom(incumbent.X, centre.X) : Estimate.Unknown;
        S.ModelGain = fitted.Value + fitted.Error;
        Estimate gain = !incumbent.IsStart ? paired
            : fitted.Error < unpaired.Error || !unpaired.IsKnown ? paired.With(fitted)
            : paired.Error < unpaired.Error ? paired.With(unpaired)
            : unpaired;
        bool failed = S.Answer.Count == 0 && S.Runs >= 2;
        Kernels.Subtract(centre.X, incumbent.X, apart);

        // A few pairs may agree by luck, and must not overrule all the seeds before them on that account.
        double leastError = incumbent.IsStart ? 0 : Math.Sqrt(estimator.FallVariance(apart) / (S.GroupSize * comparison.Difference.Count));
        bool loses = gain.IsKnown && -gain.Value > Loses * double.MaxNumber(gain.Error, leastError);
        S.Loss = failed ? double.PositiveInfinity : loses && Region.RelativeLength(apart, centre.X) > Interval.Precision ? -gain.Value : 0;
        S.FellBack = S.HasRival && (failed || loses || (incumbent.IsStart && gain.IsKnown && !gain.Exceeds(0, Gains)));
        if (!FellBack)
        {
            return Phase.Done;
        }

        S.Cost = rival.Count > 0 ? rival.ToEstimate(spread) : estimator.Level;
        return FallBack();
    }

    /// <summary>With formulas the closing survey has measured the answer. The start takes its place if it meets the rows, and no gain has been shown.</summary>
    private Phase DecideOnFits(IEstimator estimator)
    {
        Estimate fitted = S.HasRival && incumbent.IsStart ? estimator.FallFrom(incumbent.X, centre.X) : Estimate.Unknown;
        Estimate measured = estimator.StartMerit - estimator.Merit, gain = measured.Error < fitted.Error ? measured : fitted;
        S.ModelGain = fitted.Value + fitted.Error;
        S.FellBack = gain.IsKnown && !gain.Exceeds(0, Gains) && report!.Holds(incumbent.X);
        return FellBack ? FallBack() : Phase.Done;
    }

    private Phase FallBack()
    {
        centre.X.Set(incumbent.X);
        centre.BeginAll();
        return Phase.FallBack;
    }

    private struct State
    {
        public RunningMean Answer;
        public Estimate Cost;
        public double ModelGain;
        public double Loss;
        public long Runs;
        public long GroupSize;
        public int Slot;
        public bool MayFallBack;
        public bool HasRival;
        public bool FellBack;
    }
}
