using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

/// <summary>Checkpoints whose image of the arena is from a release with another algorithm.</summary>
[Parallelizable(ParallelScope.All)]
public class MigrationTests
{
    private static HostKind[] Kinds => HostKind.All;

    private static HostKind[] Changeable => [.. HostKind.All.Where(kind => kind.Method != Method.Paper)];

    private static IEnumerable<Scenario> Scenarios => Scenario.All;

    [TestCaseSource(nameof(Scenarios))]
    public void NoNamedFieldIsLostOrChanged(Scenario scenario)
    {
        Simulator simulator = scenario.NewSimulator();
        using Solver old = scenario.NewSolver();
        if (scenario.Kind.Method == Method.Adaptive)
        {
            old.Observe([1, 1, 0, 1, 0, 0, 0, 9], [7.1, double.NaN], [5, 6], [0.2, double.NaN]);
        }

        for (int cut = 0; cut < 12 && old.Ask(out Request request) == AskOutcome.Request; cut++)
        {
            simulator.Answer(old, request, most: 1);
            old.Reissue();
            using Solver solver = Migrated(old);
            byte[] expected = old.Options.Track ? Field.Seal(Field.Of(old.Save()).Select(OldestFirst)) : old.Save();
            Assert.That(Field.WithoutImage(solver.Save()), Is.EqualTo(Field.WithoutImage(expected)));
            Assert.That(solver.GetResult().Bits(), Is.EqualTo(old.GetResult().Bits()));
            simulator.Drive(old, requests: cut);
        }

        // Evidence that ages is kept in a ring, which a takeover fills from its start.
        static Field OldestFirst(Field field) => field.Name == "evidence" ? field with { Payload = Field.Join(field.Children.OrderBy(TimeOf)) } : field;

        static long TimeOf(Field observation) => BitConverter.ToInt64(observation.Children.Single(field => field.Name == "time").Payload);
    }

    [TestCaseSource(nameof(Kinds))]
    public void ARunKeepsItsOpenTicketsAndGoesOnWithWhatIsLeftOfItsBudget(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind);
        Simulator simulator = scenario.NewSimulator();
        using Solver old = scenario.NewSolver();
        simulator.Drive(old, requests: 3);
        List<long> open = old.AskAll();
        using Solver solver = Migrated(old);
        Assert.That(solver.GetResult().Bits(), Is.EqualTo(old.GetResult().Bits()));
        Assert.That(solver.AskAll(), Is.Not.Empty.And.EqualTo(open));
        foreach (long ticket in open)
        {
            Assert.That(solver.GetRequest(ticket).Bits(), Is.EqualTo(old.GetRequest(ticket).Bits()));
            simulator.Answer(solver, old.GetRequest(ticket));
        }

        Result result = simulator.Finish(solver);
        Assert.That(result.Progress.Samples, Is.EqualTo(simulator.Samples).And.AtMost(Scenario.Budget));
        Assert.That(result.X, Is.EqualTo(scenario.Plant.QuietPoint).Within(kind.Method == Method.Paper ? 1 : 0.2), result.ToString());
    }

    /// <summary>Half way through, these runs have a batch open that takes most of the budget.</summary>
    [Test]
    public void AnOpenBatchJoinsTheSeedsBeforeIt([Values("pooling-values", "pooling-gradients-host-jacobian")] string name)
    {
        StoredHost host = StoredHost.All.Single(each => each.Name == name);
        SavedRun run = Checkpoint.Read(StoredRunTests.Find($"{host}-middle", version: 2));
        using Solver solver = Checkpoint.Restore(run);
        host.Drive(solver, run.Counts.Samples + run.Wave.Sum(request => request.Untold));
        solver.Prepare();

        SavedObservation before = Pool(run), after = Pool(Checkpoint.Read(solver.Save()));
        long seeds = run.Wave.Where(request => request.Point.SequenceEqual(before.Point)).Sum(request => request.Told + request.Untold);
        double[] gradient = new double[4];
        StoredHost.Expected(after.Point, gradient);
        Assert.That(after.Count - before.Count, Is.EqualTo(seeds).And.GreaterThan(before.Count));
        Assert.That(after.Gradient[2..], Is.EqualTo(gradient[2..]).Within(3 * StoredHost.NoiseLevel / Math.Sqrt(after.Count)));

        static SavedObservation Pool(SavedRun run) => run.Evidence.Where(each => each.Gradient.Length > 0).MaxBy(each => each.Count)!;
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
        Checkpoint.Write(old, checkpoint, Checkpoint.NoImage);
        return Solver.Restore(checkpoint);
    }
}
