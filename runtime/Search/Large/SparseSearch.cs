using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;
using NoisySqp.Sqp;
using NoisySqp.Sqp.Probing;

namespace NoisySqp.Search.Large;

/// <summary>
/// The default method where nothing may be n by n, as the covariance, the axes and the fits of <see cref="SearchLoop"/> are:
/// <code>
/// find the kind of noise at the start                                        Reception
/// with no noise, run Algorithm 1 on the cost itself; otherwise repeat
///     measure the curvature, if there is none or it has been contradicted    NoisyCurvature
///     run Algorithm 1 on the model, inside the region                        PooledModel
///     draw a batch at its end
///     if the model foretold the batch, pool it, move, and double the next
///     if not, move only if the cost fell, and start the pool anew; else shrink the region
/// confirm the answer against the start on new seeds                          LastWord
/// </code>
/// </summary>
internal sealed class SparseSearch : Routine<SparseSearch.Phase>, IMethod
{
    /// <summary>The region's first radius, against the variables' sizes, and the factors by which it grows and shrinks.</summary>
    private const double FirstRadius = 4, Growth = 4, Shrinkage = 0.25;

    /// <summary>A region this small has been refuted so often that the gradients cannot be right.</summary>
    private const double LeastRadius = 1e-9;

    /// <summary>The first batch, which gives the scatter, takes this share of the budget within these limits.</summary>
    private const double FirstShare = 0.002;
    private const int LeastBatch = 3, LargestFirstBatch = 16;

    /// <summary>A model is solved until its steps promise this share of what the noise would, in at most so many.</summary>
    private const double Precision = 1e-6;
    private const int MostSteps = 50;

    /// <summary>The standard errors by which a cost must rise for a step to be refused.</summary>
    private const double Rises = 3;

    private readonly Cell<State> state;
    private readonly RequestBook requests;
    private readonly SampleAverage average;
    private readonly CostCurvature curvature;
    private readonly PooledModel model;
    private readonly EitherCost cost;
    private readonly SqpEngine engine;
    private readonly Reception reception;
    private readonly NoisyCurvature survey;
    private readonly LastWord lastWord;
    private readonly Iterate centre;

    public SparseSearch(Workspace workspace, RequestBook requests, EvidenceStore evidence)
        : base(workspace)
    {
        (this.requests, state, centre) = (requests, workspace.Arena.Cell<State>(), new Iterate(workspace));
        average = new SampleAverage(workspace, requests);
        curvature = new CostCurvature(workspace, average);
        model = new PooledModel(workspace, requests.Sums, evidence, curvature);
        cost = new EitherCost(workspace.Arena, average, model);
        engine = new SqpEngine(workspace, cost);
        reception = new Reception(workspace, requests);
        survey = new NoisyCurvature(workspace, requests, average, curvature, model);
        lastWord = new LastWord(workspace, requests, reception, centre);
    }

    internal enum Phase
    {
        Done,
        Receive,
        Exact,
        Project,
        Batch,
        Survey,
        Step,
        Conclude,
    }

    private ref State S => ref state.Value;

    private long Spare => Math.Max(0, requests.Remaining - Confirmation.ReserveFor(requests.Budget));

    public void Begin()
    {
        S = new State { Radius = FirstRadius, Batch = (long)Math.Clamp(FirstShare * requests.Budget, LeastBatch, LargestFirstBatch) };
        reception.Begin(Workspace.Answer.X);
        Enter(Phase.Receive);
    }

