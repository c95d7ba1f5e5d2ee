using MathNet.Numerics;
using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Integers;

/// <summary>A convex problem in whole numbers, made from its number. Any continuous variables come last, and are in no row.</summary>
internal sealed class IntegerProblem
{
    public const int DrawCount = 4;

    /// <summary>One run's deviation, over the typical change from the optimum to a neighbour.</summary>
    public const double NoiseShare = 0.1;

    private const double ContinuousRange = 20;
    private readonly double[] lower, upper, start, centre, weights, twist;
    private readonly double[][] couplings;
    private readonly double most, loadNoise;
    private readonly Bowl bowl;

    public IntegerProblem(int number)
    {
        var random = new RandomStream((ulong)number);
        int n = 2 + (number % 5);
        (Number, Seeded) = (number, number % 2 == 0);
        Kind = number % 3 == 0 ? "exact row" : random.Choose("plain", "plain", "measured row", "mixed");
        int extra = Kind == "mixed" ? random.Choose(1, 2) : 0;
        lower = [.. Each(n, _ => Math.Floor(random.NextUniform(-5, 10))), .. Each(extra, _ => -ContinuousRange)];
        upper = [.. Each(n, i => lower[i] + Math.Floor(random.NextUniform(6, 41))), .. Each(extra, _ => ContinuousRange)];
        start = Each(n + extra, i => Math.Round(random.NextUniform(lower[i], upper[i])));
        centre = Each(n, i => random.NextUniform(lower[i], upper[i]));
        weights = Each(n, _ => random.Choose(-1, 1, 1, 2, 3) * (Kind == "exact row" ? 1 : random.NextUniform(0.7, 1.3)));
        twist = Each(n, _ => 0.3 * random.NextNormal());
        couplings = Generate.Map(new double[extra], _ => Each(n + 1, i => i < n ? random.NextUniform(-0.7, 0.7) : random.NextUniform(-5, 5)));
        bowl = new Bowl(centre, random.NextBits());

        // The row lets this point through, and as a rule cuts the centre off.
        double[] inside = Each(n, i => Math.Clamp(Math.Round(centre[i] - (Math.Sign(weights[i]) * random.NextUniform(0, 1.5))), lower[i], upper[i]));
        loadNoise = NoiseShare * weights.Select(Math.Abs).Median();
        most = Kind switch { "exact row" => Load(inside), "measured row" => Load(inside) + random.NextUniform(), _ => double.PositiveInfinity };
        Optimum = bowl.Least(x => IsInBounds(x) && Load(x) <= most);
        Rise = Each(2 * n, k => Math.Abs(bowl.At(Each(n, i => Optimum[i] + (i == k / 2 ? (k % 2 * 2) - 1 : 0))) - bowl.At(Optimum))).Median();
    }

    public int Number { get; }

    public bool Seeded { get; }

    public string Kind { get; }

    public string Profile => bowl.Profile;

    /// <summary>The whole variables of the solution.</summary>
    public double[] Optimum { get; }

    /// <summary>The median change of the cost from the optimum to a neighbour.</summary>
    public double Rise { get; }

    public int Budget => 50 * (start.Length + 1);

    public Problem ToProblem()
    {
        Problem problem = new Problem(start).SetBounds(lower, upper).SetIntegers([.. start.Select((_, i) => i < Optimum.Length)])
            .SetOutputs(Kind == "measured row" ? ["cost", "load"] : ["cost"]);
        return Kind switch
        {
            "exact row" => problem.AddLinear(weights, double.NegativeInfinity, most),
            "measured row" => problem.AddExpression(FormattableString.Invariant($"load <= {most:R}")),
            _ => problem,
        };
    }

    /// <summary>The noise has one size everywhere, and a seed repeats less of it the further two points lie apart.</summary>
    public OutputRun SetTo(double[] x)
    {
        (double cost, double load) = (Cost(x), Load(x));
        (double sin, double cos) = Math.SinCos(twist.Select((rate, i) => rate * x[i]).Sum());
        return (z, outputs) =>
        {
            outputs[0] = cost + (NoiseShare * Rise * ((cos * z[0]) + (sin * z[1])));
            outputs[1..].Fill(load + (loadNoise * ((cos * z[2]) + (sin * z[3]))));
        };
    }

    public bool IsInBounds(double[] x) => x.Index().All(one => lower[one.Index] <= one.Item && one.Item <= upper[one.Index]);

    /// <summary>The cost above the optimum's, in rises.</summary>
    public double Gap(double[] x) => (Cost(x) - bowl.At(Optimum)) / Rise;

    /// <summary>How far x is beyond the row, in the row's typical change to a neighbour.</summary>
    public double Violation(double[] x) => Math.Max(Load(x) - most, 0) * NoiseShare / loadNoise;

    private static double[] Each(int count, Func<int, double> make) => [.. Enumerable.Range(0, count).Select(make)];

    private double Cost(double[] x) => bowl.At(x) + couplings
        .Select((row, j) => Math.Pow(x[centre.Length + j] - row[^1] - centre.Select((middle, i) => row[i] * (x[i] - middle)).Sum(), 2) / 2).Sum();

    private double Load(double[] x) => weights.Select((weight, i) => (weight * x[i]) + (Kind == "measured row" ? 0.02 * Math.Pow(x[i] - centre[i], 2) : 0)).Sum();
}
