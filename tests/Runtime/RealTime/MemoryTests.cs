using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.RealTime;

// A collection on another thread can move this thread's count of allocated bytes.
[NonParallelizable]
public class MemoryTests
{
    private static IEnumerable<Scenario> Scenarios => Scenario.All;

    private static HostKind[] Kinds => [.. HostKind.All.Where(kind => kind.Noise != NoiseKind.Fresh)];

    [TestCaseSource(nameof(Scenarios))]
    public void NothingIsAllocatedFromTheFirstAskToTheLastTell(Scenario scenario)
    {
        // The runs are identical, so the solver's own bytes would be in each. Static constructors and the JIT's are not.
        Assert.That(Enumerable.Range(0, 4).Select(_ => AllocatedByRun(scenario)).Any(bytes => bytes == 0));
    }

    [TestCaseSource(nameof(Kinds))]
    public void MemoryGrowsNoFasterThanTheMatrices(HostKind kind)
    {
        double PerEntry(int n, int m) => (double)Solver.MemoryBytes(Sized(n, m, kind), kind.Options(1000)) / ((n * n) + (n * m));
        Assert.That(PerEntry(1000, 500), Is.AtMost(1.05 * PerEntry(100, 50)));
        Assert.That(PerEntry(100, 5000), Is.AtMost(1.05 * PerEntry(100, 500)));
    }

    [TestCaseSource(nameof(Kinds))]
    public void MemoryIsKnownBeforehandAndDoesNotDependOnTheBudget(HostKind kind)
    {
        Problem problem = Sized(10, 5, kind);
        using var solver = new Solver(problem, kind.Options(1L << 60));
        Assert.That(solver.Arena.Used, Is.EqualTo(Solver.MemoryBytes(problem, kind.Options(1L << 60))));
        Assert.That(solver.Arena.Used, Is.EqualTo(Solver.MemoryBytes(problem, kind.Options(1_000_000))));
    }

    [Test]
    public void SizesPastTheLimitsAreRefused()
    {
        Check.Refused(ErrorCode.LimitExceeded, () => _ = new Problem(new double[Limits.Variables + 1]), $"{Limits.Variables}");
        Problem problem = Sized(1, Limits.Constraints, Kinds[0]);
        Check.Refused(ErrorCode.LimitExceeded, () => problem.AddEvaluated(0, 1), $"{Limits.Constraints}");
        for (int i = 0; i < Limits.Parameters; i++)
        {
            problem.AddParameter($"p{i}", 0);
        }

        Check.Refused(ErrorCode.LimitExceeded, () => problem.AddParameter("p", 0), $"{Limits.Parameters}");
    }

    private static Problem Sized(int variables, int rows, HostKind kind) => Enumerable.Range(0, rows)
        .Aggregate(new Problem(new double[variables]) { HasGradient = kind.HasGradient }, (problem, _) => problem.AddEvaluated(0, 1));

    private static long AllocatedByRun(Scenario scenario)
    {
        using var solver = new Solver(scenario.Problem, scenario.Options with { WorkLimit = 500 });
        Simulator simulator = scenario.NewSimulator();
        byte[] checkpoint = solver.Save();
        long before = GC.GetAllocatedBytesForCurrentThread();
        simulator.Drive(solver, requests: 10);
        solver.Prepare();
        solver.Save(checkpoint);
        if (scenario.Kind.Method != Method.Paper)
        {
            solver.SetBounds(scenario.Plant.Lower, scenario.Plant.Upper);
            solver.SetConstraintBounds(0, double.NegativeInfinity, 2.5);
            solver.InvalidateConstraints();
        }

        simulator.Drive(solver);
        bool finished = solver.Progress.Status != Status.Running;
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.That(finished);
        return allocated;
    }
}
