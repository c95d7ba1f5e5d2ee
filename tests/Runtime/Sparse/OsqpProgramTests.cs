using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Linear;
using NoisySqp.Subproblems;
using NoisySqp.Subproblems.Osqp;
using NoisySqp.Tests.Linear;
using NoisySqp.Tests.Subproblems;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Sparse;

/// <summary>OSQP's QP and LP against the dense ones, on the same limits and matrix.</summary>
[Category("Osqp")]
public class OsqpProgramTests
{
    private static readonly Trouble[] Troubles = QuadraticProgramTests.Troubles;

    [OneTimeSetUp]
    public void LoadOsqp() => Assert.That(OsqpLibrary.Fault(), Is.Null);

    /// <summary>At a condition number of 1e8, a residual of 1e-8 leaves the flattest direction open, so the costs are compared.</summary>
    [TestCaseSource(nameof(Troubles))]
    public void BothFindTheSameStep(Trouble trouble) => Run(150, random =>
    {
        var problem = KnownQp.Draw(random, trouble);
        using var rig = new Rig(problem.N, problem.M);
        using var arena = new Arena(1 << 18);
        rig.Solve(problem);
        OsqpQuadraticProgram qp = SolveAgain(arena, rig, problem);
        Vector<double> step = Rig.Natural(problem, qp.Step), dense = Rig.Natural(problem, rig.Qp.Step);
        double[] multipliers = [.. qp.RowMultipliers.Span, .. qp.BoundMultipliers.Span];
        return Holds(qp.Outcome == QpOutcome.Solved, $"the outcome is {qp.Outcome}")
            ?? problem.Fault(step, CreateVector.Dense(multipliers.Length, c => multipliers[c] * problem.Units[c]), 1e-6)
            ?? (trouble.HasFlag(Trouble.IllConditioned)
                ? Within("the cost of the steps' difference", (step - dense) * problem.Curvature * (step - dense), 1e-8 * problem.Curvature.L2Norm())
                : Within("the steps' difference", (step - dense).InfinityNorm(), 1e-6));
    });

    [TestCaseSource(nameof(Troubles))]
    public void BothFindTheSameLeastViolation(Trouble trouble) => Run(100, random =>
    {
        int n = random.Next(1, 12), m = random.Next(1, (2 * n) + 3);
        (KnownQp problem, double[] units) = FeasibilityProgramTests.Draw(random, trouble, n, m);
        units = [.. units.Select(unit => unit > 0 ? unit : 1)];
        using var rig = new Rig(n, m);
        using var arena = new Arena(1 << 18);
        FeasibilityProgramTests.Solve(rig, problem, units);
        var lp = new OsqpFeasibilityProgram(arena, rig.Work, rig.Limits);
        lp.Begin([.. units.Select((unit, i) => unit * problem.Units[i])]);
        lp.Run();
        double first = Enumerable.Range(0, m).Max(i => Math.Max(0, Math.Max(problem.Lower[i], -problem.Upper[i])) / units[i]);
        rig.Solve(problem);
        bool isFeasible = SolveAgain(arena, rig, problem).Outcome == QpOutcome.Solved;
        return Holds(lp.IsLeast, "the LP was cut short")
            ?? Within("the violations' difference", lp.Violation - rig.Lp.Violation, 1e-4 * first)
            ?? Holds(isFeasible == (rig.Qp.Outcome == QpOutcome.Solved) || rig.Lp.Violation is > 0 and < 1e-4, $"only one finds the QP feasible, at y = {rig.Lp.Violation}");
    });

    [Test]
    public void TermsAndPairsAreSolvedAsTheMatrixThatTheyMake() => Run(40, random =>
    {
        const int N = 20;
        using var arena = new Arena(1 << 18);
        var work = new WorkMeter();
        var curvature = new SparseCurvature(arena, work, SparsePattern.Of(N, j => [j]));
        curvature.SetDiagonal([.. Enumerable.Range(0, N).Select(_ => random.Scale(1))]);
        random.Vector(2 * N).ToArray().CopyTo(curvature.Terms.Span);
        curvature.Changed(terms: random.Next(3), keepsPairs: false);
        for (int pairs = random.Next(12); pairs > 0; pairs--)
        {
            Vector<double> s = random.Vector(N);
            curvature.Update(s.ToArray(), (s + (0.5 * random.Vector(N))).ToArray());
        }

        var limits = new StepLimits(arena, N, 0);
        limits.Reach.Fill(1e6);
        limits.StepLower.Fill(-1e6);
        limits.StepUpper.Fill(1e6);
        var qp = new OsqpQuadraticProgram(arena, work, limits, curvature);
        double[] gradient = random.Vector(N).ToArray(), product = new double[N];
        qp.Begin(gradient);
        qp.Run();
        curvature.Multiply(qp.Step, product);
        return Within("g + B d", gradient.Zip(product, (a, b) => Math.Abs(a + b)).Max(), 1e-6);
    });

    private static OsqpQuadraticProgram SolveAgain(Arena arena, Rig rig, KnownQp problem)
    {
        double[] units = problem.Units[problem.M..];
        for (int j = 0; j < problem.N; j++)
        {
            double reach = rig.Limits.Reach[j] = 1e3 * units[j];
            (rig.Limits.StepLower[j], rig.Limits.StepUpper[j]) = (Math.Max(rig.Limits.StepLower[j], -reach), Math.Min(rig.Limits.StepUpper[j], reach));
        }

        var qp = new OsqpQuadraticProgram(arena, rig.Work, rig.Limits, rig.Curvature);
        qp.Begin([.. problem.Gradient.Select((value, j) => value / units[j])]);
        qp.Run();
        return qp;
    }
}
