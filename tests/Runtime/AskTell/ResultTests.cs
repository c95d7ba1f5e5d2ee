using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

[Parallelizable(ParallelScope.All)]
public class ResultTests
{
    private static HostKind[] Kinds => HostKind.All;

    private static HostKind[] Converging => [.. HostKind.NoiseFree, .. HostKind.Noisy];

    private static HostKind[] Noisy => HostKind.Noisy;

    private static HostKind[] Repeatable => [.. HostKind.All.Where(kind => kind.Noise != NoiseKind.Fresh)];

    [TestCaseSource(nameof(Kinds))]
    public void AResultCanBeReadAtAnyMomentWithoutChangingTheRun(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind, RowForm.Differences);
        using Solver solver = scenario.NewSolver();
        Simulator simulator = scenario.NewSimulator();
        Assert.That(solver.GetResult().X, Is.EqualTo(scenario.Plant.Start));
        for (Result result; (result = solver.GetResult()).Status == Status.Running; simulator.Drive(solver, requests: 1))
        {
            Check.That(scenario.Plant.WithinBounds(solver.X) && result.X.SequenceEqual(solver.X.ToArray()), result.ToString());
            Check.That(result.Progress.Samples == simulator.Samples && result.Message.Length > 0, result.ToString());
        }

        Assert.That(solver.GetResult().Bits(), Is.EqualTo(scenario.PlainRun()));
    }

    [Test]
    public void TheResultMatchesTheKktPoint([ValueSource(nameof(Converging))] HostKind kind, [Values] RowForm form)
    {
        Scenario scenario = Scenario.Of(kind, form);
        using Solver solver = scenario.NewSolver();
        Result result = scenario.NewSimulator().Finish(solver);
        double tolerance = kind.Noise == NoiseKind.None ? 1e-5 : 0.05;
        Assert.That(result.X, Is.EqualTo(scenario.Plant.QuietPoint).Within(tolerance), result.ToString());
        Assert.That(result.Cost, Is.EqualTo(7).Within(2 * tolerance));
        Assert.That(result.ConstraintValues, Is.EqualTo(form == RowForm.Text ? [0, 0] : (double[])[2, 1]).Within(1e-8));
        Assert.That(result.ConstraintMargins, Has.All.EqualTo(0).Within(1e-8));
        Assert.That(result.Multipliers, Is.EqualTo((double[])[1, 4]).Within(20 * tolerance));
        Assert.That(result.BoundMultipliers, Is.EqualTo((double[])[0, 0, -6, 0]).Within(20 * tolerance));
    }

    [TestCaseSource(nameof(Noisy))]
    public void TheSolverFindsOutWhetherSeedsRepeat(HostKind kind)
    {
        using Solver solver = Scenario.Of(kind).NewSolver();
        Assert.That(Scenario.Of(kind).NewSimulator().Finish(solver).Progress.Noise, Is.EqualTo(kind.Noise));
    }

    [TestCaseSource(nameof(Noisy))]
    public void AToleranceOnXEndsTheRunEarly(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        using var solver = new Solver(scenario.Problem, kind.Options(1_000_000) with { XTolerance = 0.02 });
        Result result = scenario.NewSimulator().Finish(solver);
        Assert.That((result.Status, result.Success), Is.EqualTo((Status.Converged, true)), result.ToString());
        Assert.That(result.X, Is.EqualTo(scenario.Plant.QuietPoint).Within(0.04));
        Assert.That(result.Progress.Samples, Is.LessThan(result.Progress.Budget / 10));
    }

    [TestCaseSource(nameof(Kinds))]
    public void TheIterationLimitHolds(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        using var solver = new Solver(scenario.Problem, scenario.Options with { MaxIterations = 2 });
        Progress progress = scenario.NewSimulator().Finish(solver).Progress;
        Assert.That((progress.Status, progress.Iterations), Is.EqualTo((Status.IterationLimit, 2)));
    }

    [TestCaseSource(nameof(Kinds))]
    public void StoppingCancelsOpenTicketsAndKeepsThePoint(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        using Solver solver = scenario.NewSolver();
        scenario.NewSimulator().Drive(solver, requests: 3);
        long ticket = solver.AskAll()[0];
        double[] x = solver.X.ToArray();
        solver.Stop();
        Assert.That((solver.Ask(out _), solver.Progress.Status), Is.EqualTo((AskOutcome.Finished, Status.Stopped)));
        Assert.That(solver.X.ToArray(), Is.EqualTo(x));
        Check.Refused(ErrorCode.UnknownTicket, () => solver.TellFailure(ticket));
    }

    [TestCaseSource(nameof(Repeatable))]
    public void MinimizeIsTheSameLoop(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind, RowForm.Jacobian);
        Simulator simulator = scenario.NewSimulator();
        var iterations = new List<long>();
        void Record(Solver solver) => iterations.Add(solver.Progress.Iterations);
        Result result = kind.HasGradient
            ? Solver.Minimize((x, seed, gradient) => simulator.Sample(x, 0, seed, gradient), scenario.Problem, scenario.Options, simulator.Constraints, Record)
            : Solver.Minimize((x, seed) => simulator.Sample(x, 0, seed, []), scenario.Problem, scenario.Options, simulator.Constraints, Record);
        Assert.That(result.Bits(), Is.EqualTo(scenario.PlainRun()));
        Assert.That(iterations, Is.Not.Empty.And.Ordered.And.Unique);
    }

    [Test]
    public void AnExceptionInTheCostReachesTheCaller() =>
        Assert.Throws<TimeoutException>(() => Solver.Minimize((_, _) => throw new TimeoutException(), new Problem(1)));

    [Test]
    public void ASolverKeepsItsOwnCopyOfTheProblem()
    {
        Scenario scenario = Scenario.Of(HostKind.Noisy[0]);
        Problem problem = scenario.Problem;
        using var solver = new Solver(problem, scenario.Options);
        problem.AddExpression("x <= 0").SetBounds(new double[4], new double[4]).HasGradient = false;
        Assert.That(scenario.NewSimulator().Finish(solver).Bits(), Is.EqualTo(scenario.PlainRun()));
    }

    [Test]
    public void SeparateSolversRunOnSeparateThreads()
    {
        Scenario[] scenarios = [.. HostKind.All.Select(kind => Scenario.Of(kind))];
        using var start = new Barrier(scenarios.Length);
        Task<string>[] runs = [.. scenarios.Select(scenario => Task.Factory.StartNew(
            () =>
            {
                start.SignalAndWait();
                return scenario.PlainRun();
            },
            TaskCreationOptions.LongRunning))];
        Assert.That(Task.WhenAll(runs).Result, Is.EqualTo(scenarios.Select(scenario => scenario.PlainRun())));
    }
}
