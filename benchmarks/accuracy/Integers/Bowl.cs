using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Integers;

/// <summary>A convex cost: the sum of one profile along rotated axes, whose curvatures differ by up to 30.</summary>
internal sealed class Bowl
{
    private const double MostCondition = 30;

    // Where a profile parts from the parabola.
    private const double Knee = 3;

    // Every profile is at least this share of the hyperbola.
    private const double LeastShare = 0.85;
    private readonly double[] centre;
    private readonly double[][] axes;
    private readonly Matrix<double> triangle;

    public Bowl(double[] centre, ulong seed)
    {
        var random = new RandomStream(seed);
        int n = centre.Length;
        double condition = Math.Pow(MostCondition, random.NextUniform());
        Matrix<double> rotation = Matrix<double>.Build.Dense(n, n, (_, _) => random.NextNormal()).QR().Q;
        Matrix<double> scaled = rotation.MapIndexed((i, _, value) => value * Math.Pow(condition, 0.5 * i / (n - 1)));
        (this.centre, axes, triangle) = (centre, scaled.ToRowArrays(), scaled.QR().R);
        Profile = random.Choose("quadratic", "quadratic", "quadratic", "hyperbola", "quartic", "skewed");
    }

    public string Profile { get; }

    public double At(double[] x) => axes.Sum(axis => Knee * Knee * Rise(axis.Select((weight, i) => weight * (x[i] - centre[i])).Sum() / Knee));

    /// <summary>The best allowed whole point. It enumerates ever wider ellipsoids, until no point outside can be better.</summary>
    public double[] Least(Func<double[], bool> allows)
    {
        double[] x = new double[centre.Length];
        (double[] best, double least) = ([], double.PositiveInfinity);
        for (double reach = 1; ; reach *= 1.5)
        {
            Visit(x.Length - 1, reach);
            if (least <= LeastShare * Knee * Knee * (Math.Sqrt(1 + (reach / (Knee * Knee))) - 1))
            {
                return best;
            }
        }

        void Visit(int i, double left)
        {
            if (i < 0)
            {
                (best, least) = allows(x) && At(x) < least ? ([.. x], At(x)) : (best, least);
                return;
            }

            double middle = centre[i] - (Enumerable.Range(i + 1, x.Length - i - 1).Sum(j => triangle[i, j] * (x[j] - centre[j])) / triangle[i, i]);
            double half = Math.Sqrt(Math.Max(left, 0)) / Math.Abs(triangle[i, i]);
            for (x[i] = Math.Ceiling(middle - half); x[i] <= middle + half; x[i]++)
            {
                Visit(i - 1, left - Math.Pow(triangle[i, i] * (x[i] - middle), 2));
            }
        }
    }

    private double Rise(double t) => Profile switch
    {
        "hyperbola" => Math.Sqrt(1 + (t * t)) - 1,
        "quartic" => (t * t / 2) + (t * t * t * t / 12),
        "skewed" => t < 0 ? Math.Exp(t) - t - 1 : (t * t / 2) + (t * t * t / 6),
        _ => t * t / 2,
    };
}
