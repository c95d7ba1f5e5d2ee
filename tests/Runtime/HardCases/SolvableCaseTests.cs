using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

[Parallelizable(ParallelScope.All)]
public class SolvableCaseTests
{
    private const int Budget = 2000;
    private const int Seeds = 5;

    private static IEnumerable<TestCaseData> NoiseFreeRuns =>
        from hard in Catalogue.All
        from kind in HostKind.NoiseFree
        from form in hard.Plant.Rows.Length == 0 ? [RowForm.Text] : Enum.GetValues<RowForm>()
        select new TestCaseData(hard, kind, form);

    private static IEnumerable<TestCaseData> NoisyRuns =>
        from hard in Catalogue.All from kind in HostKind.Noisy select new TestCaseData(hard, kind);

    [TestCaseSource(nameof(NoiseFreeRuns))]
    public void WithoutNoise(HardCase hard, HostKind kind, RowForm form)
    {
        Result result = Solve(hard, kind, form, seed: 0, hard.ExactTolerance);
        Assert.That(result.Success || !hard.Provable, $"No success: {result}");
    }

    [TestCaseSource(nameof(NoisyRuns))]
    public void WithNoise(HardCase hard, HostKind kind)
    {
        double tolerance = hard.ExactTolerance + (6 * StatisticalError(kind, hard.Plant.Start.Length));
        Result[] results = [.. Enumerable.Range(0, Seeds).Select(seed => Solve(hard, kind, (RowForm)(seed % 3), (ulong)seed, tolerance))];

        // A test of stationarity under noise must sometimes decline a good point.
        Assert.That(
            results.Count(result => result.Success) > Seeds / 2 || !hard.Provable || (hard.IsFlat && kind.Noise == NoiseKind.Fresh),
            $"Most runs claim no success: {results.FirstOrDefault(result => !result.Success)}");
    }

    /// <summary>
    /// The RMS distance from the answer when the whole budget's slopes are pooled at unit curvature. A slope from
    /// values takes n + 1 samples, and with fresh noise it divides by a probe distance, taken as a third of a unit.
    /// </summary>
    private static double StatisticalError(HostKind kind, int variables)
    {
        double pooled = Simulator.NoiseLevel * Math.Sqrt((double)variables / Budget);
        return kind.HasGradient ? pooled : pooled * Math.Sqrt(variables + 1) * (kind.Noise == NoiseKind.Fresh ? 3 : 1);
    }

    private static Result Solve(HardCase hard, HostKind kind, RowForm form, ulong seed, double tolerance)
    {
        using var solver = new Solver(hard.Plant.ToProblem(kind.HasGradient, form), kind.Options(Budget, seed));
        var simulator = new Simulator(hard.Plant, kind);
        Result result = simulator.Finish(solver);
        string run = $"Seed {seed}, rows as {form}, {result.Status}: {result}";
        Assert.That(simulator.Samples, Is.AtMost(Budget).And.EqualTo(result.Progress.Samples), run);
        Assert.That(hard.Plant.WithinBounds([.. result.X]), run);
        Assert.That(hard.Plant.Violation(result.X), Is.AtMost(1e-8), run);
        Assert.That(hard.Distance(result.X), Is.AtMost(tolerance), run);
        return result;
    }
}
