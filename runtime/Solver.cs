using NoisySqp.Checkpoints;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Model;
using NoisySqp.Sampling;

namespace NoisySqp;

/// <summary>
/// Minimises the expected value of a noisy cost under constraints that are exact or measured. The host owns the loop:
/// <code>
/// using var solver = new Solver(problem, new SolverOptions { Budget = 2000 });
/// while (solver.Ask(out Request request) == AskOutcome.Request)
/// {
///     for (int k = 0; k &lt; request.Count; k++)
///     {
///         solver.Tell(request.Ticket, Simulate(request.X, request.Seed(k)));
///     }
/// }
///
/// Console.WriteLine(solver.GetResult());
/// </code>
/// Asking and telling allocate nothing. One solver takes one call at a time; separate solvers share nothing.
/// A refused call throws <see cref="SolverException"/> and changes nothing.
/// </summary>
public sealed class Solver : IDisposable
{
    internal const int LongestMessage = 1024;

    private readonly Workspace workspace;
    private readonly RequestBook requests;
    private readonly Tells tells;
    private readonly EarlierRuns earlier;
    private readonly Vec margins;
    private readonly Vec probabilities;
    private readonly Mat outputs;
    private IMethod method;
    private bool disposed;

    /// <summary>Starts a run, and allocates all the memory that it will use.</summary>
    public Solver(Problem problem, SolverOptions? options = null)
        : this(problem, options ??= new SolverOptions(), Methods.ChoosesOsqp(problem, options))
    {
    }

    internal Solver(Problem problem, SolverOptions options, bool usesOsqp)
    {
        RunParts parts = RunParts.Make(problem.Copy(), options, usesOsqp);
        (workspace, requests, Evidence, earlier, method) = (parts.Workspace, parts.Requests, parts.Evidence, parts.Earlier, parts.Method);
        (margins, probabilities, outputs) = (parts.Margins, parts.Probabilities, parts.Outputs);
        tells = new Tells(requests, workspace.N, problem.EvaluatedCount);
        if (options.WorkLimit is not null)
        {
            // A page fault in the middle of a step would break the bound on its time.
            Arena.Bytes.Clear();
        }

        workspace.Initialize();
        Evidence.Focus.Set(Answer.X);
        Evidence.Reach.Set(workspace.Region.Scale);
        method.Begin();
    }

    /// <summary>The number of variables.</summary>
    public int VariableCount => workspace.N;

    /// <summary>The number of constraint rows of all kinds.</summary>
    public int ConstraintCount => workspace.M;

    /// <summary>The number of rows that the host evaluates.</summary>
    public int EvaluatedCount => Definition.EvaluatedCount;

    /// <inheritdoc cref="Problem.JacobianLength"/>
    public int JacobianLength => Definition.JacobianLength;

    /// <summary>The names of a sample's outputs, in order. With none, a sample is one cost.</summary>
    public IReadOnlyList<string> Outputs => Definition.Outputs;

    /// <summary>Whether samples come with gradients.</summary>
    public bool HasGradient => Definition.HasGradient;

    /// <summary>The best point so far. It is the solver's memory, which the next <see cref="Ask"/> may change.</summary>
    public ReadOnlySpan<double> X => Answer.X;

    /// <summary>The status, cost, violation and counts as they stand.</summary>
    public Progress Progress => new()
    {
        Status = Answer.Status,
        Success = Answer.Success,
        Cost = Answer.Cost,
        CostStandardError = Answer.CostStandardError,
        StartCost = Answer.StartCost,
        StartCostStandardError = Answer.StartCostStandardError,
        MaxViolation = MaxViolation(),
        HasInterval = Answer.HasInterval,
        Noise = Answer.Noise,
        Iterations = Answer.Iterations,
        Samples = Requests.Counts.Samples,
        FailedSamples = Requests.Counts.FailedSamples,
        ConstraintEvaluations = Requests.Counts.ConstraintEvaluations,
        Budget = Requests.Budget,
    };

    internal Status Status => Answer.Status;

    internal Problem Definition => workspace.Problem;

    internal SolverOptions Options => workspace.Options;

    internal Arena Arena => Workspace.Arena;

    internal long WorkspaceBytes => Arena.Used;

    internal long CheckpointLength => Checkpoint.Length(this);

    internal IMethod Algorithm
    {
        get => method;
        set => method = value;
    }

