using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

public class FormatTests
{
    private static readonly StoredHost Host = StoredHost.All[0];

    private static readonly string[] Groups =
        ["problem", "constraint", "options", "limits", "counts", "answer", "search", "evidence", "observation", "wave", "request", "outputs"];

    [Test]
    public void FieldsOfALaterReleaseArePassedOverAndOrderDoesNotMatter()
    {
        using Solver saved = UnderWay();
        byte[] plain = Field.WithoutImage(saved.Save());
        using Solver expected = Solver.Restore(plain), restored = Solver.Restore(Field.Seal(Extended(Field.Of(plain))));
        Assert.That(restored.Save(), Is.EqualTo(expected.Save()));

        // Fields of one name are a list, whose order stands.
        static IEnumerable<Field> Extended(List<Field> fields) => fields
            .Select(field => Groups.Contains(field.Name) ? field with { Payload = Field.Join(Extended(field.Children)) } : field)
            .Append(new Field("integer", [1, 2, 3]))
            .OrderBy(field => field.Name, StringComparer.Ordinal);
    }

    [Test]
    public void AMissingFieldIsNamed([Values("problem", "options", "limits", "counts", "answer", "search", "evidence", "wave")] string name)
    {
        using Solver saved = UnderWay();
        byte[] lacking = Field.Seal(Field.Of(saved.Save()).Where(field => field.Name != name));
        Check.Refused(ErrorCode.BadCheckpoint, () => Solver.Restore(lacking), $"{name} is missing");
    }

    [Test]
    public void TheLengthNeverChangesAndSavingAllocatesNothing([Values] bool fromVersion1)
    {
        using Solver solver = fromVersion1 ? Solver.Restore(StoredRunTests.Find("pooling-values-middle")) : Host.NewSolver(seed: 1);
        byte[] checkpoint = solver.Save();
        for (long samples = 0; solver.Progress.Status == Status.Running; samples += 150)
        {
            Host.Drive(solver, samples);
            solver.Reissue();
            solver.Observe([.. Enumerable.Range(0, 160).Select(i => Math.Sin(samples + i) + 4)], [.. Enumerable.Repeat(double.NaN, 40)]);
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.Save(checkpoint);
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
        }

        Assert.That(solver.Evidence.Count, Is.EqualTo(solver.Evidence.Capacity));
    }

    private static Solver UnderWay()
    {
        Solver solver = Host.NewSolver(seed: 1);
        solver.Observe([1, 1, 1, 1], [4.2]);
        Host.Drive(solver, 100);
        solver.Prepare();
        return solver;
    }
}
