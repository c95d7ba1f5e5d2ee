using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// Where active constraints touch, their linearisations wall off a side of the point that the constraints themselves
/// leave open. The steps halve into that wall, and the multipliers double until they balance any gradient, which proves
/// nothing. Such a point counts only if the steps come back after a move past it, as they do at a true cusp.
/// </summary>
internal sealed class Degeneracy(Workspace workspace, Evaluation at, Proposal proposal)
{
    /// <summary>A <see cref="Strain"/> that is suspect by itself, and one that is suspect while it keeps growing.</summary>
    private const double HugeStrain = 1e3, LargeStrain = 10;

    /// <summary>The strain keeps growing if it rose by this factor in so many steps in a row. At a wall the factor is 2.</summary>
    private const double Growth = 1.5;
    private const int GrowingSteps = 3;

    /// <summary>The move, against the variables' sizes, is at least the first, and the second times d_k: halving steps have 2 d_k to go.</summary>
    private const double LeastMove = 1e-2, StepsAhead = 10;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec doubted = workspace.Arena.Vector(workspace.N);
    private readonly Vec scratch = workspace.Arena.Vector(workspace.N);
    private readonly Region region = workspace.Region;

    private ref State S => ref state.Value;

    private Vec X => at.Point.X;

    private Direction Direction => proposal.Direction;

    /// <summary>A path can meet a wall at each bound, but no run is to take thousands of such moves.</summary>
    private int MostMoves => 4 + (workspace.IsSparse ? 0 : 2 * workspace.N);

    /// <summary>A caller may reach a wall in many short runs, so a warm one keeps the strain's history.</summary>
    public void Restart(bool warm) => S = warm ? new State { Strain = S.Strain, Rises = S.Rises } : default;

    /// <summary>Takes in the direction of a step that is about to be made.</summary>
    public void NoteStep()
    {
        double strain = Strain();
        (S.Strain, S.Rises) = (strain, strain > Growth * S.Strain ? S.Rises + 1 : 0);
    }

    /// <summary>Whether the multipliers have blown up at a point that the steps have not yet come back to.</summary>
    public bool PutsInDoubt()
    {
        double strain = Strain();
        return (strain > HugeStrain || (strain > LargeStrain && S.Rises >= GrowingSteps)) && !HasComeBack();
    }

    /// <summary>Moves the point down the cost's slope, whatever the rows say. False once that was done too often.</summary>
    /// <param name="stationary">Whether the point passes the test of stationarity with those multipliers.</param>
    public bool TryMovePast(bool stationary)
    {
        if (S.Moves >= MostMoves)
        {
            return false;
        }

        doubted.Set(X);
        S = new State
        {
            Moves = S.Moves + 1,
            Move = Math.Max(LeastMove, StepsAhead * proposal.Length),
            Cost = at.Cost,
            WasStationary = stationary,
            CanGoBack = at.Point.IsFeasible(),
        };
        for (int j = 0; j < X.Length; j++)
        {
            double size = region.Size(j, X[j]), room = at.Gradient[j] > 0 ? X[j] - Direction.BoxLower[j] : Direction.BoxUpper[j] - X[j];
            scratch[j] = room > 0 ? -at.Gradient[j] * size * size : 0;
        }

        double length = region.RelativeLength(scratch, X);
        for (int j = 0; j < X.Length && length > 0; j++)
        {
            X[j] = Math.Clamp(X[j] + (S.Move * (scratch[j] / length)), Direction.BoxLower[j], Direction.BoxUpper[j]);
        }

        return true;
    }

    /// <summary>After a move that led to nothing better, puts the point back where it was. False if there is none to undo.</summary>
    public bool TryGoBack()
    {
        bool goesBack = S.CanGoBack && !(at.Point.Valid && at.Point.IsFeasible() && HasGained() && !IsNearDoubted());
        S.CanGoBack = false;
        if (goesBack)
        {
            X.Set(doubted);
        }

        return goesBack;
    }

    /// <summary>Whether the steps are back at a point that was stationary. From the far side of a cusp, the test itself may fail.</summary>
    public bool IsConfirmed() => S.WasStationary && at.Point.IsFeasible() && IsNearDoubted() && Strain() > HugeStrain;

    private bool HasComeBack() => S.Moves > 0 && (IsNearDoubted() || !HasGained());

    private bool HasGained() => at.Cost < S.Cost - at.Resolution;

    private bool IsNearDoubted()
    {
        Kernels.Subtract(X, doubted, scratch);
        return region.RelativeLength(scratch, X) <= S.Move;
    }

    /// <summary>The largest force of one row, over the sum of all the forces. It is large only if they cancel.</summary>
    private double Strain()
    {
        ref readonly RowMatrix jacobian = ref at.Point.Jacobian;
        double force = 0;
        scratch.Set(Direction.BoundMultipliers);
        for (int i = 0; i < workspace.M; i++)
        {
            if (Direction.RowMultipliers[i] != 0)
            {
                force = Math.Max(force, Math.Abs(Direction.RowMultipliers[i]) * region.RelativeSlope(jacobian, i, X));
                jacobian.AddAlong(i, Direction.RowMultipliers[i], jacobian[i], scratch);
                workspace.Work.Charge(jacobian[i].Length);
            }
        }

        double slope = force > 0 ? region.RelativeSlope(at.Gradient, X) : 0;
        return slope > 0 ? force / Math.Max(slope, region.RelativeSlope(scratch, X)) : 0;
    }

    private struct State
    {
        public double Strain;
        public double Cost;
        public double Move;
        public int Rises;
        public int Moves;
        public bool WasStationary;
        public bool CanGoBack;
    }
}
