using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// The feasible point to fall back on: the start, until the measurements show a gain over it, and from then on the
/// last point that a measurement has stood behind.
/// </summary>
internal sealed class Incumbent(Workspace workspace)
{
    /// <summary>The standard errors by which a fall must stand out to settle that there is a gain.</summary>
    private const double Plainly = 4;

    /// <summary>With no noise, a fall of less than this share of the gain so far is no progress.</summary>
    private const double LeastProgress = 1e-11;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();

    public Vec X { get; } = workspace.Arena.Vector(workspace.N);

    public bool Exists => S.Exists;

    public bool IsStart => S.IsStart;

    /// <summary>Whether the centre has yet to beat the start. One that has may still be too far off the constraints to take its place.</summary>
    public bool GainIsOpen => IsStart && !S.Gained;

    /// <summary>The runs at the start.</summary>
    public ref RunningMean StartCost => ref S.StartCost;

    /// <summary>The cost that a gain is counted from: the start's, or the first on the constraints if that is higher.</summary>
    public double StartLevel => S.StartLevel;

    /// <summary>With no noise, the steps since the cost last fell.</summary>
    public int IdleSteps => S.IdleSteps;

    private ref State S => ref state.Value;

    /// <summary>Starts with the runs at the start, or with none if the run has been taken over.</summary>
    public void Begin(RunningMean startCost, double startLevel) =>
        S = new State { StartCost = startCost, StartLevel = startLevel, Lowest = double.PositiveInfinity };

    /// <summary>Forgets the point, which a change of the problem may have made infeasible.</summary>
    public void Forget() => (S.Exists, S.IsStart, S.Lowest, S.IdleSteps) = (false, false, double.PositiveInfinity, 0);

    /// <summary>Takes the first centre, if it is feasible.</summary>
    public void Offer(Iterate point, bool isStart)
    {
        if (!Exists && point.Valid && point.IsFeasible())
        {
            X.Set(point.X);
            (S.Exists, S.IsStart) = (true, isStart);
        }
    }

    /// <summary>Notes the centre after a step.</summary>
    /// <param name="centre">The point.</param>
    /// <param name="fall">What the step's trial measured, if it had one and stood.</param>
    /// <param name="estimator">Of the model there.</param>
    public void Note(Iterate centre, Estimate fall, IEstimator estimator)
    {
        (Estimate level, Estimate start) = (estimator.Merit, Start(estimator));
        S.StartLevel = workspace.Problem.HasFormulas ? start.Value
            : double.IsNaN(S.StartLevel) || (!IsStart && !S.HasStepped) ? double.MaxNumber(S.StartLevel, level.Value) : S.StartLevel;
        S.HasStepped = true;
        S.Gained = !IsStart || fall.Exceeds(0, Plainly) || (start - level).Exceeds(0, Plainly);
        if (S.Gained && (fall.IsKnown || IsStart) && centre.IsFeasible())
        {
            X.Set(centre.X);
            (S.Exists, S.IsStart) = (true, false);
        }

        bool fell = fall.Exceeds(LeastProgress * Math.Abs(StartLevel - level.Value), 1) && level.Value < S.Lowest;
        (S.Lowest, S.IdleSteps) = fell ? (level.Value, 0) : (S.Lowest, IdleSteps + 1);
    }

    /// <summary>The merit of the runs at the start.</summary>
    public Estimate Start(IEstimator estimator) => workspace.Problem.HasFormulas ? estimator.StartMerit : StartCost.ToEstimate(estimator.Spread);

    private struct State
    {
        public RunningMean StartCost;
        public double StartLevel;
        public double Lowest;
        public int IdleSteps;
        public bool Exists;
        public bool IsStart;
        public bool HasStepped;
        public bool Gained;
    }
}
