using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// Backtracks along the direction until the merit function falls enough. Samples are dear and constraints are not, so
/// each trial's rows come first: they get a second-order correction, and can refuse the trial before it is sampled.
/// </summary>
internal sealed class LineSearch(Workspace workspace, IObjective objective, Iterate start, Direction direction, Merit merit)
    : Routine<LineSearch.Phase>(workspace)
{
    /// <summary>The paper's theta: the share of the promised fall that a step must deliver.</summary>
    private const double Sufficient = 1e-4;

    /// <summary>The paper's 1 / gamma: what alpha is multiplied by when the trial says nothing about a better one.</summary>
    private const double Backtrack = 0.3;

    /// <summary>The range of that factor when it comes from a parabola.</summary>
    private const double LeastFactor = 0.1, LargestFactor = 0.5;

    /// <summary>The rows' curvature earns a correction once it costs this share of the promise.</summary>
    private const double WorthCorrecting = 0.3;

    /// <summary>A trial is not sampled if the rows' curvature costs this many times what the step could gain.</summary>
    private const double Hopeless = 10;

    /// <summary>A trial is not sampled if its phi is above both 1 and this many times the start's.</summary>
    private const double Straying = 2;

    private const int MostTrials = 30;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Ratios ratios = direction.Ratios;
    private readonly Vec correction = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Rows,
        Correct,
        Value,
    }

    internal enum Ending
    {
        Accepted,
        NoDescent,
        AllFailed,
        OutOfBudget,
    }

    public Iterate Trial { get; } = new(workspace);

    public Ending Outcome => S.Outcome;

    /// <summary>alpha.</summary>
    public double Length => S.Length;

    /// <summary>The fall of the merit function at the accepted point.</summary>
    public double Fall => S.Fall;

    private ref State S => ref state.Value;

    /// <param name="model">What is known of the merit function along the direction.</param>
    public void Begin(LineModel model)
    {
        S = new State { Model = model, Length = 1, AllFailed = true };
        correction.Clear();
        Enter(Try());
    }

    /// <summary>Goes on to a shorter step after the accepted point has turned out to be unusable.</summary>
    public void BeginShorter() => Enter(Shorten(Backtrack));

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Rows => Trial.Run() ? JudgeRows() : current,
        Phase.Correct => direction.Run() ? Correct() : current,
        _ => objective.Run() ? Judge(objective.Value) : current,
    };

    private Phase Try()
    {
        for (int j = 0; j < N; j++)
        {
            double step = Length * (direction.Step[j] + (Length * correction[j]));

            // A step to the edge of the box must land on it, whatever the rounding.
            double x = start.X[j], lower = direction.BoxLower[j], upper = direction.BoxUpper[j];
            Trial.X[j] = step <= ratios.StepTo(j, x, lower) ? lower : step >= ratios.StepTo(j, x, upper) ? upper : Math.Clamp(ratios.Follow(j, x, step), lower, upper);
        }

        Trial.BeginRows();
        return Phase.Rows;
    }

    private Phase JudgeRows()
    {
        if (!Trial.Valid)
        {
            correction.Clear();
            return Shorten(Backtrack);
        }

        ref readonly LineModel model = ref S.Model;
        double violation = model.Sums ? merit.Sum(Trial) : merit.Violation(Trial);
        if (S.Corrected && S.Trials == 0 && violation > S.Violation)
        {
            correction.Clear();
            return Try();
        }

        S.Violation = violation;
        double excess = violation - (model.Violation - (Length * model.Improvement));
        if (model.Corrects && !S.Corrected && S.Trials == 0 && direction.Solved && model.Penalty * excess > WorthCorrecting * model.Promise)
        {
            S.Corrected = true;
            direction.BeginCorrection(start, Trial);
            return Phase.Correct;
        }

        if (model.IgnoresCost)
        {
            return Judge(0);
        }

        // With small multipliers the merit function alone would let the point wander far from the constraints.
        bool strays = model.Sums
            ? merit.Violation(Trial) > Math.Max(1, Straying * merit.Violation(start))
            : violation > Math.Max(1, Straying * model.Violation);
        if (strays || model.Penalty * excess > Hopeless * Length * (model.Promise + Math.Abs(model.Slope)) + model.Resolution)
        {
            S.AllFailed = false;
            return Shorten(Backtrack);
        }

        if (!objective.CanAffordValue)
        {
            return End(Ending.OutOfBudget);
        }

        objective.BeginValue(Trial.X);
        return Phase.Value;
    }

    private Phase Correct()
    {
        if (!direction.CorrectedStep.IsEmpty)
        {
            Kernels.Subtract(direction.CorrectedStep, direction.Step, correction);
            if (Region.RelativeLength(correction, start.X) <= Region.RelativeLength(direction.Step, start.X))
            {
                return Try();
            }
        }

        correction.Clear();
        return JudgeRows();
    }

    private Phase Judge(double cost)
    {
        if (double.IsNaN(cost))
        {
            return Shorten(Backtrack);
        }

        ref readonly LineModel model = ref S.Model;
        double promise = Length * model.Promise;
        S.AllFailed = false;
        S.Fall = model.Cost - cost + (model.Penalty * (model.Violation - S.Violation));
        if (S.Fall >= (Sufficient * promise) - (S.Trials == 0 ? model.Resolution : 0))
        {
            return End(Ending.Accepted);
        }

        // The least of the parabola with this slope and this end.
        return promise <= model.Resolution ? End(Ending.NoDescent) : Shorten(Math.Clamp(promise / (2 * (promise - S.Fall)), LeastFactor, LargestFactor));
    }

    private Phase Shorten(double factor)
    {
        S.Length *= factor > 0 ? factor : LeastFactor;
        bool spent = ++S.Trials >= MostTrials || Length * Region.RelativeLength(direction.Step, start.X) < S.Model.Shortest;
        return spent ? End(S.AllFailed ? Ending.AllFailed : Ending.NoDescent) : Try();
    }

    private Phase End(Ending outcome)
    {
        S.Outcome = outcome;
        return Phase.Done;
    }

    private struct State
    {
        public LineModel Model;
        public Ending Outcome;
        public double Length;
        public double Violation;
        public double Fall;
        public int Trials;
        public bool Corrected;
        public bool AllFailed;
    }
}
