using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Trials;

internal enum Shape
{
    /// <summary>A rotated quadratic, with a condition number of up to 400.</summary>
    Bowl,

    /// <summary>Narrow curved valleys, one for each pair of variables.</summary>
    Valley,

    /// <summary>A 1/x wall on one side of each variable, and a straight slope on the other.</summary>
    Walls,

    /// <summary>A Gaussian well, flat far from its centre.</summary>
    Well,

    /// <summary>A rotated and lopsided sum of absolute values.</summary>
    Cone,

    /// <summary>An exponential wall on one side of each variable.</summary>
    Steep,

    /// <summary>A quadratic in which only a quarter of the variables matter.</summary>
    Few,
}

/// <summary>Makes functions that are 0 at a given point and positive elsewhere, with no other minimum.</summary>
internal static class Shapes
{
    public static Func<double[], double> Make(Shape shape, RandomStream random, double[] best, double[] start)
    {
        int n = best.Length;
        double stretch = Math.Pow(10, random.NextUniform(0, 1.3));
        Matrix<double> rotation = Matrix<double>.Build.Dense(n, n, [.. Enumerable.Range(0, n * n).Select(_ => random.NextNormal())]).QR().Q;
        double[][] turn = [.. rotation.ToRowArrays().Select((row, i) => row.Select(entry => entry * Math.Pow(stretch, i / Math.Max(n - 1.0, 1))).ToArray())];
        double[] weights = [.. best.Select(_ => random.NextUniform(0.3, 1))];
        int[] rank = [.. Enumerable.Range(0, n).OrderBy(_ => random.NextUniform())];

        double Sum(Func<int, double> term) => Enumerable.Range(0, n).Sum(term);
        double Turned(double[] u, int i) => Sum(j => turn[i][j] * (u[j] - best[j]));
        double Bowl(double[] u) => Sum(i => Square(Turned(u, i)));
        double reach = Bowl(start);
        return shape switch
        {
            Shape.Bowl => Bowl,
            Shape.Valley => u => Sum(i => Square(u[i] - best[i]) + (i % 2 == 1 ? 200 * Square(u[i] - best[i] - Floor(u[i - 1] - best[i - 1])) : 0)),
            Shape.Walls => u => Sum(i => weights[i] * ((u[i] / best[i]) + (best[i] / u[i]) - 2)),
            Shape.Well => u => 1 - Math.Exp(-1.2 * Bowl(u) / reach),
            Shape.Cone => u => Sum(i => Lopsided(Turned(u, i), weights[i])),
            Shape.Steep => u => Sum(i => weights[i] * (Math.Exp(Math.Min(8 * (best[i] - u[i]), 200)) - 1 - (8 * (best[i] - u[i])))),
            _ => u => Sum(i => weights[i] * Square(u[i] - best[i]) * (rank[i] <= n / 4 ? 1 : 1e-3)),
        };
    }

    private static double Floor(double along) => (1.5 * along * along) + (0.5 * along);

    private static double Lopsided(double value, double weight) => Math.Max(value, -weight * value);

    private static double Square(double value) => value * value;
}
