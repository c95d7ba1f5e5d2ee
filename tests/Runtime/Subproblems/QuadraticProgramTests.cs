using MathNet.Numerics.LinearAlgebra;
using NoisySqp.Subproblems;
using NoisySqp.Tests.Linear;
using static NoisySqp.Tests.Linear.Trials;

namespace NoisySqp.Tests.Subproblems;

public class QuadraticProgramTests
{
    internal static readonly Trouble[] Troubles =
    [
        Trouble.None,
        Trouble.Degenerate,
        Trouble.Dependent,
        Trouble.Scaled,
        Trouble.Overdetermined,
        Trouble.IllConditioned,
        Trouble.Overdetermined | Trouble.Dependent | Trouble.Scaled,
        Trouble.Degenerate | Trouble.Dependent | Trouble.WholeNumbers,
        Trouble.Degenerate | Trouble.Dependent | Trouble.WholeNumbers | Trouble.Scaled,
        Trouble.Degenerate | Trouble.Dependent | Trouble.Scaled | Trouble.IllConditioned,
    ];

    [TestCaseSource(nameof(Troubles))]
    public void FindsTheKnownSolution(Trouble trouble) => Run(150, random =>
    {
        var problem = KnownQp.Draw(random, trouble);
        using var rig = new Rig(problem.N, problem.M);
        rig.Solve(problem);
        double error = (Rig.Natural(problem, rig.Qp.Step) - problem.Solution).InfinityNorm();
        return rig.Fault(problem) ?? Within("the step's error", error, trouble.HasFlag(Trouble.IllConditioned) ? 1e-6 : 1e-9);
    });

    [TestCaseSource(nameof(Troubles))]
    public void AnyWorkingSetIsASafeStart(Trouble trouble) => Run(30, random =>
    {
        int n = random.Next(1, 12), m = random.Next(2 * n);
        using var rig = new Rig(n, m);
        string? fault = null;
        for (int solve = 0; solve < 6 && fault is null; solve++)
        {
            var problem = new KnownQp(random, trouble, n, m);
            rig.Solve(problem);
            fault = rig.Fault(problem);
            problem.Gradient = 10 * random.Vector(n);
            rig.Solve(problem, sameMatrices: true);
            fault ??= rig.Fault(problem);
        }

        return fault;
    });

    [TestCaseSource(nameof(Troubles))]
    public void SolvesLargerProblems(Trouble trouble) => Run(2, random =>
    {
        var problem = new KnownQp(random, trouble, 60, 90);
        using var rig = new Rig(problem.N, problem.M);
        rig.Solve(problem);
        return rig.Fault(problem);
    });

    /// <summary>Rounding moves the solution of such a problem far, so only the residuals can be checked.</summary>
    [Test]
    public void NearlyParallelRowsLeaveSmallResiduals(
        [Values(Trouble.None, Trouble.Degenerate | Trouble.Scaled, Trouble.Overdetermined)] Trouble trouble) => Run(150, random =>
    {
        var problem = KnownQp.Draw(random, trouble | Trouble.NearlyParallel);
        using var rig = new Rig(problem.N, problem.M);
        rig.Solve(problem);
        return rig.Fault(problem, 1e-9);
    });

    /// <summary>A linear cost leaves BFGS with almost no curvature, so the free minimiser is far from the solution.</summary>
    [Test]
    public void ANearlyLinearProgramKeepsItsRows([Values(1e-6, 1e-12)] double curvature) => Run(100, random =>
    {
        var problem = KnownQp.Draw(random, Trouble.Degenerate | Trouble.Dependent);
        problem.Curvature *= curvature;
        for (int j = 0; j < problem.N; j++)
        {
            problem.Lower[problem.M + j] = Math.Max(problem.Lower[problem.M + j], -10);
            problem.Upper[problem.M + j] = Math.Min(problem.Upper[problem.M + j], 10);
        }

        using var rig = new Rig(problem.N, problem.M);
        rig.Solve(problem);
        return rig.Fault(problem);
    });

    [TestCaseSource(nameof(Troubles))]
    public void AContradictionIsFoundAndTheNextSolveRecovers(Trouble trouble) => Run(60, random =>
    {
        int n = random.Next(1, 12), m = random.Next(1, 2 * n);
        var problem = new KnownQp(random, trouble, n, m);

        // Row 0 becomes a positive sum of constraints with upper ends, and must exceed the sum of those ends.
        int[] capped = [.. Enumerable.Range(1, m + n - 1).Where(c => double.IsFinite(problem.Upper[c]) && random.Next(2) == 0)];
        problem.Normals.SetRow(0, capped.Aggregate(CreateVector.Dense<double>(n), (sum, c) => sum + problem.Normals.Row(c)));
        (problem.Lower[0], problem.Upper[0]) = (capped.Sum(c => problem.Upper[c]) + 1e-5, double.PositiveInfinity);
        using var rig = new Rig(n, m);
        rig.Solve(problem);
        string? fault = Holds(rig.Qp.Outcome == QpOutcome.Infeasible, $"the outcome is {rig.Qp.Outcome}");
        problem.Lower[0] = double.NegativeInfinity;
        rig.Solve(problem, sameMatrices: true);
        return fault ?? rig.Fault(problem);
    });

