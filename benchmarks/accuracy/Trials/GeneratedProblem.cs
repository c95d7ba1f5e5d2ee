using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Trials;

/// <summary>
/// One of an endless supply of noisy problems: its number picks the shape, noise, size, units and bounds. The expected
/// cost is <c>Offset + Scale * gap</c>, and the gap is 1 at the start and 0 at the solution. Points named u are in box
/// units, in which each upper bound is 1.
/// </summary>
internal sealed class GeneratedProblem
{
    private const double LowerBound = 0.002;
    private const double CoinLevel = 0.8;
    private const ulong Family = 2026UL << 32;
    private readonly Func<double[], double> height;
    private readonly double[] edge;
    private readonly double startHeight, edgeOffset, cell, startNorm;

    public GeneratedProblem(int number)
    {
        var random = new RandomStream(Family + (ulong)number);
        Number = number;
        Shape = (Shape)(number % Enum.GetValues<Shape>().Length);
        Noise = (Disturbance)(number % Enum.GetValues<Disturbance>().Length);
        int n = random.Choose(1, 2, 2, 3, 3, 4, 5, 6, 8, 10, 13, 20);
        Seeded = random.NextUniform() < 0.5;
        Level = Noise == Disturbance.Coin ? CoinLevel : random.Choose(0.01, 0.03, 0.1, 0.3);
        Best = [.. Enumerable.Range(0, n).Select(_ => random.NextUniform(0.15, 0.85))];
        First = [.. Best.Select(best => Math.Clamp(best + (random.Choose(-1, 1) * random.NextUniform(0.1, 0.6)), 0.05, 0.95))];
        height = Shapes.Make(Shape, new RandomStream(random.NextBits()), Best, First);
        bool mixedUnits = random.NextUniform() < 0.5;
        Units = [.. Best.Select(_ => mixedUnits ? Math.Pow(10, random.NextUniform(-3, 3)) : 10)];
        Scale = Math.Pow(10, random.NextUniform(-3, 4));
        cell = Math.Pow(10, random.NextUniform(-4, -1.3));
        Offset = Scale * random.Choose(0, 1, -3, 20);
        edge = [.. First.Zip(Best, (first, best) => random.NextNormal() * (first - best) * (first - best))];
        IsOpen = random.NextUniform() < 0.3 && Shape != Shape.Well;
        Lower = [.. Units.Select(unit => LowerBound * unit)];
        Upper = [.. Units.Select(unit => IsOpen ? double.PositiveInfinity : unit)];
        (startHeight, startNorm) = (height(First), Math.Sqrt(Dot(First, First)));

        // The failing side of a plane that passes just outside the start or the solution.
        edgeOffset = Math.Max(Dot(edge, Best), Dot(edge, First)) + (0.03 * Math.Sqrt(Dot(edge, edge)));
    }

    public int Number { get; }

    public Shape Shape { get; }

    public Disturbance Noise { get; }

    /// <summary>Whether a seed repeats its noise.</summary>
    public bool Seeded { get; }

    /// <summary>The noise's standard deviation near the start, in gaps.</summary>
    public double Level { get; }

    /// <summary>Whether the upper bounds are left out.</summary>
    public bool IsOpen { get; }

    /// <summary>The solution, in box units.</summary>
    public double[] Best { get; }

    /// <summary>The start, in box units.</summary>
    public double[] First { get; }

    public double[] Units { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public double Scale { get; }

    public double Offset { get; }

    public int VariableCount => Best.Length;

    public Problem ForSolver() => new Problem([.. First.Zip(Units, (first, unit) => first * unit)]).SetBounds(Lower, Upper);

    public double[] InBoxUnits(IEnumerable<double> x) => [.. x.Zip(Units, (value, unit) => value / unit)];

    /// <summary>Infinite where every run fails.</summary>
    public double Gap(double[] u)
    {
        double gap = height(u) / startHeight;
        return double.IsNaN(gap) || (Noise == Disturbance.Crashes && Dot(edge, u) > edgeOffset) ? double.PositiveInfinity
            : Noise == Disturbance.Coin ? 2 - (2 / (1 + gap))
            : gap;
    }

    /// <summary>One run's cost at a point whose <see cref="Gap"/> is given. NaN if it fails.</summary>
    public double Sample(double[] u, double gap, ulong seed)
    {
        var random = new RandomStream(seed);
        double normal = random.NextNormal();
        double cost = Noise switch
        {
            Disturbance.Relative => gap + ((gap + 0.05) * (Math.Exp((3 * Level * normal) - (4.5 * Level * Level)) - 1) / 2),
            Disturbance.Heavy => gap + (Level * normal / Math.Sqrt(random.NextChiSquared(3))),
            Disturbance.Tilt => gap + (Level * Tilt(u, random) / startNorm),
            Disturbance.Kinks => gap + (3 * Level * Kinks(u, random) / Math.Sqrt(u.Length)),
            Disturbance.Events => gap + (Level * (normal + new RandomStream(seed ^ CellOf(u)).NextNormal()) / Math.Sqrt(2)),
            Disturbance.Coin => ((random.NextUniform() < 0.1 + (0.4 * gap) ? 1 : 0) - 0.1) / 0.4,
            Disturbance.Printed => Math.Round((gap / Level) + normal) * Level,
            Disturbance.Crashes when double.IsInfinity(gap) || random.NextNormal() > 1.9 => double.NaN,
            _ => gap + (Level * normal),
        };
        return Offset + (Scale * cost);
    }

    public override string ToString() =>
        $"{Shape} {Noise} {(Seeded ? "seeded" : "fresh")} n={VariableCount} level={Level} {(IsOpen ? "open" : "box")}".ToLowerInvariant();

    private static double Dot(double[] a, double[] b) => a.Zip(b, (left, right) => left * right).Sum();

    private static double Tilt(double[] u, RandomStream random)
    {
        double sum = 0;
        foreach (double value in u)
        {
            sum += value * random.NextNormal();
        }

        return sum;
    }

    /// <summary>Sales against exponential demands, less their expectation.</summary>
    private static double Kinks(double[] u, RandomStream random)
    {
        double sum = 0;
        foreach (double value in u)
        {
            sum += Math.Min(value, -Math.Log(random.NextUniform())) + Math.Exp(-value) - 1;
        }

        return sum;
    }

    private ulong CellOf(double[] u)
    {
        ulong hash = 0;
        foreach (double value in u)
        {
            hash = new RandomStream(hash + (ulong)Math.Min(value / cell, 1e15)).NextBits();
        }

        return hash;
    }
}
