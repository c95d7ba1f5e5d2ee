using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Estimation;

/// <summary>The oracle is least squares on the true form of the cost, which the fit is not told.</summary>
[Parallelizable(ParallelScope.All)]
public class RegressionTests
{
    private const int Points = 90, Repeats = 60;
    private static readonly double[] Slope = [1.5, -0.5];

    [Test]
    public void TheSlopeIsNearThatOfLeastSquaresAndItsErrorIsHonest([Values(0.01, 0.3)] double noise)
    {
        List<double> errors = [], oracleErrors = [], scores = [];
        for (ulong seed = 0; seed < Repeats; seed++)
        {
            using var bench = new Bench(new Problem(0, 0), reach: 1);
            (double[][] points, double[] values) = Observe(bench, new Draws(seed), x => Quadratic(x) + (0.2 * Cube(x[0] - x[1])), noise);
            LocalFit local = Fit(bench);
            Vector<double> oracle = Matrix<double>.Build.DenseOfRowArrays(points.Select(x => new[] { x[0], x[1], 1, x[0] * x[0], x[0] * x[1], x[1] * x[1], Cube(x[0]), x[0] * x[0] * x[1], x[0] * x[1] * x[1], Cube(x[1]) }))
                .QR().Solve(Vector<double>.Build.Dense(values));
            for (int j = 0; j < 2; j++)
            {
                errors.Add(local.Surface.Slope[j] - Slope[j]);
                oracleErrors.Add(oracle[j] - Slope[j]);
                scores.Add(errors[^1] / Math.Sqrt(local.Expansion.Covariance[j, j]));
            }
        }

        Assert.That(errors.RootMeanSquare() / oracleErrors.RootMeanSquare(), Is.InRange(0.8, 2.5), "It also allows for terms that the oracle knows to be absent.");
        Assert.That(scores.RootMeanSquare(), Is.InRange(0.5, 1.2));
    }

    [Test]
    public void TheSurfacesGradientIsThatOfItsValues([Values(0, 3)] double centre)
    {
        using var bench = new Bench(new Problem(centre, centre).SetBounds([centre > 0 ? 0 : -9, centre > 0 ? 0 : -9], [9, 9]), reach: 1);
        Observe(bench, new Draws(1), x => Math.Abs(x[0] - centre) + Math.Sin(x[0] * x[1] / 3), 0.01);
        Surface surface = Fit(bench).Surface;
        double ValueAt(double a, double b)
        {
            surface.BeginValue([centre + a, centre + b]);
            return surface.Value;
        }

        const double Step = 1e-4;
        double[] differences = [(ValueAt(0.3 + Step, -0.2) - ValueAt(0.3 - Step, -0.2)) / (2 * Step), (ValueAt(0.3, -0.2 + Step) - ValueAt(0.3, -0.2 - Step)) / (2 * Step)];
        ValueAt(0.3, -0.2);
        Assert.That(surface.Gradient.ToArray(), Is.EqualTo(differences).Within(1e-5));
    }

    [Test]
    public void AFewHugeValuesFarOffDoNotBendTheFit()
    {
        using var bench = new Bench(new Problem(0, 0), reach: 1);
        Observe(bench, new Draws(2), x => Quadratic(x) + (x[0] > 1.35 ? 1e6 : 0), 0.01);
        Assert.That(Fit(bench).Surface.Slope.Span.ToArray(), Is.EqualTo(Slope).Within(0.05));
    }

    private static double Cube(double value) => value * value * value;

    private static double Quadratic(double[] x) => 7 + (Slope[0] * x[0]) + (Slope[1] * x[1]) + (x[0] * x[0]) + (0.8 * x[0] * x[1]) + (2 * x[1] * x[1]);

    private static (double[][] Points, double[] Values) Observe(Bench bench, Draws draws, Func<double[], double> cost, double noise)
    {
        (double[][] points, double[] values) = (new double[Points][], new double[Points]);
        for (int i = 0; i < Points; i++)
        {
            points[i] = [bench.Evidence.Focus[0] + (3 * draws.Uniform()) - 1.5, bench.Evidence.Focus[1] + (3 * draws.Uniform()) - 1.5];
            values[i] = cost(points[i]) + (noise * draws.Gaussian());
            bench.Evidence.Add(new Observation { Count = 1 }, points[i], [values[i]], [0]);
        }

        return (points, values);
    }

    private static LocalFit Fit(Bench bench)
    {
        var local = new LocalFit(bench.Workspace, bench.Recorder, new Channel(bench.Workspace, bench.Evidence), questions: 0, fits: 1);
        local.Forget();
        for (int pass = 0; pass < 8; pass++)
        {
            local.Begin(width: 0.5);
            Assert.That(local.Run() && local.Succeeded);
        }

        return local;
    }
}