    public void Resume() => Begin();

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Receive => reception.Run() ? Received() : current,
        Phase.Exact => engine.Run() ? SolvedExactly() : current,
        Phase.Project => engine.Run() ? Projected() : current,
        Phase.Batch => S.HasCentre ? Test() : Settle(),
        Phase.Survey => survey.Run() ? Surveyed() : current,
        Phase.Step => engine.Run() ? Stepped() : current,
        _ => !lastWord.Run() ? current : lastWord.FoundNoise && Spare > 0 ? GoOnWithNoise() : Phase.Done,
    };

    private Phase Received()
    {
        engine.Publishes = cost.IsSampled = reception.Noise == NoiseKind.None;
        engine.Direction.UseBounds();
        if (!cost.IsSampled)
        {
            engine.BeginProjection(Workspace.Answer.X);
            return Phase.Project;
        }

        average.UseSeeds(reception.Seed, 1);
        average.Reserve = Math.Min(LastWord.QuietRuns, requests.Remaining / 2);
        engine.Begin(Workspace.Answer.X, StoppingRule.Exact(Workspace.Options.XTolerance) with { IsBrisk = true }, warm: false);
        return Phase.Exact;
    }

    private Phase SolvedExactly()
    {
        (S.Ending, S.IsSolution) = (engine.Status, engine.Status == Status.Converged);
        if (engine.Point.IsFeasible() || engine.Status is Status.Infeasible or Status.Unbounded or Status.EvaluationFailed)
        {
            return Projected();
        }

        engine.BeginProjection(Workspace.Answer.X);
        return Phase.Project;
    }

    private Phase GoOnWithNoise()
    {
        Workspace.Answer.Reopen();
        Begin();
        return Phase.Receive;
    }

    private Phase Projected()
    {
        centre.CopyFrom(engine.Point);
        centre.Publish(double.NaN);
        return cost.IsSampled ? Conclude(S.Ending) : engine.Status != Status.Converged ? Conclude(engine.Status) : Draw();
    }

    /// <summary>A batch that would leave less than the next one needs takes all that is left.</summary>
    private Phase Draw()
    {
        int runs = (int)Math.Min(Spare < 2 * S.Batch ? Spare : S.Batch, RequestBook.LargestCount);
        if (runs < 2)
        {
            return Conclude(Status.BudgetSpent);
        }

        requests.AddSamples(engine.Point.X, requests.NewSeeds(runs), runs, gradients: true, isPart: true);
        return Phase.Batch;
    }

    private Phase Settle()
    {
        if (requests.Sums.Count(0) < 2)
        {
            return ++S.Failures < Evaluation.MostAttempts ? Draw() : Conclude(Status.EvaluationFailed);
        }

        // A pool from before a change of the constraints, or from another release, stays until a batch contradicts it.
        S.HasCentre = true;
        if (model.Runs <= requests.Sums.Count(0))
        {
            model.Add(centre.X, 0, anew: true);
        }

        S.RunsBefore = model.Runs;
        Move();
        return Survey();
    }

    private Phase Survey()
    {
        survey.Begin(centre.X, reception.Noise == NoiseKind.Seeded, Spare);
        return Phase.Survey;
    }

    private Phase Surveyed()
    {
        S.CurvatureIsNew = true;
        return curvature.IsKnown ? Step() : Conclude(Spare < 2 * curvature.Price || !survey.IsAffordable(Spare) ? Status.BudgetSpent : Status.EvaluationFailed);
    }

    private Phase Step()
    {
        for (int j = 0; j < N; j++)
        {
            double x = centre.X[j], reach = S.Radius * Region.Size(j, x);
            (engine.Direction.BoxLower[j], engine.Direction.BoxUpper[j]) = (Math.Max(Region.Lower[j], x - reach), Math.Min(Region.Upper[j], x + reach));
        }

        if (S.CurvatureIsNew)
        {
            engine.ForgetCost();
        }

        model.BeginValue(centre.X);
        S.Promise = model.Value;
        engine.Begin(centre.X, new StoppingRule { MostSteps = MostSteps, Decrement = Precision * model.NoiseGain(model.Runs), NeedsFeasible = true }, warm: true);
        return Phase.Step;
    }

    private Phase Stepped()
    {
        if (!engine.Point.Valid || !engine.Point.IsFeasible())
        {
            return Shrink();
        }

        (S.Promise, S.IsLimited) = (S.Promise - engine.Cost, false);
        for (int j = 0; j < N; j++)
        {
            double x = engine.Point.X[j];
            S.IsLimited |= x != Region.Lower[j] && x != Region.Upper[j] && (x == engine.Direction.BoxLower[j] || x == engine.Direction.BoxUpper[j]);
        }

        Workspace.Answer.Iterations++;
        S.IsSolution = S.Agreed && Verdict.IsSolution(Findings());
        if (Spare >= 2 && !Workspace.OutOfIterations && !IsWithinTolerance())
        {
            return Draw();
        }

        // The last step has no batch to try it, so it is taken only on a model that the last batch bore out.
        if (S.Agreed)
        {
            centre.CopyFrom(engine.Point);
            Workspace.Answer.Multipliers.Set(engine.Direction.RowMultipliers);
            Workspace.Answer.BoundMultipliers.Set(engine.Direction.BoundMultipliers);
        }

        return Conclude(IsWithinTolerance() ? Status.Converged : Spare >= 2 ? Status.IterationLimit : Status.BudgetSpent);
    }

    private Phase Test()
    {
        SampleSums sums = requests.Sums;
        if (sums.Count(0) < 2)
        {
            return Shrink();
        }

        var level = new Estimate(sums.Mean(0), Math.Sqrt(sums.Variance(0) / sums.Count(0)));
        Estimate fall = model.FallTo(centre.X, engine.Point.X, 0), rise = level - S.Level;
        bool foretold = model.Foretold(engine.Point.X, 0), withinNoise = S.Promise <= Growth * model.NoiseGain(Math.Min(model.Runs, S.RunsBefore));
        if (!(foretold && withinNoise) && (rise.Exceeds(0, Rises * Estimate.Quantile(sums.Count(0) - 1) / 2) || !(fall.Value > -Rises * fall.Error)))
        {
            return Shrink();
        }

        (S.Gain, S.Agreed, S.RunsBefore) = (S.Gain + fall.Value, foretold, model.Runs);
        model.Add(engine.Point.X, 0, anew: !foretold);
        S.Radius *= S.IsLimited ? Growth : 1;

        // Larger batches wait until the steps are down to their noise.
        S.Batch = (foretold && !S.IsLimited) || withinNoise ? Math.Max(model.Runs, S.Batch + (foretold ? 0 : S.Batch)) : S.Batch;
        Move();
        S.CurvatureIsNew = false;
        return !foretold && survey.IsAffordable(Spare) ? Survey() : Step();
    }

    private void Move()
    {
        SampleSums sums = requests.Sums;
        S.Level = new Estimate(sums.Mean(0), Math.Sqrt(sums.Variance(0) / sums.Count(0)));
        centre.CopyFrom(engine.Point);
        centre.Publish(S.Level.Value);
        Workspace.Answer.CostStandardError = S.Level.Error;
    }

    private Phase Shrink()
    {
        Kernels.Subtract(engine.Point.X, centre.X, engine.Point.X);
        S.Radius = Shrinkage * double.MinNumber(S.Radius, Region.RelativeLength(engine.Point.X, centre.X));
        (S.Agreed, S.IsSolution) = (false, false);
        return S.Radius < LeastRadius ? Conclude(Status.Stalled) : Step();
    }

    private Findings Findings() => new()
    {
        Step = new() { Solved = engine.Status == Status.Converged, Limited = S.IsLimited },
        Significance = S.Promise / (model.NoiseGain(S.RunsBefore) + model.NoiseGain(model.Runs)),
        Bound = model.NoiseGain(model.Runs),
        Gain = S.Gain + S.Promise,
        Noise = model.Noise,
        IsSmooth = true,
        RunsEach = Math.Max(1, model.Runs / (N + 1.0)),
    };

    /// <summary>Whether four errors of each variable, as they would be with no constraint, are within x_tolerance.</summary>
    private bool IsWithinTolerance()
    {
        bool within = S.IsSolution && Workspace.Options.XTolerance > 0;
        for (int j = 0; j < N && within; j++)
        {
            within = Region.IsFixed(j) || 4 * Math.Sqrt(model.Variances[j] / model.Runs) <= Workspace.Options.XTolerance * curvature.Diagonal(j);
        }

        return within;
    }

    private Phase Conclude(Status status)
    {
        lastWord.Begin(status, S.IsSolution);
        return Phase.Conclude;
    }

    private struct State
    {
        public Estimate Level;
        public double Radius;
        public double Promise;
        public double Gain;
        public long Batch;

        /// <summary>The pool's runs before the last batch.</summary>
        public long RunsBefore;
        public Status Ending;
        public int Failures;
        public bool HasCentre;
        public bool CurvatureIsNew;
        public bool IsLimited;

        /// <summary>Whether the model foretold the last batch.</summary>
        public bool Agreed;
        public bool IsSolution;
    }
}
