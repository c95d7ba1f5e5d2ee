using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

/// <summary>Runs that the solver did not ask for, on a bowl in the unit box whose noise is known.</summary>
public class ObserveTests
{
    private const int N = 4;
    private const double Noise = 0.01;

    /// <summary>Too few runs to take a slope and then try a step.</summary>
    private const int TinyBudget = N + 1;
    private static readonly double[] Start = [0.9, 0.1, 0.9, 0.1];
    private static readonly double[] Inside = [0.3, 0.6, 0.4, 0.7];
    private static readonly double[] TwoPoints = [.. Start, .. Inside];

    private static TestCaseData[] BadCalls =>
    [
        Call("ShortPoints", "points has length 7", s => s.Observe(TwoPoints.AsSpan(1), [1, 2])),
        Call("ShortSeeds", "seeds has length 1", s => s.Observe(TwoPoints, [1, 2], [5])),
        Call("LongErrors", "standardErrors has length 3", s => s.Observe(TwoPoints, [1, 2], standardErrors: [1, 1, 1])),
        Call("NaNPoint", "Row 1 has NaN for variable 2", s => s.Observe([.. Start, 0, 0, double.NaN, 0], [1, 2])),
        Call("HugePoint", "Row 1", s => s.Observe([.. Start, 0, 0, 0, -1e101], [1, 2])),
        Call("NegativeError", "Row 1 has the standard error -1", s => s.Observe(TwoPoints, [1, 2], standardErrors: [1, -1])),
        Call("InfiniteError", "Row 0", s => s.Observe(TwoPoints, [1, 2], standardErrors: [double.PositiveInfinity, 1])),
    ];

    [TestCaseSource(nameof(BadCalls))]
    public void BadDataIsRefusedAndChangesNothing(string phrase, Action<Solver> call)
    {
        using Solver solver = NewSolver(budget: 100);
        solver.AskAll();
        byte[] before = solver.Save();

        Check.Refused(ErrorCode.InvalidArgument, () => call(solver), phrase);
        Assert.That(solver.Save().SequenceEqual(before), "The refused call changed the state.");
    }

    [Test]
    public void TooManyRunsInOneCallAreRefused()
    {
        using var solver = new Solver(new Problem(0));
        double[] zeros = new double[Limits.Observations + 1];
        Check.Refused(ErrorCode.LimitExceeded, () => solver.Observe(zeros, zeros), $"{Limits.Observations}");
    }

    [Test]
    public void TheOtherMethodsRefuseThem([Values(Method.Paper, Method.Deterministic)] Method method)
    {
        using var solver = new Solver(new Problem(Start), new SolverOptions { Method = method });
        Check.Refused(ErrorCode.InvalidState, () => solver.Observe(Start, [1]), "adaptive");
    }

    [Test]
    public void TheyCostNoBudgetAndLeaveTheOpenRequestsAlone()
    {
        using Solver solver = NewSolver(budget: 100);
        List<long> tickets = solver.AskAll();
        string[] open = [.. tickets.Select(ticket => solver.GetRequest(ticket).Bits())];
        solver.Observe(TwoPoints, [1, double.NaN], [1, 2], [0.1, double.NaN]);

        Assert.That((solver.Progress.Samples, solver.Progress.FailedSamples, solver.Progress.Budget), Is.EqualTo((0L, 0L, 100L)));
        Assert.That(tickets.Select(ticket => solver.GetRequest(ticket).Bits()), Is.EqualTo(open).And.Not.Empty);
    }

    [Test]
    public void NeitherTheSizeOfTheCallsNorACheckpointChangesABit()
    {
        double[][] points = Scatter(60, 0, 1, seed: 1);
        using Solver together = NewSolver(budget: 40), apart = NewSolver(budget: 40);
        Observe(together, points, Inside);
        Array.ForEach(points, point => Observe(apart, [point], Inside));
        using var restored = Solver.Restore(apart.Save());

        Assert.That(Finish(restored, Inside).Bits(), Is.EqualTo(Finish(together, Inside).Bits()));
    }

    // A journal can hold more runs than the solver has room for.
    [Test]
    public void EarlierRunsSolveWhatATinyBudgetCannot([Values(60, 3000)] int runs, [Range(1, 3)] int seed)
    {
        using Solver alone = NewSolver(TinyBudget, seed), informed = NewSolver(TinyBudget, seed);
        Observe(informed, Scatter(runs, 0, 1, seed), Inside);
        double gap = Bowl([.. Finish(informed, Inside).X], Inside);

        Assert.That(gap, Is.LessThan(0.02 * Bowl(Start, Inside)).And.LessThan(Bowl([.. Finish(alone, Inside).X], Inside)));
    }

