using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>Finds the principal axes at the end of a step, and from them the verdict and the interval.</summary>
internal sealed class Assessment(
    Workspace workspace, Recorder recorder, StepModel model, SqpEngine engine, IStep step, PrincipalAxes axes, TrustRegion region, Interval interval, Incumbent incumbent)
    : Routine<Assessment.Phase>(workspace)
{
    /// <summary>The verdicts in a row, and the freedom, that it takes to stop at a tolerance: a first narrow interval may be luck.</summary>
    private const int ConvincingRun = 2, ConvincingFreedom = 7;

    /// <summary>With no noise, the steps in a row that gain nothing before the search gives up.</summary>
    private const int MostIdleSteps = 10;

    /// <summary>A cost that has never changed may yet do so on a rare seed, until it has had this many runs a variable.</summary>
    private const int ConstantRuns = 100;

    /// <summary>A variable with no bound that has grown by this factor is not coming back.</summary>
    private const double Runaway = 1e9;

    /// <summary>A refuted step leaves a verdict standing if it promised no more than this multiple of the verdict's bound.</summary>
    private const double HarmlessPromise = 10;

    /// <summary>With no noise, a search that has gone idle has converged if the bound is under this share of the gain, once its probes are this narrow.</summary>
    private const double QuietShareOfGain = 1e-3, QuietWidth = 1e-3;

    /// <summary>A fit of such a host ends once all that is left is under this share of the gain. Narrower probes would show only rounding.</summary>
    private const double ExhaustedShareOfGain = 1e-7;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    internal enum Phase
    {
        Done,
        Axes,
        Interval,
    }

    public bool IsSolution => S.IsSolution;

    /// <summary>Running while more samples could still improve the answer.</summary>
    public Status Status => S.Status;

    public Finding Finding => S.Finding;

    /// <summary>The further gain that a solution may leave.</summary>
    public double Tolerance => S.Tolerance;

    /// <summary>Whether the last verdict took the host to have no noise.</summary>
    public bool AssumedNoNoise => S.AssumedNoNoise;

    private ref State S => ref state.Value;

    private IEstimator Estimator => model.Estimator;

    /// <summary>Whether a host with no noise has to be fitted, where differences would otherwise have solved it.</summary>
    private bool IsQuietFit => Workspace.NeedsFit && recorder.Noise.Kind == NoiseKind.None;

    private double RunsEach => Math.Max(Workspace.Options.Track ? 0 : recorder.Requests.Counts.Samples, recorder.Evidence.Count) / (N + 1.0);

    public void Forget()
    {
        S = default;
        axes.Forget();
        interval.Forget();
    }

    /// <summary>Starts after a step that was taken.</summary>
    public void Begin()
    {
        ModelQuality quality = Estimator.Quality;
        (S.IsSolution, S.Finding) = (false, Finding.None);
        interval.Forget();
        if (quality.Drifts)
        {
            Enter(JudgeInPassing(quality));
            return;
        }

        if (quality.IsExact)
        {
            interval.UsePrecision(step.X, engine.Direction.Step);
            S.IsSolution = step.Report.Solved;
        }
        else if (step.IsWhole)
        {
            axes.Begin(step.Residual, Estimator.WantsCurvature(axes.CostOfMeasuring(quality), axes.AreMeasured, step.Report.Solved), quality);
        }

        Enter(!quality.IsExact && step.IsWhole ? Phase.Axes : Decide());
    }

    /// <summary>Follows a last move that is far within the interval.</summary>
    public void Recentre(ReadOnlySpan<double> x) => interval.Centre.Set(x);

    /// <summary>After a step that was refuted. The last verdict rested on a model that has now failed.</summary>
    public void Doubt()
    {
        S.IsSolution &= step.Promise <= HarmlessPromise * S.Bound;
        Decide();
    }

    protected override Phase Advance(Phase current) =>
        current == Phase.Axes ? (axes.Run() ? Judge() : current) : interval.Run() ? Decide() : current;

    private Phase Judge()
    {
        ModelQuality quality = Estimator.Quality;
        axes.Doubt(Estimator);

        // A step of whole numbers is a jump, and no sign of more to come.
        S.Trend = Region.HasIntegers && !step.Report.Settled ? default : S.Trend;
        double lateGain = S.Trend.Note(recorder.Requests.Counts.Samples, Estimator.Merit.Value);
        var found = new Findings
        {
            Step = step.Report with { Solved = step.Report.Solved || (step.Status == Status.BudgetSpent && S.WasSolved) },
            Bound = Verdict.FurtherGain(axes, region, quality) + step.BeyondEdges + step.RivalGain,
            Gain = incumbent.StartLevel - Estimator.Merit.Value,
            Noise = Math.Sqrt(Estimator.Spread.Variance),
            RunsEach = RunsEach,
            IsSmooth = !quality.IsFitted,

            // A curvature that was not measured holds the spring's, so only a step within its noise shows an end.
            Significance = quality.IsFitted || !axes.AreMeasured ? step.Significance : 0,
        };
        if (quality.IsFitted)
        {
            // The fit has not yet seen the end of its own step, and may be wrong by half of the promise.
            found = found with
            {
                Bound = found.Bound + (Math.Max(0, step.Promise) / 2),
                LateGain = lateGain,
                IsFlat = quality.IsBlind && incumbent.IsStart,
                Rise = axes.Rise,
                Misfit = quality.Misfit,
                Trifle = IsQuietFit ? QuietShareOfGain * double.MaxNumber(0, found.Gain) : 0,
                RowError = quality.RowError,
                Residual = Math.Sqrt(quality.OwnNoise),
            };
        }

        S.IsSolution = quality.Freedom > 0 && Verdict.IsSolution(found);
        S.Finding = step.BeyondEdges > 0 ? Finding.OnFailingEdge : Finding.None;
        S.IsExhausted = IsQuietFit && IsSolution && found.Bound + Verdict.Hidden(found) + found.RowError <= ExhaustedShareOfGain * found.Gain;
        (S.Bound, S.Tolerance) = (found.Bound, Verdict.Tolerance(found));
        if (IsSolution && !Workspace.Options.Track)
        {
            interval.Begin(step.X, quality, Estimator.Level.Value);
        }

        return Phase.Interval;
    }

    /// <summary>On a cost that drifts the verdict holds for the moment, on the runs that are remembered. It ends nothing, and has no interval.</summary>
    private Phase JudgeInPassing(ModelQuality quality)
    {
        var found = new Findings
        {
            Step = step.Report,
            Significance = step.Significance,
            Bound = quality.HiddenGain,
            Gain = Workspace.Answer.StartCost - Estimator.Level.Value,
            Noise = Math.Sqrt(Estimator.Spread.Variance),
            RunsEach = quality.Freedom,
        };
        S.IsSolution = step.Report.Solved && Verdict.IsSolution(found);
        S.Status = step.Status == Status.Unbounded ? Status.Unbounded : Status.Running;
        return Phase.Done;
    }

    private Phase Decide()
    {
        S.Run = IsSolution ? S.Run + 1 : 0;
        S.WasSolved |= step.Report.Solved && Estimator.Quality.Freedom > 0;
        bool precise = interval.MeetsTolerance && S.Run >= ConvincingRun && Estimator.Quality.Freedom >= ConvincingFreedom;
        S.AssumedNoNoise = recorder.Noise.Kind == NoiseKind.None || Estimator.Quality.IsExact;
        S.Status = Estimator.Quality.IsExact ? (step.Status is Status.Infeasible or Status.Unbounded or Status.EvaluationFailed ? step.Status : Status.Running)
            : Diverges() ? Status.Unbounded
            : precise || (S.IsExhausted && IsSolution) ? Status.Converged
            : WithNoNoise();
        if (!recorder.Noise.Varies && RunsEach >= 3 && !Estimator.Quality.IsExact && !Workspace.Problem.HasFormulas)
        {
            (S.IsSolution, S.Finding) = (Status == Status.Converged || recorder.Spare <= 1, Finding.ConstantCost);
            interval.Forget();
        }

        return Phase.Done;
    }

    private bool Diverges()
    {
        bool diverges = Estimator.Level.Value < -Limits.Magnitude;
        for (int j = 0; j < N; j++)
        {
            diverges |= Math.Abs(recorder.Evidence.Focus[j]) > Runaway * Math.Max(1, Region.Scale[j]) && double.IsInfinity(Region.Range(j));
        }

        return diverges;
    }

    /// <summary>With no noise, more runs at the same place would only repeat themselves.</summary>
    private Status WithNoNoise()
    {
        if (recorder.Noise.Kind != NoiseKind.None || incumbent.IdleSteps < MostIdleSteps + N)
        {
            return Status.Running;
        }

        if (!recorder.Noise.Varies)
        {
            return recorder.Requests.Counts.Samples >= ConstantRuns * (N + 1) ? Status.Converged : Status.Running;
        }

        S.IsSolution |= S.Bound <= QuietShareOfGain * (incumbent.StartLevel - Estimator.Merit.Value);
        bool exhausted = incumbent.IdleSteps >= 3 * (MostIdleSteps + N);
        return IsSolution && (exhausted || region.Reaches.Width < QuietWidth) ? Status.Converged : exhausted ? Status.Stalled : Status.Running;
    }

    private struct State
    {
        public Status Status;
        public Finding Finding;
        public Trend Trend;

        /// <summary>Whether an earlier step reached its model's minimum. One that the budget then cuts short is judged by the slope that it leaves.</summary>
        public bool WasSolved;
        public double Bound;
        public double Tolerance;
        public bool AssumedNoNoise;
        public bool IsExhausted;
        public int Run;
        public bool IsSolution;
    }
}
