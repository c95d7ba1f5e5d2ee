using System.Reflection;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

[Parallelizable(ParallelScope.All)]
public class ContinuationTests
{
    private static IEnumerable<Scenario> Scenarios => Scenario.All;

    [TestCaseSource(nameof(Scenarios))]
    public void ARunThatIsRestoredAgainAndAgainEndsOnTheSameBits(Scenario scenario)
    {
        var random = new Random(3);
        Simulator simulator = scenario.NewSimulator();
        var solver = new Solver(scenario.Problem, scenario.Options with { WorkLimit = 200 });
        for (int call = 0; solver.Progress.Status == Status.Running; call++)
        {
            // The cuts fall before the first ask, inside subproblems, and between the samples of open requests.
            bool asked = call > 0 && solver.Ask(out Request request) == AskOutcome.Request && Tell(request);
            if (call < 30 || random.Next(call) < 8)
            {
                using Solver saved = solver;
                solver = Solver.Restore(saved.Save());
            }
            else if (asked)
            {
                solver.Reissue();
            }
        }

        using Solver last = solver, finished = Solver.Restore(last.Save());
        Assert.That(finished.Ask(out _), Is.EqualTo(AskOutcome.Finished));
        Assert.That(finished.GetResult().Bits(), Is.EqualTo(scenario.PlainRun()));

        bool Tell(Request request)
        {
            simulator.Answer(solver, request, most: random.Pick(0, 1, 3, 50));
            return true;
        }
    }

    [Test]
    public void TicketsThatWereOutCanStillBeTold()
    {
        Scenario scenario = Scenario.Of(new(Method.Adaptive, false, NoiseKind.Seeded));
        Simulator simulator = scenario.NewSimulator();
        using Solver saved = scenario.NewSolver();
        simulator.Drive(saved, requests: 20);
        List<long> open = saved.AskAll();
        using Solver restored = Solver.Restore(saved.Save());
        foreach (long ticket in open)
        {
            Assert.That(restored.GetRequest(ticket).Bits(), Is.EqualTo(saved.GetRequest(ticket).Bits()));
            simulator.Answer(restored, saved.GetRequest(ticket));
        }

        Assert.That(open, Is.Not.Empty);
        Assert.That(simulator.Finish(restored).Bits(), Is.EqualTo(scenario.PlainRun()));
    }

    [Test]
    public void EveryOptionIsSaved()
    {
        SolverOptions[] sets =
        [
            new() { Budget = 9, Seed = ulong.MaxValue, Track = true, XTolerance = 0.5, ConstraintTolerance = 1e-3, SeedsRepeat = false },
            new() { Method = Method.Paper, MaxIterations = 4, BatchSize = 3, Hessian = Hessian.Identity, Tau = 2, WorkLimit = 7, SeedsRepeat = true },
            new() { Confidence = 0.9, SmallSeeds = true, SubproblemSolver = SubproblemSolver.Dense },
        ];
        foreach (SolverOptions options in sets)
        {
            using Solver saved = new(new Problem(1), options), restored = Solver.Restore(saved.Save());
            Assert.That(restored.Options, Is.EqualTo(options));
        }

        foreach (PropertyInfo option in typeof(SolverOptions).GetProperties(BindingFlags.Public | BindingFlags.Instance))
        {
            Assert.That(sets.Select(option.GetValue), Has.Some.Not.EqualTo(option.GetValue(new SolverOptions())), $"No set changes {option.Name}.");
        }
    }

    [Test]
    public void EveryPartOfTheProblemIsSaved()
    {
        Problem problem = new Problem(1, -0.0) { HasGradient = true }
            .SetBounds([0, double.NegativeInfinity], [2, 3]).SetMoveLimits(1, double.PositiveInfinity).SetNames("ω", "增益").AddParameter("p", 4)
            .AddLinear([1, 2], 3, 4, "line\uD800", safe: true).AddExpression("ω*增益 <= p", "").AddEvaluated(5, 6, hasJacobian: true).AddEvaluated(7, 7);
        using Solver saved = new(problem), restored = Solver.Restore(saved.Save());
        static object?[] Parts(Problem p) =>
        [
            p.Start, p.HasGradient, p.Lower, p.Upper, p.MoveLimits, p.Names, p.ParameterNames, p.ParameterValues,
            .. p.Rows.Select(row => row.Coefficients), .. p.Rows.Select(row => row with { Coefficients = null, Tape = null }),
        ];
        Assert.That(Parts(restored.Definition), Is.EqualTo(Parts(problem)));
    }
}
