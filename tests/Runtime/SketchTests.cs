using NoisySqp.Tests.Support;

namespace NoisySqp.Tests;

[Parallelizable(ParallelScope.All)]
public class SketchTests
{
    private static readonly double[] Answer = [1, -2];

    [Test]
    public void TheBandIsNarrowAndHoldsTheTruth([Values] bool commonSeeds)
    {
        List<(double Miss, double Margin)> points = [];
        for (ulong seed = 0; seed < 14; seed++)
        {
            var draws = new Draws(seed);
            double[][] runs = Scatter(100 + seed, 300);
            double[] offsets = [.. Enumerable.Range(0, 30).Select(_ => commonSeeds ? 0.3 * draws.Gaussian() : 0)];
            Sketch.Slice[] slices = Draw(runs, (x, i) => Truth(x) + offsets[i % 30] + (0.1 * draws.Gaussian()), i => commonSeeds ? 1 + (i % 30) : 1 + i);
            points.AddRange(slices.SelectMany((slice, j) => slice.Curve.Select(point => (Math.Abs(point.Y - Truth(Along(j, point.X))), point.Margin))));
        }

        Assert.That(points, Has.Count.AtLeast(1000));
        Assert.That(points.Count(point => point.Miss <= point.Margin), Is.AtLeast(0.9 * points.Count));
        Assert.That(points.Average(point => point.Margin), Is.LessThan(commonSeeds ? 0.25 : 0.1));
    }

    [Test]
    public void RunsAreMovedOntoTheSliceAndTheCurveEndsWithThem()
    {
        Sketch.Slice slice = Draw(Scatter(1, 300), (x, _) => Truth(x))[0];

        Assert.That(slice.Runs, Has.Length.InRange(50, Sketch.MostDots));
        Assert.That(slice.Runs.Select(run => run.Y - Truth(Along(0, run.X))), Is.All.InRange(-0.02, 0.02));
        Assert.That((slice.Curve[0].X, slice.Curve[^1].X), Is.EqualTo((slice.Runs.Min(run => run.X), slice.Runs.Max(run => run.X))).Within(1e-12));
    }

    [Test]
    public void TheWayThereFailuresAndOneWildRunDoNotBendTheCurve()
    {
        var draws = new Draws(2);
        double[][] runs = [[90, 40], [30, 10], .. Scatter(4, 60)];
        Sketch.Slice slice = Draw(runs, (x, i) => i % 7 == 6 ? double.NaN : i == 50 ? 1e9 : Truth(x) + (0.01 * draws.Gaussian()))[0];

        Assert.That(slice.Curve.Select(point => point.X), Is.Not.Empty.And.All.InRange(0, 2));
        Assert.That(slice.Curve.Select(point => point.Y - Truth(Along(0, point.X))), Is.All.InRange(-0.2, 0.2));
    }

    [Test]
    public void TooFewRunsAreShownAsTheyWereMeasured()
    {
        Sketch.Slice slice = Draw([[1, -2], [1.5, -2], [1, -1]], (_, i) => i)[0];

        Assert.That(slice.Curve, Is.Empty);
        Assert.That(slice.Runs, Is.EquivalentTo(new[] { (1.0, 0.0), (1.5, 1.0), (1.0, 2.0) }));
    }

    [Test]
    public void AVariableThatNeverMovedHasNoCurve()
    {
        Sketch.Slice[] slices = Draw([.. Scatter(3, 40).Select(x => Along(0, x[0]))], (x, _) => Truth(x));

        Assert.That(slices.Select(slice => slice.Curve.Length > 0), Is.EqualTo((bool[])[true, false]));
    }

    [Test]
    public void RunsAlongAValleyGiveNoCurveAcrossIt([Values(0, 1)] double bend)
    {
        var draws = new Draws(5);
        double Floor(double x) => x - 3 + (bend * (x - 1) * (x - 1));
        double[][] runs = [.. Enumerable.Range(0, 80).Select(i => new[] { i / 80.0, Floor(i / 80.0) + (0.002 * draws.Gaussian()) })];
        Sketch.Slice[] slices = Draw(runs, (x, _) => (100 * Math.Pow(x[1] - Floor(x[0]), 2)) + Math.Pow(x[0] - 1, 2));

        Assert.That(slices.SelectMany(slice => slice.Curve), Is.Empty);
        Assert.That(slices.Select(slice => slice.Runs.Length), Is.All.AtLeast(60));
    }

    private static double Truth(double[] x) => Math.Sin(x[0]) + (x[0] * x[1]) + (0.5 * x[1] * x[1]);

    private static double[] Along(int j, double x) => j == 0 ? [x, Answer[1]] : [Answer[0], x];

    private static double[][] Scatter(ulong seed, int count)
    {
        var draws = new Draws(seed);
        return [.. Enumerable.Range(0, count).Select(_ => Answer.Select(x => x - 1 + (2 * draws.Uniform())).ToArray())];
    }

    private static Sketch.Slice[] Draw(double[][] runs, Func<double[], int, double> output, Func<int, int>? seed = null)
    {
        using var sketch = new Sketch(new Problem(Answer), Answer, runs, [.. runs.Select((_, i) => seed?.Invoke(i) ?? 0)]);
        return sketch.Draw([.. runs.Select(output)], [0, 1]);
    }
}