    internal RequestBook Requests
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return requests;
        }
    }

    internal EvidenceStore Evidence { get; }

    /// <summary>Null unless the run was restored without its image.</summary>
    internal Handover? Handover { get; set; }

    internal long LastTicket => Requests.Counts.Tickets;

    internal Workspace Workspace
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return workspace;
        }
    }

    internal ReadOnlySpan<double> IntervalLower => Answer.IntervalLower;

    internal ReadOnlySpan<double> IntervalUpper => Answer.IntervalUpper;

    internal ReadOnlySpan<double> ConstraintValues => Answer.Rows;

    internal ReadOnlySpan<double> Multipliers => Answer.Multipliers;

    internal ReadOnlySpan<double> BoundMultipliers => Answer.BoundMultipliers;

    internal ReadOnlySpan<double> ConstraintMargins
    {
        get
        {
            for (int i = 0; i < margins.Length; i++)
            {
                margins[i] = Workspace.Region.Margin(i, Answer.Rows[i]);
            }

            return margins;
        }
    }

    internal ReadOnlySpan<double> OutputValues => Requests.Outputs.WithCost(Answer.Outputs, Answer.Cost, signed: true, outputs[0]);

    internal ReadOnlySpan<double> OutputStandardErrors => Requests.Outputs.WithCost(Answer.OutputErrors, Answer.CostStandardError, signed: false, outputs[1]);

    internal ReadOnlySpan<double> ConstraintProbabilities
    {
        get
        {
            for (int i = 0; i < probabilities.Length; i++)
            {
                double margin = Workspace.Region.Margin(i, Answer.Rows[i]);
                probabilities[i] = workspace.Rows[i].IsMeasured || double.IsNaN(margin) ? Answer.Probabilities[i]
                    : Answer.Feasible || margin >= -workspace.Region.Tolerance ? 1 : 0;
            }

            return probabilities;
        }
    }

    private Answer Answer => Workspace.Answer;

    private Tells Tells
    {
        get
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            return tells;
        }
    }

    /// <summary>The bytes of workspace that a solver of this problem would allocate.</summary>
    public static long MemoryBytes(Problem problem, SolverOptions? options = null)
    {
        options ??= new SolverOptions();
        return RunParts.Measure(problem, options, Methods.ChoosesOsqp(problem, options));
    }

    /// <summary>Continues a saved run: bit for bit, or from its evidence if another release saved it. Its open requests are handed out again.</summary>
    public static Solver Restore(ReadOnlySpan<byte> checkpoint) => Checkpoint.Restore(checkpoint);

    /// <summary>Runs the whole loop on a cost that gives values only.</summary>
    /// <param name="sample">One sample of the cost.</param>
    /// <param name="problem">The start and the constraints.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <param name="constraints">Evaluates the rows added by <see cref="Problem.AddEvaluated"/>.</param>
    /// <param name="onIteration">Called after each step. It can read the solver, change it or stop it.</param>
    public static Result Minimize(Sample sample, Problem problem, SolverOptions? options = null, ConstraintFunction? constraints = null, Action<Solver>? onIteration = null)
    {
        ArgumentNullException.ThrowIfNull(sample);
        return HostLoop.Run((x, seed, cost, _) => cost[0] = sample(x, seed), hasGradient: false, problem, options, constraints, onIteration);
    }

    /// <summary>Runs the whole loop on a cost that gives its gradient too.</summary>
    /// <inheritdoc cref="Minimize(Sample, Problem, SolverOptions?, ConstraintFunction?, Action{Solver}?)" path="/param"/>
    public static Result Minimize(GradientSample sample, Problem problem, SolverOptions? options = null, ConstraintFunction? constraints = null, Action<Solver>? onIteration = null)
    {
        ArgumentNullException.ThrowIfNull(sample);
        return HostLoop.Run((x, seed, cost, gradient) => cost[0] = sample(x, seed, gradient), hasGradient: true, problem, options, constraints, onIteration);
    }

    /// <summary>Runs the whole loop on a run with named outputs. It is asked for gradients if <see cref="Problem.HasGradient"/> is set.</summary>
    /// <inheritdoc cref="Minimize(Sample, Problem, SolverOptions?, ConstraintFunction?, Action{Solver}?)" path="/param"/>
    public static Result MinimizeOutputs(OutputSample sample, Problem problem, SolverOptions? options = null, ConstraintFunction? constraints = null, Action<Solver>? onIteration = null)
    {
        ArgumentNullException.ThrowIfNull(sample);
        return HostLoop.Run(sample, hasGradient: null, problem, options, constraints, onIteration);
    }

    /// <summary>Does the solver's work, and hands out each open request once. Several may be open, and be told in any order.</summary>
    public AskOutcome Ask(out Request request)
    {
        bool ready = Prepare();
        return TryIssue(out request) ? AskOutcome.Request
            : !ready ? AskOutcome.NotReady
            : Requests.HasOpen ? AskOutcome.Waiting
            : AskOutcome.Finished;
    }

    /// <summary>Does the work that needs no new sample, up to the work limit, and hands nothing out.</summary>
    /// <returns>Whether none is left, so that the next <see cref="Ask"/> returns at once.</returns>
    public bool Prepare()
    {
        if (Status != Status.Running || Requests.HasOpen)
        {
            return true;
        }

        workspace.Work.Allow(Options.WorkLimit ?? long.MaxValue);
        bool done = method.Run();
        return done || Requests.HasOpen;
    }

    /// <summary>Makes <see cref="Ask"/> hand out every open request again, less the samples already told.</summary>
    public void Reissue() => Requests.Reissue();

    /// <summary>An open request as it stands now, with only the samples still to tell.</summary>
    public Request GetRequest(long ticket) => Requests.View(Requests.Find(ticket));

    /// <summary>Tells a request's next sample, in the order of its seeds. NaN or infinity marks a failed one.</summary>
    public void Tell(long ticket, double value, ReadOnlySpan<double> gradient = default) =>
        Tells.Samples(ticket, new ReadOnlySpan<double>(in value), gradient);

    /// <summary>
    /// Tells a request's next samples: a cost for each, or a row of outputs, of which any may be NaN while the rest are
    /// kept. <paramref name="gradients"/> has one row for each value.
    /// </summary>
    public void Tell(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> gradients = default) =>
        Tells.Samples(ticket, values, gradients);

    /// <summary>Tells a request's next samples as their mean and unbiased variance, the gradient's by component.</summary>
    public void TellSummary(long ticket, int count, double mean, double variance, ReadOnlySpan<double> gradientMean = default, ReadOnlySpan<double> gradientVariance = default) =>
        Tells.Summary(ticket, count, new(in mean), new(in variance), gradientMean, gradientVariance);

    /// <summary>Tells a request's next samples as each output's mean and unbiased variance. The gradients have a row for each output.</summary>
    public void TellOutputSummary(
        long ticket,
        int count,
        ReadOnlySpan<double> means,
        ReadOnlySpan<double> variances,
        ReadOnlySpan<double> gradientMeans = default,
        ReadOnlySpan<double> gradientVariances = default) =>
        Tells.Summary(ticket, count, means, variances, gradientMeans, gradientVariances);

    /// <summary>Tells the host's rows, and their Jacobian row by row, a sparse row by its columns alone. The slopes of a row that was added without any are ignored.</summary>
    public void TellConstraints(long ticket, ReadOnlySpan<double> values, ReadOnlySpan<double> jacobian = default) =>
        Tells.Constraints(ticket, values, jacobian);

    /// <summary>Tells that all that is left of a request failed.</summary>
    public void TellFailure(long ticket) => Tells.Failure(ticket);

    /// <summary>
    /// Takes runs that were made without a request, at any moment and at any point. They cost no budget. A point outside
    /// the bounds informs the model, and is never requested or returned. For the adaptive method only.
    /// </summary>
    /// <param name="points">A row of coordinates for each run.</param>
    /// <param name="values">The cost of each run, or a row of its outputs. NaN or infinity marks a failed one.</param>
    /// <param name="seeds">The seed of each run, or empty if they are not known.</param>
    /// <param name="standardErrors">The standard error of each value, or empty. NaN leaves one to be estimated.</param>
    public void Observe(
        ReadOnlySpan<double> points, ReadOnlySpan<double> values, ReadOnlySpan<ulong> seeds = default, ReadOnlySpan<double> standardErrors = default)
    {
        if (Workspace.Options.Method != Method.Adaptive)
        {
            throw SolverException.Of(ErrorCode.InvalidState, $"Only the adaptive method can use runs that it did not ask for.");
        }

        if (workspace.IsSparse)
        {
            throw SolverException.Of(ErrorCode.InvalidState, $"A problem that is solved sparse learns from gradients alone. To use earlier runs, set subproblem_solver to dense.");
        }

        earlier.Add(Requests.Counts.Samples, points, values, seeds, standardErrors);
    }

    /// <summary>Ends a run that is still going with <see cref="Status.Stopped"/>, and cancels the open requests.</summary>
    public void Stop()
    {
        Requests.Cancel();
        Answer.Status = Status == Status.Running ? Status.Stopped : Status;
    }

    /// <summary>
    /// Changes the bounds. Like each change during a run, it keeps the warm start, cancels the open requests, and
    /// resumes a run that has finished.
    /// </summary>
    public void SetBounds(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        RequireChangeable();
        Require.Bounds(lower, upper, VariableCount, Definition.Integers);
        workspace.Region.SetBounds(lower, upper);
        Resume();
    }

    /// <summary>Changes the limits of one constraint row.</summary>
    public void SetConstraintBounds(int row, double lower, double upper)
    {
        RequireChangeable();
        Require.Index("row", row, ConstraintCount);
        Require.RowBounds(row, lower, upper, workspace.Rows[row].Safe);
        (workspace.Region.RowLower[row], workspace.Region.RowUpper[row]) = (lower, upper);
        Resume();
    }

    /// <summary>Changes a parameter of the expressions.</summary>
    public void SetParameter(int index, double value)
    {
        RequireChangeable();
        Require.Index("index", index, workspace.Region.Parameters.Length);
        Require.Finite("value", value);
        workspace.Region.Parameters[index] = value;
        Resume();
    }

    /// <summary>Tells that the host's own constraint functions have changed.</summary>
    public void InvalidateConstraints()
    {
        RequireChangeable();
        Resume();
    }

    /// <summary>A copy of the answer as it stands.</summary>
    public Result GetResult()
    {
        Span<char> message = stackalloc char[LongestMessage];
        return new Result
        {
            Progress = Progress,
            Message = new string(message[..WriteMessage(message)]),
            X = X.ToArray(),
            IntervalLower = IntervalLower.ToArray(),
            IntervalUpper = IntervalUpper.ToArray(),
            ConstraintValues = ConstraintValues.ToArray(),
            ConstraintMargins = ConstraintMargins.ToArray(),
            ConstraintProbabilities = ConstraintProbabilities.ToArray(),
            Outputs = OutputValues.ToArray(),
            OutputStandardErrors = OutputStandardErrors.ToArray(),
            Multipliers = Multipliers.ToArray(),
            BoundMultipliers = BoundMultipliers.ToArray(),
        };
    }

    /// <summary>The whole run as versioned, checksummed bytes, open requests included.</summary>
    public byte[] Save()
    {
        long length = CheckpointLength;
        Require.AtMost("bytes of checkpoint", length, Array.MaxLength);
        byte[] checkpoint = new byte[length];
        Save(checkpoint);
        return checkpoint;
    }

    /// <summary>Frees the workspace. Spans that the solver handed out end with it.</summary>
    public void Dispose()
    {
        disposed = true;
        workspace.Arena.Dispose();
    }

    /// <summary>Saves into <see cref="CheckpointLength"/> bytes, which never changes during a run, and allocates nothing.</summary>
    internal void Save(Span<byte> checkpoint)
    {
        Require.Length("checkpoint", checkpoint.Length, CheckpointLength);
        Checkpoint.Write(this, checkpoint);
    }

    /// <summary>Moves an open request to the point within the bounds that the host really ran, before any of it is told.</summary>
    internal void MoveRequest(long ticket, ReadOnlySpan<double> x) => Requests.Move(Requests.Find(ticket), x);

    internal bool TryIssue(out Request request) => Requests.TryIssue(out request);

    internal bool TryGetRequest(long ticket, out Request request)
    {
        bool open = Requests.IsOpen(ticket);
        request = open ? GetRequest(ticket) : default;
        return open;
    }

    internal int WriteMessage(Span<char> destination) => StatusMessage.Write(Workspace, Requests.Counts.Samples, Requests.Counts.FailedSamples, destination);

    private double MaxViolation()
    {
        double largest = 0;
        for (int i = 0; i < ConstraintCount; i++)
        {
            largest = Math.Max(largest, -workspace.Region.Margin(i, Answer.Rows[i]));
        }

        return largest;
    }

    private void RequireChangeable()
    {
        if (Workspace.Options.Method == Method.Paper)
        {
            throw SolverException.Of(ErrorCode.InvalidState, $"The method is paper, whose problem cannot change during a run.");
        }
    }

    private void Resume()
    {
        // A fit needs every run, so a wave that has been told in full stays until it is evidence.
        if (Requests.HasOpen || !workspace.NeedsFit)
        {
            Requests.Cancel();
        }

        Answer.Reopen();
        workspace.Region.Clamp(Answer.X);
        method.Resume();
    }
}