    [Test]
    public void ANearbyProblemTakesNoPivot() => Run(100, random =>
    {
        var problem = new KnownQp(random, Trouble.None, 12, 6);
        using var rig = new Rig(problem.N, problem.M);
        rig.Solve(problem);
        problem.Gradient += 1e-7 * random.Vector(problem.N);
        problem.Curvature *= 1 + 1e-7;
        rig.Solve(problem);
        return rig.Fault(problem) ?? Within("the count of pivots", rig.Qp.Pivots, 0);
    });

    [Test]
    public void ActiveBoundsCostNoPivotsAndLittleWork()
    {
        const int N = 420, Free = 40;
        var random = new Random(1);
        using var rig = new Rig(N, 1);
        rig.Limits.Jacobian.Load(random.Matrix(1, N));
        rig.Limits.StepUpper.Fill(double.PositiveInfinity);
        (rig.Limits.RowLower[0], rig.Limits.RowUpper[0]) = (0.1, 0.1);
        double[] gradient = [.. Enumerable.Range(0, N).Select(j => j < Free ? -5.0 : 5)];
        random.Shuffle(gradient);
        rig.Qp.Begin(gradient);
        rig.Work.Finish(rig.Qp.Run);
        Assert.That(rig.Qp.Pivots, Is.LessThan(5));

        Vector<double> step = rig.Qp.Step.Copy();
        Assert.That(rig.Curvature.Update(step.ToArray(), (step + (0.1 * random.Vector(N))).ToArray()));
        rig.Work.Allow(N * N / 4);
        rig.Qp.Begin(gradient);
        Assert.That(rig.Qp.Run(), "The solve costs less than one product with B.");
        Assert.That(rig.Qp.Outcome, Is.EqualTo(QpOutcome.Solved));
        Assert.That(rig.Qp.BoundMultipliers.Span.ToArray(), Has.Exactly(N - Free).Negative);
    }

    [Test]
    public void PausingChangesNoBit() => Run(40, random =>
    {
        using Rig whole = new(14, 9), paused = new(14, 9);
        int calls = 0;
        for (int solve = 0; solve < 3; solve++)
        {
            var problem = new KnownQp(random, Trouble.Degenerate | Trouble.Dependent, 14, 9);
            whole.Solve(problem);
            calls += paused.Solve(problem, cap: 1);
        }

        return Holds(calls > 9, "it did not pause") ?? Holds(whole.Arena.Bytes.SequenceEqual(paused.Arena.Bytes), "the states differ");
    });

    [Test]
    public void ACopyOfTheArenaFinishesAPausedSolve()
    {
        var problem = new KnownQp(new Random(3), Trouble.Degenerate, 14, 9);
        using Rig first = new(14, 9), second = new(14, 9);
        first.LoadLimits(problem);
        first.Qp.Begin(problem.Gradient.ToArray());
        first.Work.Allow(1500);
        Assert.That(first.Qp.Run(), Is.False);
        first.Arena.Bytes.CopyTo(second.Arena.Bytes);
        first.Work.Finish(first.Qp.Run);
        second.Work.Finish(second.Qp.Run);
        Assert.That(second.Arena.Bytes.ToArray(), Is.EqualTo(first.Arena.Bytes.ToArray()));
    }

    [Test]
    public void DataThatAreNotFiniteNeverReachTheStep([Values(double.NaN, double.PositiveInfinity, 1e300)] double bad) => Run(100, random =>
    {
        var problem = new KnownQp(random, Trouble.None, 5, 4);
        using var rig = new Rig(5, 4);
        rig.LoadLimits(problem);
        double[] gradient = problem.Gradient.ToArray();
        Span<double> spoilt = random.Next(3) switch { 0 => gradient, 1 => rig.Limits.Jacobian.Span, _ => rig.Limits.RowLower.Span };
        spoilt[random.Next(spoilt.Length)] = bad;
        rig.Qp.Begin(gradient);
        rig.Work.Finish(rig.Qp.Run);
        double[] answer = [.. rig.Qp.Step.Span, .. rig.Qp.RowMultipliers.Span, .. rig.Qp.BoundMultipliers.Span];
        string? fault = Holds(answer.All(double.IsFinite), "the answer is not finite")
            ?? Holds(!double.IsNaN(bad) || rig.Qp.Outcome != QpOutcome.Solved, "it claims a solution");
        rig.Solve(problem);
        return fault ?? rig.Fault(problem);
    });
}
