using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.RealTime;

[Parallelizable(ParallelScope.All)]
public class BoundedWorkTests
{
    private static IEnumerable<Scenario> Scenarios => Scenario.All;

    private static HostKind[] Kinds => HostKind.All;

    [TestCaseSource(nameof(Scenarios))]
    public void TheAnswerDoesNotDependOnTheWorkLimit(Scenario scenario)
    {
        string expected = scenario.PlainRun();
        foreach (long limit in (long[])[1, 300])
        {
            using var solver = new Solver(scenario.Problem, scenario.Options with { WorkLimit = limit });
            Simulator simulator = scenario.NewSimulator();
            int pauses = 0;
            for (AskOutcome outcome; (outcome = solver.Ask(out Request request)) != AskOutcome.Finished;)
            {
                Check.That(scenario.Plant.WithinBounds(solver.X) && pauses < 10_000_000, "The point is lost, or the run does not end.");
                if (outcome == AskOutcome.Request)
                {
                    simulator.Answer(solver, request);
                }
                else
                {
                    pauses++;
                }
            }

            Assert.That(solver.GetResult().Bits(), Is.EqualTo(expected), $"Limit {limit}");
            Assert.That(pauses, Is.Positive, $"Limit {limit}");
        }
    }

    [TestCaseSource(nameof(Kinds))]
    public void AfterPreparingAskNeverPauses(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind, RowForm.Jacobian);
        using var solver = new Solver(scenario.Problem, scenario.Options with { WorkLimit = 50 });
        Simulator simulator = scenario.NewSimulator();
        while (true)
        {
            if (solver.Prepare())
            {
                if (solver.Ask(out Request request) != AskOutcome.Request)
                {
                    break;
                }

                simulator.Answer(solver, request);
            }
        }

        Assert.That(solver.GetResult().Bits(), Is.EqualTo(scenario.PlainRun()));
    }
}
