using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

/// <summary>The runs in Samples/version-N, each taken over by the frozen reader or from its named fields. None has an image that could be used.</summary>
[Parallelizable(ParallelScope.All)]
public class StoredRunTests
{
    /// <summary>Where there is no noise, both releases end within their rounding, and a ratio of errors means nothing.</summary>
    private const double Rounding = 1e-6;

    private static IEnumerable<TestCaseData> All => Cases(_ => true);

    private static IEnumerable<TestCaseData> Late => Cases(run => run.Moment == "late");

    private static IEnumerable<TestCaseData> Earlier => Cases(run => run.Moment is "early" or "rows" or "middle");

    private static IEnumerable<TestCaseData> Finished => Cases(run => run.Moment == "finished" && HostOf(run).Method != Method.Paper);

    public static byte[] Find(string name, int version = 1) =>
        StoredRun.ReadAll(Folder(version)).Single(run => run.ToString() == name).Checkpoint(Folder(version));

    [TestCaseSource(nameof(All))]
    public void ItShowsTheSameCountsAnswerAndOpenRequests(int version, StoredRun run)
    {
        using Solver solver = Restore(version, run), again = Solver.Restore(solver.Save());
        Assert.That((StoredRun.Describe(solver), StoredRun.Describe(again)), Is.EqualTo((run.Shown, run.Shown)));
    }

    [TestCaseSource(nameof(Late))]
    public void OneSavedLateEndsWithinTwiceTheErrorOfItsRelease(int version, StoredRun run)
    {
        using Solver solver = Restore(version, run);
        Assert.That(StoredHost.Error(Finish(run, solver).X), Is.AtMost(Math.Max(2 * StoredHost.Error(run.End), Rounding)));
    }

    /// <summary>Most of these runs is the present method's, on other samples, so the bound is one that suits any seed.</summary>
    [TestCaseSource(nameof(Earlier))]
    public void OneSavedEarlierGoesOnToTheSolution(int version, StoredRun run)
    {
        StoredHost host = HostOf(run);
        double bound = host.Noise == NoiseKind.None ? Rounding : host.Method == Method.Paper ? 0.1 : 0.03;
        using Solver solver = Restore(version, run);
        Assert.That(StoredHost.Error(Finish(run, solver).X), Is.AtMost(bound));
    }

    [TestCaseSource(nameof(Late))]
    public void SavingAgainDuringTheHandoverChangesNoBit(int version, StoredRun run)
    {
        using Solver solver = Restore(version, run), interrupted = Restore(version, run);
        HostOf(run).Drive(interrupted, interrupted.Progress.Samples + 1);
        using Solver again = Solver.Restore(interrupted.Save());
        Assert.That(Finish(run, again).Bits(), Is.EqualTo(Finish(run, solver).Bits()));
    }

    [TestCaseSource(nameof(Finished))]
    public void AChangeResumesAFinishedOne(int version, StoredRun run)
    {
        using Solver solver = Restore(version, run);
        solver.SetBounds([0.01, 0.01, 0.01, 0.6], [5, 5, 5, 5]);
        Assert.That(solver.Progress.Status, Is.EqualTo(Status.Running));
        Assert.That(Finish(run, solver).X, Is.EqualTo((double[])[1, 1, 1.97, 0.6]).Within(0.05));
    }

    /// <summary>The sites of release 1.0 were in its logarithms. Their means and gradients must fit the host's formulas.</summary>
    [TestCase("regression-values-crashing-late")]
    [TestCase("regression-gradients-logarithms-late")]
    [TestCase("regression-values-guarded-late")]
    public void TheSitesOfARegressionBecomeObservationsInTheHostsUnits(string name)
    {
        SavedRun run = Checkpoint.Read(Find(name));
        double[] gradient = new double[4];
        foreach (SavedObservation observation in run.Evidence)
        {
            double error = StoredHost.NoiseLevel / Math.Sqrt(observation.Count), distance = StoredHost.Error(observation.Point);
            Assert.That(observation.Means[0], Is.EqualTo(StoredHost.Expected(observation.Point, gradient)).Within(4 * error * double.Hypot(1, distance)));
            Assert.That(observation.Gradient, Is.EqualTo(run.Problem.HasGradient ? gradient : []).Within(4 * error));
        }

        // That release had itself dropped the sites of its first rounds.
        long kept = run.Evidence.Sum(each => each.Count + each.Failed) + run.Wave.Sum(request => request.Told + request.Failed);
        Assert.That(kept, Is.InRange(0.7 * run.Counts.Samples, run.Counts.Samples));
    }

    [Test]
    public void APoolBecomesTheCostsOwnQuadratic([Values("values", "gradients", "values-logarithms", "gradients-logarithms")] string host)
    {
        CarriedModel model = Checkpoint.Read(Find($"pooling-{host}-finished")).Model!;
        double[] gradient = new double[4];
        Assert.That(model.Estimate.Cost, Is.EqualTo(StoredHost.Expected(model.Centre, gradient)).Within(0.02));
        Assert.That(model.Estimate.Gradient, Is.EqualTo(gradient).Within(0.03));
        Assert.That(model.Estimate.GradientVariances[2..], Is.All.EqualTo(StoredHost.NoiseLevel * StoredHost.NoiseLevel).Within(60).Percent);

        // Along the disc's edge, and in the two free variables.
        double[] h = model.Curvature, measured = [h[0] - h[1] - h[4] + h[5], h[10], h[11], h[15]];
        Assert.That(measured, Is.EqualTo((double[])[3, 2, 1, 4]).Within(10).Percent);
    }

    /// <summary>These knew the curvature less well than a pool did, so only its diagonal is held, and to a half.</summary>
    [TestCase("track-values-late")]
    [TestCase("track-gradients-late")]
    [TestCase("regression-values-late")]
    [TestCase("regression-values-crashing-late")]
    public void AFilterOrAFitBecomesTheCostsQuadraticToo(string name)
    {
        CarriedModel model = Checkpoint.Read(Find(name)).Model!;
        double[] gradient = new double[4], h = model.Curvature;
        Assert.That(model.Estimate.Cost, Is.EqualTo(StoredHost.Expected(model.Centre, gradient)).Within(0.05));
        Assert.That(model.Estimate.Gradient, Is.EqualTo(gradient).Within(0.15));
        Assert.That((double[])[h[0] - h[1] - h[4] + h[5], h[10], h[15]], Is.EqualTo((double[])[3, 2, 4]).Within(50).Percent);
    }

    private static string Folder(int version) => Repository.PathOf($"tests/Runtime/Checkpoints/Samples/version-{version}");

    private static StoredHost HostOf(StoredRun run) => StoredHost.All.Single(host => host.Name == run.Host);

    private static IEnumerable<TestCaseData> Cases(Func<StoredRun, bool> wanted) =>
        from version in Enumerable.Range(1, (int)Envelope.Version)
        from run in StoredRun.ReadAll(Folder(version))
        where wanted(run)
        select new TestCaseData(version, run);

    private static Solver Restore(int version, StoredRun run) => Solver.Restore(run.Checkpoint(Folder(version)));

    private static Result Finish(StoredRun run, Solver solver)
    {
        HostOf(run).Drive(solver);
        return solver.GetResult();
    }
}