    // As in the journal of a run on differences, where most costs agree to eight digits.
    [Test]
    public void CloseTwinsDoNotHideTheOtherRuns([Range(1, 3)] int seed)
    {
        double[] near = [0.35, 0.55, 0.45, 0.65];
        double[][] points = [.. Scatter(30, 0, 1, seed), .. Scatter(8, 0, 1e-9, seed).Select(step => step.Zip(near, (a, b) => a + b).ToArray())];
        using Solver solver = NewSolver(budget: 2, seed);
        solver.Observe([.. points.SelectMany(point => point)], [.. points.Select(point => Bowl(point, Inside))]);
        Result result = Finish(solver, Inside);

        Assert.That(Bowl([.. result.X], Inside), Is.LessThan(Bowl(near, Inside) / 2));
        Assert.That(result.Message, Does.Not.Contain("never changed"));
    }

    [Test]
    public void PointsOutsideTheBoundsInformTheModel([Range(1, 3)] int seed)
    {
        using Solver solver = NewSolver(TinyBudget, seed);
        Observe(solver, [.. Scatter(100, -0.3, 1.3, seed).Where(point => !IsInBox(point))], Inside);

        Assert.That(Bowl([.. Finish(solver, Inside).X], Inside), Is.LessThan(0.05 * Bowl(Start, Inside)));
    }

    [Test]
    public void ABetterPointOutsideTheBoundsIsNeverRequestedOrReturned([Values(TinyBudget, 300)] int budget)
    {
        double[] outside = [1.4, 0.6, -0.3, 0.7];
        using Solver solver = NewSolver(budget);
        Observe(solver, [outside, .. Scatter(80, -0.5, 1.5, seed: 1)], outside);

        Assert.That(Finish(solver, outside).X, Is.EqualTo((double[])[1, 0.6, 0, 0.7]).Within(0.1).And.All.InRange(0, 1));
    }

    [Test]
    public void AValueWithALargeErrorDoesNotMislead()
    {
        using Solver solver = NewSolver(TinyBudget);
        Observe(solver, Scatter(60, 0, 1, seed: 1), Inside);
        solver.Observe([0.6, 0.3, 0.7, 0.4], [-50], standardErrors: [100]);

        Assert.That(Bowl([.. Finish(solver, Inside).X], Inside), Is.LessThan(0.02 * Bowl(Start, Inside)));
    }

    [Test]
    public void TheStartsCostIsWithinItsError()
    {
        Progress[] runs = [.. Enumerable.Range(1, 20).Select(seed =>
        {
            using Solver solver = NewSolver(budget: 200, seed);
            Assert.That(solver.Progress.StartCost, Is.NaN);
            return Finish(solver, Inside).Progress;
        })];

        Assert.That(runs.Select(run => run.StartCostStandardError), Is.All.InRange(Noise / 20, 3 * Noise));
        Assert.That(runs.Count(run => Math.Abs(run.StartCost - Bowl(Start, Inside)) <= 3 * run.StartCostStandardError), Is.AtLeast(18));
    }

    private static TestCaseData Call(string name, string phrase, Action<Solver> call) => new TestCaseData(phrase, call).SetArgDisplayNames(name);

    private static Solver NewSolver(long budget, int seed = 0) =>
        new(new Problem(Start).SetBounds([0, 0, 0, 0], [1, 1, 1, 1]), new SolverOptions { Budget = budget, Seed = (ulong)seed });

    private static double Bowl(double[] x, double[] centre) => x.Zip(centre, (a, b) => (a - b) * (a - b)).Sum();

    private static ulong Hash(double[] x) => x.Aggregate(0UL, (bits, value) => new Draws(bits ^ BitConverter.DoubleToUInt64Bits(value)).Bits());

    /// <summary>No two points share their noise, and yet a run can be repeated.</summary>
    private static double Sample(double[] x, double[] centre, ulong seed) => Bowl(x, centre) + (Noise * new Draws(Hash(x) ^ seed).Gaussian());

    private static bool IsInBox(double[] x) => x.All(value => value is >= 0 and <= 1);

    private static double[][] Scatter(int count, double low, double high, int seed)
    {
        var draws = new Draws((ulong)seed);
        return [.. Enumerable.Range(0, count * N).Select(_ => low + ((high - low) * draws.Uniform())).Chunk(N)];
    }

    private static void Observe(Solver solver, double[][] points, double[] centre) =>
        solver.Observe([.. points.SelectMany(point => point)], [.. points.Select(point => Sample(point, centre, seed: 0))]);

    private static Result Finish(Solver solver, double[] centre)
    {
        while (solver.Ask(out Request request) == AskOutcome.Request)
        {
            double[] x = request.X.ToArray();
            Check.That(IsInBox(x), "A request left the bounds.");
            for (int i = 0; i < request.Count; i++)
            {
                solver.Tell(request.Ticket, Sample(x, centre, request.Seed(i)));
            }
        }

        return solver.GetResult();
    }
}
