using NoisySqp.ProblemFiles;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.HardCases;

public class PaperProblemTests
{
    [Test]
    public void DeterministicSolvesAtLeast57Of58([Values] bool hasGradient)
    {
        string[] paths = Directory.GetFiles(Repository.PathOf("problems"), "*.toml");
        string[] misses = [.. paths.Order().Select(path => Miss(ProblemFile.Load(path), hasGradient)).OfType<string>()];
        TestContext.Out.WriteLine(string.Join('\n', misses));
        Assert.That(paths, Has.Length.EqualTo(58));
        Assert.That(misses, Has.Length.AtMost(1));
    }

    private static string? Miss(ProblemFile file, bool hasGradient)
    {
        Benchmark benchmark = file.Benchmark!;
        IEnumerable<string> squares = benchmark.Terms.Zip(benchmark.Weights, (term, weight) => $"{weight} * ({term.Text})^2");
        Expression cost = file.Compile(new Formula($"{benchmark.Constant} + {string.Join(" + ", squares)}", 0));
        var options = new SolverOptions { Method = Method.Deterministic };
        Result result = hasGradient
            ? Solver.Minimize((x, _, gradient) => cost.Evaluate(x, gradient), file.CreateProblem(hasGradient), options)
            : Solver.Minimize((x, _) => cost.Evaluate(x), file.CreateProblem(), options);

        double[] end = [.. result.X];
        double violation = file.Constraints.Max(constraint => Violation(file, constraint.Text, end));
        double gap = benchmark.Solutions.Concat(benchmark.LocalSolutions)
            .Select(solution => cost.Evaluate(solution))
            .Min(listed => Math.Abs(cost.Evaluate(end) - listed) / Math.Max(1, Math.Abs(listed)));
        return violation <= 1e-8 && gap <= 1e-6 ? null : $"{file.Name}: violation {violation:G3}, gap {gap:G3}, {result.Status}, {result}";
    }

    private static double Violation(ProblemFile file, string constraint, double[] x)
    {
        string[] sides = constraint.Split(["==", "<=", ">="], StringSplitOptions.None);
        double excess = file.Compile(new Formula($"({sides[0]}) - ({sides[1]})", 0)).Evaluate(x);
        return constraint.Contains("==") ? Math.Abs(excess) : constraint.Contains("<=") ? excess : -excess;
    }
}
