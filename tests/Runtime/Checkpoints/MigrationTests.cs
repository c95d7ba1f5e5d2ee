using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

/// <summary>Checkpoints whose image of the arena is from a release with another algorithm.</summary>
[Parallelizable(ParallelScope.All)]
public class MigrationTests
{
    private static HostKind[] Kinds => HostKind.All;

    private static HostKind[] Changeable => [.. HostKind.All.Where(kind => kind.Method != Method.Paper)];

    [TestCaseSource(nameof(Kinds))]
    public void ARunGoesOnFromItsPointWithWhatIsLeftOfItsBudget(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        Simulator simulator = scenario.NewSimulator();
        using Solver old = scenario.NewSolver();
        simulator.Drive(old, requests: 3);
        long ticket = old.AskAll()[^1];
        using Solver solver = Migrated(old);
        Assert.That(solver.X.ToArray(), Is.EqualTo(old.X.ToArray()));
        Assert.That((solver.Progress.Samples, solver.Progress.Iterations), Is.EqualTo((old.Progress.Samples, old.Progress.Iterations)));
        Check.Refused(ErrorCode.UnknownTicket, () => solver.TellFailure(ticket), "cancelled");

        Result result = simulator.Finish(solver);
        Assert.That(result.Progress.Samples, Is.EqualTo(simulator.Samples).And.AtMost(Scenario.Budget));
        Assert.That(result.X, Is.EqualTo(scenario.Plant.QuietPoint).Within(kind.Method == Method.Paper ? 1 : 0.2), result.ToString());
    }

    [TestCaseSource(nameof(Kinds))]
    public void AFinishedRunKeepsItsWholeResult(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        using Solver old = scenario.NewSolver();
        string result = scenario.NewSimulator().Finish(old).Bits();
        using Solver solver = Migrated(old);
        Assert.That((solver.Ask(out _), solver.GetResult().Bits()), Is.EqualTo((AskOutcome.Finished, result)));
    }

    [TestCaseSource(nameof(Changeable))]
    public void ChangesAreKeptAndAStoppedRunCanResume(HostKind kind)
    {
        var plant = new Plant("(x - 5)^2 + (y - 5)^2 + (z - 5)^2", [0, 0, 0]);
        Problem problem = plant.ToProblem(kind.HasGradient, RowForm.Text).AddParameter("p", 4).AddExpression("y <= p").AddLinear([0, 0, 1], -9, 4);
        using var old = new Solver(problem, kind.Options(Scenario.Budget));
        old.SetBounds([-9, -9, -9], [1, 9, 9]);
        old.SetParameter(0, 2);
        old.SetConstraintBounds(1, -9, 3);
        old.Stop();
        using Solver solver = Migrated(old);
        solver.InvalidateConstraints();
        Assert.That(new Simulator(plant, kind).Finish(solver).X, Is.EqualTo((double[])[1, 2, 3]).Within(0.05));
    }

    private static Solver Migrated(Solver old)
    {
        byte[] checkpoint = new byte[old.CheckpointLength];
        Checkpoint.Write(old.Workspace, checkpoint, Checkpoint.ImageRevision - 1);
        return Solver.Restore(checkpoint);
    }
}
