using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation;

/// <summary>
/// The edge of a region where the runs always fail, as a few planes. Each lies midway between the nearest failures
/// and the points that ran, so a step onto it halves the doubt whichever way it turns out. A plane is the bisector of
/// the shortest link between the two convex hulls, found by the pairwise steps of Mitchell, Demyanov and Malozemov.
/// </summary>
internal sealed class FailingEdge(Workspace workspace, Recorder recorder) : Routine<FailingEdge.Phase>(workspace)
{
    private const int MostPlanes = 3, MostFailures = 24, MostTurns = 400;

    /// <summary>A link is short enough once its plane has this share of the widest margin.</summary>
    private const double Enough = 0.9;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat normals = workspace.Arena.Matrix(MostPlanes, workspace.N);
    private readonly Block<Plane> planes = workspace.Arena.Block<Plane>(MostPlanes);
    private readonly Block<Role> roles = workspace.Arena.Block<Role>(recorder.Evidence.Capacity);
    private readonly Vec weights = workspace.Arena.Vector(recorder.Evidence.Capacity);
    private readonly Vec link = workspace.Arena.Vector(workspace.N);
    private readonly Vec normal = workspace.Arena.Vector(workspace.N);
    private readonly Vec origin = workspace.Arena.Vector(workspace.N);
    private readonly Vec offset = workspace.Arena.Vector(workspace.N);
    private readonly EvidenceStore evidence = recorder.Evidence;

    internal enum Phase
    {
        Done,
        Choose,
        Separate,
    }

    private enum Role : byte
    {
        None,
        Ran,
        Waiting,
        Member,
        Deferred,
    }

    public int Count => S.Planes;

    private ref State S => ref state.Value;

    /// <summary>One reach along it is a distance of 1.</summary>
    public ReadOnlySpan<double> Normal(int plane) => normals[plane];

    /// <summary>Half the gap, in reaches, between the failures and the points that ran.</summary>
    public double Margin(int plane) => planes[plane].Margin;

    /// <summary>How far x is on the failing side, in reaches.</summary>
    public double Beyond(int plane, ReadOnlySpan<double> x)
    {
        Kernels.Subtract(x, origin, offset);
        return Kernels.Dot(normals[plane], offset) - planes[plane].Level;
    }

    public void Begin()
    {
        S = new State { Known = evidence.Count, Newest = -1 };
        origin.Set(evidence.Focus);
        bool any = false;
        for (int i = 0; i < S.Known; i++)
        {
            any |= recorder.AlwaysFails(i);
            roles[i] = recorder.AlwaysFails(i) ? Role.Waiting : evidence[i].IsFailure || evidence[i].Gaps > 0 ? Role.None : Role.Ran;
        }

        Workspace.Work.Charge(S.Known);
        Enter(any ? Phase.Choose : Phase.Done);
    }

    protected override Phase Advance(Phase current) => current == Phase.Choose ? Choose() : Separate();

    /// <summary>The failures join a plane from the nearest on, as long as one plane can cut them all off.</summary>
    private Phase Choose()
    {
        int failure = Nearest(Role.Waiting, origin), ran = failure < 0 ? -1 : Nearest(Role.Ran, evidence.Points[failure]);
        if (ran < 0 || S.Taken++ == MostFailures)
        {
            return NextPlane();
        }

        (roles[failure], S.Newest, S.Turns) = (Role.Member, failure, 0);
        weights.First(S.Known).Clear();
        weights[failure] = weights[ran] = 1;
        Scaled(failure, ran, link);
        return Phase.Separate;
    }

    private Phase NextPlane()
    {
        bool more = false;
        S.Planes += S.HasPlane ? 1 : 0;
        for (int i = 0; i < S.Known; i++)
        {
            more |= roles[i] == Role.Deferred;
            roles[i] = roles[i] == Role.Deferred ? Role.Waiting : roles[i] == Role.Ran ? Role.Ran : Role.None;
        }

        bool goesOn = more && S.HasPlane && S.Planes < MostPlanes;
        (S.HasPlane, S.Taken) = (false, 0);
        return goesOn ? Phase.Choose : Phase.Done;
    }

    private Phase Separate()
    {
        for (int j = 0; j < N; j++)
        {
            normal[j] = link[j] / evidence.Reach[j];
        }

        (Extremes failed, Extremes ran) = (Along(Role.Member, 1), Along(Role.Ran, -1));
        double squared = Kernels.Dot(link, link), gap = failed.Lowest + ran.Lowest;
        bool last = ++S.Turns > MostTurns || !(squared > 0);
        if (gap > Enough * squared || (last && gap > 0))
        {
            double length = Math.Sqrt(squared);
            Kernels.Scale(1 / length, normal);
            normal.Span.CopyTo(normals[S.Planes]);
            (planes[S.Planes], S.HasPlane) = (new Plane((failed.Lowest - ran.Lowest) / (2 * length), gap / (2 * length)), true);
            return Phase.Choose;
        }

        if (last)
        {
            roles[S.Newest] = Role.Deferred;
            return Phase.Choose;
        }

        bool failuresFirst = failed.Highest - failed.Lowest > ran.Highest - ran.Lowest;
        Shift(failuresFirst ? failed : ran, failuresFirst ? 1 : -1);
        return Phase.Separate;
    }

    /// <summary>Moves weight within one hull, from its hindmost point in use to its foremost.</summary>
    private void Shift(Extremes side, double sign)
    {
        Scaled(side.Foremost, side.Hindmost, offset);
        double share = Math.Min(weights[side.Hindmost], (side.Highest - side.Lowest) / Kernels.Dot(offset, offset));
        if (share > 0)
        {
            weights[side.Hindmost] -= share;
            weights[side.Foremost] += share;
            Kernels.Axpy(sign * share, offset, link);
        }
    }

    private Extremes Along(Role role, double sign)
    {
        var found = new Extremes { Lowest = double.PositiveInfinity, Highest = double.NegativeInfinity };
        for (int i = 0; i < S.Known; i++)
        {
            if (roles[i] == role)
            {
                Kernels.Subtract(evidence.Points[i], origin, offset);
                double height = sign * Kernels.Dot(normal, offset);
                found = height < found.Lowest ? found with { Lowest = height, Foremost = i } : found;
                found = height > found.Highest && weights[i] > 0 ? found with { Highest = height, Hindmost = i } : found;
                Workspace.Work.Charge(2 * N);
            }
        }

        return found;
    }

    private int Nearest(Role role, ReadOnlySpan<double> x)
    {
        (int nearest, double least) = (-1, double.PositiveInfinity);
        for (int i = 0; i < S.Known; i++)
        {
            double distance = roles[i] == role ? evidence.SquaredDistance(evidence.Points[i], x) : least;
            (nearest, least) = distance < least ? (i, distance) : (nearest, least);
        }

        Workspace.Work.Charge((long)S.Known * N);
        return nearest;
    }

    private void Scaled(int to, int from, Span<double> difference)
    {
        for (int j = 0; j < N; j++)
        {
            difference[j] = (evidence.Points[to, j] - evidence.Points[from, j]) / evidence.Reach[j];
        }
    }

    private readonly record struct Plane(double Level, double Margin);

    private readonly record struct Extremes(double Lowest, double Highest, int Foremost, int Hindmost);

    private struct State
    {
        public int Known;
        public int Planes;
        public int Taken;
        public int Newest;
        public int Turns;
        public bool HasPlane;
    }
}
