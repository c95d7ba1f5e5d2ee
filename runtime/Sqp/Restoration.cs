using NoisySqp.Linear;

namespace NoisySqp.Sqp;

/// <summary>
/// Moves a point onto the constraints by the shortest steps in the QP's metric, and draws no sample. A point where no
/// step helps may be a maximum or a saddle of the violation, so it tries again from nearby before it gives up.
/// </summary>
internal sealed class Restoration(Workspace workspace, Iterate point, Direction direction, Merit merit, LineSearch search)
    : Routine<Restoration.Phase>(workspace)
{
    private const int MostSteps = 200, MostCrawls = 4;
    private const double FirstRadius = 2, LeastRadius = 1e-14, LargestRadius = 1e3;

    /// <summary>The radius, against the last step, after one that went as promised and after one that did not.</summary>
    private const double WideMargin = 8, NarrowMargin = 2;

    /// <summary>A phi that is rounding error, and a step, against the variables' sizes, that changes no digit.</summary>
    private const double NoViolation = 1e-12, NoStep = 1e-15;

    /// <summary>A step went as promised if it delivered this share.</summary>
    private const double PromiseKept = 0.25;

    /// <summary>Falls of phi, as shares of it: a fast one, a crawl, a crawl in the last descent, none, and none promised.</summary>
    private const double FastFall = 0.3, Crawl = 1e-3, LastCrawl = 1e-7, NoFall = 1e-10, NoPromise = 1e-11;

    /// <summary>A variable presses on, or turns back, if the product of its last two steps over its reach passes this.</summary>
    private const double Agreement = 0.1;

    private const double LeastStretch = 1e-6, LargestStretch = 1e6;

    /// <summary>Another least violation replaces the best if it is under this share of it.</summary>
    private const double Better = 0.999;

    /// <summary>The first two escapes move this far, against the variables' sizes.</summary>
    private const double NearEscape = 0.05;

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

    /// <summary>Each is a descent of its own, which is dear when there are thousands of rows. Linear ones have no second least violation.</summary>
    private int MostEscapes => Workspace.Couplings is not { } couplings ? 12 : couplings.RowColours > 0 ? 2 : 0;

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

        if (point.IsFeasible() && merit.Violation(point) <= NoViolation)
        {
            return Phase.Done;
        }

        for (int j = 0; j < N; j++)
        {
            reach[j] = S.Radius * stretch[j] * Region.Size(j, point.X[j]);
        }

        direction.Begin(point, default, merit.Units, reach, Direction.LargestFeasibilityShare, tryUnrelaxed: true);
        return Phase.Direction;
    }

    private Phase Search()
    {
        S.Violation = merit.Violation(point);
        double improvement = S.Violation - direction.Relaxation;
        if (S.Steps > MostSteps || !(improvement > NoPromise * S.Violation))
        {
            return Stuck();
        }

        search.Begin(new LineModel
        {
            Violation = S.Violation,
            Improvement = improvement,
            Penalty = 1,
            Shortest = NoStep,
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
        bool asPromised = search.Length == 1 && search.Fall > PromiseKept * (S.Violation - direction.Relaxation);
        S.Radius = Math.Clamp(asPromised ? Math.Max(S.Radius, WideMargin * length) : NarrowMargin * length, LeastRadius, LargestRadius);

        // Units change only while the violation falls fast, so that a least violation is the least of one function.
        S.Progressed = search.Fall > FastFall * S.Violation;
        point.CopyFrom(search.Trial);

        // With no curvature to go by, the steps zigzag into a least violation. Only the last descent needs its digits.
        S.Crawls = asPromised || search.Fall > (S.Settling ? LastCrawl : Crawl) * S.Violation ? 0 : S.Crawls + 1;
        return search.Fall > NoFall * S.Violation && S.Crawls < MostCrawls ? Phase.Direct : Stuck();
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
            stretch[j] = Math.Clamp(stretch[j] * (agreement > Agreement ? 2 : agreement < -Agreement ? 0.5 : 1), LeastStretch, LargestStretch);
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
        if (S.Escapes == 0 || violation < Better * S.LeastViolation)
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
            direction.Nudge(point.X, S.Escapes < 2 ? NearEscape : S.Escapes / 2, S.Escapes++);
        }

        point.BeginAll();
        return S.Settling ? Phase.Return : Phase.Escape;
    }

    /// <summary>The host reads violations in the rows' own units, so the last descent is of the largest of those.</summary>
    private Phase Settle()
    {
        merit.Units.Fill(1);
        merit.Units.Fill(merit.Violation(point) / S.LeastViolation);
        return point.Valid && merit.Units[0] is > Limits.LeastValue and < Limits.LargestValue ? Phase.Direct : Phase.Done;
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
