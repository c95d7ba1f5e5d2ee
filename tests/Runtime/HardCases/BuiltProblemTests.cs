using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

/// <summary>
/// Random convex problems built backwards from a KKT point, so the least cost is known. They have linear costs,
/// repeated and weakly active rows, more active rows than variables, and units from 1e-4 to 1e4.
/// </summary>
public class BuiltProblemTests
{
    [Test]
    public void TheKnownMinimumIsReached([Values] bool hasGradient) => Assert.That(
        Misses(hasGradient, contradict: false, (built, result) =>
            result.Success && Math.Abs(built.Cost.Evaluate([.. result.X])) <= 1e-6 * built.CostUnit),
        Is.Empty);

    [Test]
    public void AContradictionIsFound([Values] bool hasGradient) =>
        Assert.That(Misses(hasGradient, contradict: true, (_, result) => result.Status == Status.Infeasible), Is.Empty);

    private static List<string> Misses(bool hasGradient, bool contradict, Func<Built, Result, bool> isRight)
    {
        var options = new SolverOptions { Method = Method.Deterministic };
        var misses = new List<string>();

        // In problem 2174, one variable starts hundreds of times smaller than its unit.
        foreach (int seed in Enumerable.Range(0, contradict ? 20 : 400).Append(2174))
        {
            Built built = Build(new Random(seed), contradict);
            Result result = hasGradient
                ? Solver.Minimize((x, _, gradient) => built.Cost.Evaluate(x, gradient), built.Problem, options)
                : Solver.Minimize((x, _) => built.Cost.Evaluate(x), built.Problem, options);
            if (!isRight(built, result))
            {
                misses.Add($"Seed {seed}: {result.Status}, relative cost {result.Cost / built.CostUnit:G2}, {result.Progress.Samples} samples");
            }
        }

        return misses;
    }

    private static Built Build(Random random, bool contradict)
    {
        int n = random.Next(1, 9);
        double Signed() => (2 * random.NextDouble()) - 1;
        double[] Vector(Func<double> draw) => [.. Enumerable.Range(0, n).Select(_ => draw())];
        double spread = random.Pick(0, 0, 4);
        double[] units = Vector(() => Math.Pow(10, spread * Signed())), solution = Vector(Signed), slope = new double[n];
        string[] names = [.. Enumerable.Range(1, n).Select(j => $"x{j}")];
        string[] offsets = [.. names.Select((name, j) => $"({name}/{units[j]} - {solution[j]})")];
        string Quadratic(double[] linear, double bend) =>
            string.Join(" + ", offsets.Select((offset, j) => $"{linear[j]}*{offset} + {bend * (0.1 + random.NextDouble())}*{offset}^2"));

        var problem = new Problem([.. units.Select(unit => 5 * Signed() * unit)]);
        double[] lower = [.. units.Select(unit => -10 * unit)], upper = [.. units.Select(unit => 10 * unit)], normal = Vector(Signed);
        for (int j = 0; j < n; j++)
        {
            (lower[j], slope[j]) = random.Next(5) == 0 ? (solution[j] * units[j], random.Pick(0, 1)) : (lower[j], 0);
        }

        // Every inequality falls along (1, ..., 1) and every equality is level along it, so there is an interior.
        for (int rows = random.Next((2 * n) + 1); rows > 0; rows--)
        {
            bool equality = n > 1 && random.Next(5) == 0, active = equality || random.Next(3) > 0;
            normal = random.Next(5) == 0 ? normal : Vector(Signed);
            double shift = normal.Average() + (equality ? 0 : 0.2), multiplier = active ? random.Pick(0, random.NextDouble(), 1) : 0;
            double[] gradient = [.. normal.Select(entry => entry - shift)];
            string row = Quadratic(gradient, equality ? 0 : random.Pick(0, 1));
            problem.AddExpression($"{Math.Pow(10, spread * Signed() / 2)} * ({row} - {(active ? 0 : 1)}) {(equality ? "==" : "<=")} 0");
            slope = [.. slope.Zip(gradient, (sum, entry) => sum - (multiplier * entry))];
        }

        if (contradict)
        {
            problem.AddExpression($"{Quadratic(new double[n], 1)} <= 0.1").AddExpression($"{offsets[0]} >= 2");
        }

        double costUnit = Math.Pow(10, spread * Signed());
        return new(problem.SetBounds(lower, upper), Expression.Parse($"{costUnit} * ({Quadratic(slope, random.Pick(0, 0.01, 1))})", names), costUnit);
    }

    private sealed record Built(Problem Problem, Expression Cost, double CostUnit);
}
