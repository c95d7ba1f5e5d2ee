using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Experiments.Tests.Benchmarks;

/// <summary>The paper's 58 problems with no noise, on OSQP and on the dense solver.</summary>
[Category("Osqp")]
public class OsqpAgreementTests
{
    /// <summary>It is feasible on an arc, whose far end is a local minimum too.</summary>
    private const string HasUnlistedMinimum = "s317";
    private static readonly string[] Names = [.. ProblemReader.Load(ProblemSet.Paper).Select(problem => problem.Name)];

    [Test]
    public void BothSolversEndAtTheSamePoint([ValueSource(nameof(Names))] string name, [Values(Method.Adaptive, Method.Deterministic)] Method method)
    {
        TestProblem problem = ProblemReader.Load(ProblemSet.Paper, name)[0];
        Result dense = Solve(problem, 1, method, SubproblemSolver.Dense), osqp = Solve(problem, 1, method, SubproblemSolver.Osqp);
        Assert.That(osqp.Progress.Success, Is.EqualTo(dense.Progress.Success), osqp.Message);
        Assert.That(osqp.Progress.Cost, Is.EqualTo(dense.Progress.Cost).Within(1e-6 * (problem.CostUnit + Math.Abs(dense.Progress.Cost))));
    }

    /// <summary>So many copies side by side make a problem that is solved sparse. Its steps differ, and may find another minimum.</summary>
    [Test]
    public void ManyCopiesSolvedSparseEndAtKnownSolutions()
    {
        string[] missed =
        [
            .. from problem in ProblemReader.Load(ProblemSet.Paper)
               let result = Solve(problem, 1 + (100 / problem.VariableCount), Method.Adaptive, SubproblemSolver.Osqp)
               let worst = result.X.Chunk(problem.VariableCount).Max(problem.Distance)
               where !result.Progress.Success || (worst > 0.01 && problem.Name != HasUnlistedMinimum)
               select $"{problem.Name}: {result.Progress.Status} at {worst:G2}",
        ];
        Assert.That(missed, Is.Empty, string.Join('\n', missed));
    }

    private static Result Solve(TestProblem problem, int copies, Method method, SubproblemSolver solver)
    {
        (int n, int m) = (problem.VariableCount, problem.Rows.Length);
        double[] Repeat(double[] values) => [.. Enumerable.Repeat(values, copies).SelectMany(copy => copy)];
        Problem whole = new Problem(Repeat(problem.Start)).SetBounds(Repeat(problem.Lower), Repeat(problem.Upper));
        for (int row = 0; row < copies * m; row++)
        {
            whole.AddSparseEvaluated([.. Enumerable.Range(row / m * n, n)], problem.Rows[row % m].IsEquality ? 0 : double.NegativeInfinity, 0);
        }

        whole.SetHessianPattern(
            [.. Enumerable.Range(0, copies * n * n).Select(k => k / n)], [.. Enumerable.Range(0, copies * n * n).Select(k => (k / (n * n) * n) + (k % n))]);
        var cost = new Cost(problem);
        double[] noNoise = new double[problem.NoiseCount];
        return Solver.Minimize(Sum, whole, new() { Method = method, SubproblemSolver = solver }, Rows);

        double Sum(ReadOnlySpan<double> x, ulong seed, Span<double> gradient)
        {
            double sum = 0;
            for (int copy = 0; copy < copies; copy++)
            {
                cost.MoveTo(x.Slice(copy * n, n), needsGradient: true);
                sum += cost.Evaluate(noNoise, gradient.Slice(copy * n, n));
            }

            return sum;
        }

        void Rows(ReadOnlySpan<double> x, Span<double> values, Span<double> jacobian)
        {
            for (int row = 0; row < values.Length; row++)
            {
                values[row] = problem.Evaluate(problem.Rows[row % m].Function, x.Slice(row / m * n, n), jacobian.IsEmpty ? default : jacobian.Slice(row * n, n));
            }
        }
    }
}
