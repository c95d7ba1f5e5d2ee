using NoisySqp.Estimation;
using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>
/// Finds the best whole-number points of the model in a box, by branch and bound. Each level fixes one more integer, and
/// solves for the other variables. It tries values outwards from the solution above it, as Schnorr and Euchner do, and
/// gives up a direction at the first that is infeasible or too high. On a convex model that misses no point, diagonal or not.
/// </summary>
internal sealed class Lattice : Routine<Lattice.Phase>
{
    /// <summary>The solutions after which it makes do with what it has: the first, and the second for each of a few integers. Each further one adds a dive's worth.</summary>
    private const int LeastNodes = 40, NodesEach = 30, FewIntegers = 6;

    /// <summary>A variable is at a side of the box within this share of its width.</summary>
    private const double NearSide = 0.05;
    private readonly Cell<State> state;
    private readonly Block<Level> levels;
    private readonly Mat solutions;
    private readonly SqpEngine engine;
    private readonly Rivals rivals;
    private readonly int[] integers;

    public Lattice(Workspace workspace, IObjective model, Rivals rivals)
        : base(workspace)
    {
        (this.rivals, integers) = (rivals, [.. Enumerable.Range(0, N).Where(workspace.Region.IsInteger)]);
        (state, levels, solutions) = (workspace.Arena.Cell<State>(), workspace.Arena.Block<Level>(integers.Length), workspace.Arena.Matrix(integers.Length + 1, N));
        (engine, Best, Pressed) = (new SqpEngine(workspace, model), new Iterate(workspace), workspace.Arena.Block<bool>(N));
    }

    internal enum Phase
    {
        Done,
        Branch,
        Solve,
    }

    public bool Found => rivals.Count > 0;

    public Iterate Best { get; }

    /// <summary>The continuous variables that the box, and not a bound, has stopped at a whole number next to the relaxed solution.</summary>
    public Block<bool> Pressed { get; }

    public Rivals Rivals => rivals;

    private ref State S => ref state.Value;

    /// <param name="relaxed">The solution with no variable whole, or near it.</param>
    /// <param name="box">It has the box, which is whole where the variables are.</param>
    /// <param name="rule">When each solution is good enough.</param>
    /// <param name="margin">How far above the best a point is still a rival.</param>
    public void Begin(ReadOnlySpan<double> relaxed, Direction box, StoppingRule rule, double margin)
    {
        S = new State { Rule = rule, Margin = margin };
        rivals.Clear();
        Pressed.Span.Clear();
        engine.Direction.BoxLower.Set(box.BoxLower);
        engine.Direction.BoxUpper.Set(box.BoxUpper);
        Descend(relaxed);
        Enter(Phase.Branch);
    }

    protected override Phase Advance(Phase current) => current == Phase.Branch ? Branch() : engine.Run() ? Bound() : current;

    private void Descend(ReadOnlySpan<double> solution)
    {
        int j = integers[S.Depth];
        solution.CopyTo(solutions[S.Depth]);
        double below = Math.Floor(solution[j]);
        levels[S.Depth] = new Level { Lower = engine.Direction.BoxLower[j], Upper = engine.Direction.BoxUpper[j], Below = below, Above = below + 1 };
    }

    private Phase Branch()
    {
        ref Level level = ref levels[S.Depth];
        (int j, bool hasBelow, bool hasAbove) = (integers[S.Depth], level.Below >= level.Lower, level.Above <= level.Upper);
        if (S.Nodes >= LeastNodes + (NodesEach * Math.Min(integers.Length, FewIntegers)) + (2 * integers.Length) || !(hasBelow || hasAbove))
        {
            (engine.Direction.BoxLower[j], engine.Direction.BoxUpper[j]) = (level.Lower, level.Upper);
            return S.Depth-- > 0 ? Phase.Branch : Phase.Done;
        }

        double solution = solutions[S.Depth, j];
        level.WentUp = hasAbove && (!hasBelow || level.Above - solution < solution - level.Below);
        Span<double> start = solutions[S.Depth + 1];
        solutions[S.Depth].CopyTo(start);
        start[j] = engine.Direction.BoxLower[j] = engine.Direction.BoxUpper[j] = (level.WentUp ? level.Above++ : level.Below--) + 0.0;
        engine.Begin(start, S.Rule, warm: S.Nodes++ > 0);
        return Phase.Solve;
    }

    private Phase Bound()
    {
        ref Level level = ref levels[S.Depth];
        NotePressure();
        if (!(engine.Point.Valid && engine.Point.IsFeasible() && engine.Cost < rivals.Bar(S.Margin)))
        {
            (level.Below, level.Above) = level.WentUp ? (level.Below, double.NaN) : (double.NaN, level.Above);
        }
        else if (S.Depth + 1 < integers.Length)
        {
            S.Depth++;
            Descend(engine.Point.X);
        }
        else if (rivals.Add(engine.Point.X, engine.Cost) == 0)
        {
            Best.CopyFrom(engine.Point);
        }

        return Phase.Branch;
    }

    private void NotePressure()
    {
        (Vec x, Direction box, bool isNext) = (engine.Point.X, engine.Direction, true);
        foreach (int j in integers)
        {
            isNext &= Math.Abs(x[j] - solutions[0, j]) < 1;
        }

        for (int j = 0; j < N && isNext; j++)
        {
            // A solution that gives up may stop a little short of the side.
            (double lower, double upper) = (box.BoxLower[j], box.BoxUpper[j]);
            double near = NearSide * (upper - lower);
            Pressed[j] |= !Region.IsInteger(j) && ((x[j] - near <= lower && lower > Region.Lower[j]) || (x[j] + near >= upper && upper < Region.Upper[j]));
        }
    }

    /// <summary>One integer's box, and the next values to try on each side; NaN once a side is given up.</summary>
    private struct Level
    {
        public double Lower, Upper, Below, Above;
        public bool WentUp;
    }

    private struct State
    {
        public StoppingRule Rule;
        public double Margin;
        public int Depth;
        public int Nodes;
    }
}
