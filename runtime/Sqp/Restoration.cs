using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// Moves a point onto the constraints by the shortest steps in the QP's metric, and draws no sample. A point where no
/// step helps may be a maximum or a saddle of the violation, so it tries again from nearby before it gives up.
/// </summary>
internal sealed class Restoration(Workspace workspace, Iterate point, Direction direction, Merit merit, LineSearch search)
    : Routine<Restoration.Phase>(workspace)
{
    private const int MostSteps = 200, MostEscapes = 12, MostCrawls = 4;
    private const double FirstRadius = 2;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec start = workspace.Arena.Vector(workspace.N);
    private readonly Vec best = workspace.Arena.Vector(workspace.N);
    private readonly Vec bestUnits = workspace.Arena.Vector(workspace.M);
    private readonly Vec reach = workspace.Arena.Vector(workspace.N);
    private readonly Vec stretch = workspace.Arena.Vector(workspace.N);
    private readonly Vec lastStep = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Direct,
        Direction,
        Search,
        Jacobian,
        Escape,
        Return,
    }

    private ref State S => ref state.Value;

    /// <summary>Starts from the point, which has its Jacobian. It ends feasible, or at the least violation found.</summary>
    public void Begin()
    {
        S = new State { Radius = FirstRadius };
        start.Set(point.X);
        Enter(Phase.Direct);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Direct => Direct(),
        Phase.Direction => direction.Run() ? Search() : current,
        Phase.Search => search.Run() ? AfterSearch() : current,
        Phase.Jacobian => search.Trial.Run() ? Accept() : current,
        Phase.Escape => !point.Run() ? current : point.Valid ? Phase.Direct : Escape(),
        _ => point.Run() ? Settle() : current,
    };

    private Phase Direct()
    {
        if (S.Steps == 0)
        {
            stretch.Fill(1);
            lastStep.Clear();
        }

        if ((S.Steps++ == 0 || S.Progressed) && !S.Settling)
        {
            merit.Rescale(point);
        }

        if (point.IsFeasible() && merit.Violation(point) <= 1e-12)
        {
            return Phase.Done;
        }

        for (int j = 0; j < N; j++)
        {
            reach[j] = S.Radius * stretch[j] * Region.Size(j, point.X[j]);
        }

        direction.Begin(point, default, merit.Units, reach, 0.5, tryUnrelaxed: true);
        return Phase.Direction;
    }

    private Phase Search()
    {
        S.Violation = merit.Violation(point);
        double improvement = S.Violation - direction.Relaxation;
        if (S.Steps > MostSteps || !(improvement > 1e-11 * S.Violation))
        {
            return Stuck();
        }

        search.Begin(new LineModel
        {
            Violation = S.Violation,
            Improvement = improvement,
            Penalty = 1,
            Shortest = 1e-15,
            Corrects = true,
            IgnoresCost = true,
        });
        return Phase.Search;
    }

    private Phase AfterSearch()
    {
        if (search.Outcome != LineSearch.Ending.Accepted)
        {
            return Stuck();
        }

        search.Trial.BeginJacobian();
        return Phase.Jacobian;
    }

    private Phase Accept()
    {
        if (!search.Trial.Valid)
        {
            search.BeginShorter();
            return Phase.Search;
        }

        double length = search.Length * Stretch();
        bool asPromised = search.Length == 1 && search.Fall > 0.25 * (S.Violation - direction.Relaxation);
        S.Radius = Math.Clamp(asPromised ? Math.Max(S.Radius, 8 * length) : 2 * length, 1e-14, 1e3);

        // Units change only while the violation falls fast, so that a least violation is the least of one function.
        S.Progressed = search.Fall > 0.3 * S.Violation;
        point.CopyFrom(search.Trial);

        // With no curvature to go by, the steps zigzag into a least violation. Only the last descent needs its digits.
        S.Crawls = asPromised || search.Fall > (S.Settling ? 1e-7 : 1e-3) * S.Violation ? 0 : S.Crawls + 1;
        return search.Fall > 1e-10 * S.Violation && S.Crawls < MostCrawls ? Phase.Direct : Stuck();
    }

    /// <summary>
    /// Lengthens the reach of each variable that keeps pressing one way, and shortens that of one that turns back. With
    /// one radius, a variable whose size was guessed too small would crawl while the others zigzag.
    /// </summary>
    /// <returns>The step's length, in the units of the radius.</returns>
    private double Stretch()
    {
        double longest = 0;
        for (int j = 0; j < N; j++)
        {
            double share = direction.Step[j] / reach[j], agreement = share * lastStep[j];
            stretch[j] = Math.Clamp(stretch[j] * (agreement > 0.1 ? 2 : agreement < -0.1 ? 0.5 : 1), 1e-6, 1e6);
            lastStep[j] = share;
            longest = Math.Max(longest, Math.Abs(share));
        }

        return longest * S.Radius;
    }

    private Phase Stuck()
    {
        if (point.IsFeasible() || S.Settling)
        {
            return Phase.Done;
        }

        if (S.Escapes == 0)
        {
            bestUnits.Set(merit.Units);
        }

        merit.Units.Set(bestUnits);
        double violation = merit.Violation(point);
        if (S.Escapes == 0 || violation < 0.999 * S.LeastViolation)
        {
            S.LeastViolation = violation;
            best.Set(point.X);
        }

        return Escape();
    }

    private Phase Escape()
    {
        // The first steps may have chosen the wrong basin, so every other wide attempt goes back to the start.
        (S.Steps, S.Crawls, S.Radius, S.Settling) = (0, 0, FirstRadius, S.Escapes == MostEscapes);
        point.X.Set(S.Escapes > 2 && S.Escapes % 2 == 1 ? start : best);
        if (!S.Settling)
        {
            direction.Nudge(point.X, S.Escapes < 2 ? 0.05 : S.Escapes / 2, S.Escapes++);
        }

        point.BeginAll();
        return S.Settling ? Phase.Return : Phase.Escape;
    }

    /// <summary>The host reads violations in the rows' own units, so the last descent is of the largest of those.</summary>
    private Phase Settle()
    {
        merit.Units.Fill(1);
        merit.Units.Fill(merit.Violation(point) / S.LeastViolation);
        return point.Valid && merit.Units[0] is > 1e-140 and < 1e140 ? Phase.Direct : Phase.Done;
    }

    private struct State
    {
        public double Radius;
        public double Violation;
        public double LeastViolation;
        public int Steps;
        public int Escapes;
        public int Crawls;
        public bool Progressed;
        public bool Settling;
    }
}
