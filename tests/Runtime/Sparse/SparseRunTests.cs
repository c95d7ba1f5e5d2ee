using NoisySqp.Checkpoints;
using NoisySqp.Tests.Linear;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Sparse;

[Category("Osqp")]
public class SparseRunTests
{
    private const int N = 120;
    private static readonly SolverOptions Osqp = new() { SubproblemSolver = SubproblemSolver.Osqp }, Dense = new() { SubproblemSolver = SubproblemSolver.Dense };
    private static readonly NoiseKind[] Noises = [NoiseKind.Seeded, NoiseKind.Fresh];

    [Test]
    public void EachKindOfRowGivesTheDenseAnswer([Values] RowKind kind, [Values(0, 1)] double coupling, [Values(Method.Adaptive, Method.Deterministic)] Method method)
    {
        var chain = new Chain(N, kind) { Coupling = coupling };
        Result sparse = chain.Solve(Osqp with { Method = method }), dense = chain.Solve(Dense with { Method = method });
        Assert.That(sparse.Progress is { Success: true, Status: Status.Converged }, sparse.Message);
        Assert.That(sparse.X, Is.EqualTo(dense.X).Within(1e-5));
        Assert.That(sparse.Progress.Cost, Is.EqualTo(dense.Progress.Cost).Within(1e-8));
    }

    [Test]
    public void ThePapersMethodTakesTheDenseSteps([Values(Hessian.Identity, Hessian.Bfgs)] Hessian hessian, [ValueSource(nameof(Noises))] NoiseKind noise)
    {
        var chain = new Chain(N);
        IReadOnlyList<double> best = chain.Solve(Osqp).X;
        double Error(SolverOptions options) => Distance(chain.Solve(options with { Method = Method.Paper, Hessian = hessian, Budget = 4000 }, noise).X, best);
        Assert.That(Error(Osqp), Is.LessThan(1.5 * Error(Dense)).And.LessThan(0.1 * Distance(new double[N], best)));
    }

    [Test]
    public void NoisyRunsEndNearTheStatisticalLimit([ValueSource(nameof(Noises))] NoiseKind noise, [Values(0, 1)] double coupling)
    {
        const int Budget = 2000;
        var chain = new Chain(1000) { Coupling = coupling };
        double[] shift = (0.3 / Math.Sqrt(Budget) * new Random(2).Vector(1000)).ToArray();
        Result best = chain.Solve(new()), limit = Solver.Minimize((x, _, gradient) => chain.Cost(x, gradient, j => shift[j]), chain.ToProblem(), null, Chain.Rows);
        Result result = chain.Solve(new() { Budget = Budget }, noise);
        double truth = chain.Cost([.. result.X], new double[1000]) + (0.09 * chain.Weights.Sum());
        Assert.That(Distance(result.X, best.X), Is.LessThan(1.5 * Distance(limit.X, best.X)));
        Assert.That((result.Progress.Success, result.Progress.Noise, result.Progress.Samples), Is.EqualTo((true, noise, Budget)));
        Assert.That(result.Progress.Cost, Is.EqualTo(truth).Within(4 * result.Progress.CostStandardError));
    }

    [Test]
    public void ANoisyCostThatIsNoQuadraticIsSolved([ValueSource(nameof(Noises))] NoiseKind noise)
    {
        (double[] target, Random stream) = (new Chain(500).Target, new(3));
        Result result = Solver.Minimize(Sample, new Problem(new double[500]), Osqp with { Budget = 4000 });
        Assert.That(Distance(result.X, target) / Math.Sqrt(500), Is.LessThan(2.5 * 0.3 / Math.Sqrt(4000)));
        Assert.That(result.Progress.Success);

        double Sample(ReadOnlySpan<double> x, ulong seed, Span<double> gradient)
        {
            (Random random, double cost) = (noise == NoiseKind.Seeded ? new((int)seed) : stream, 0);
            for (int j = 0; j < x.Length; j++)
            {
                double tilt = 0.3 * random.Gaussian(), gap = x[j] - target[j];
                (cost, gradient[j]) = (cost + Math.Exp(gap) - gap + (tilt * x[j]), Math.Exp(gap) - 1 + tilt);
            }

            return cost;
        }
    }

    [Test]
    public void GradientsOfTheWrongSignGiveNoSuccessAndNoLoss([Values(NoiseKind.None, NoiseKind.Seeded, NoiseKind.Fresh)] NoiseKind noise)
    {
        var chain = new Chain(N);
        GradientSample right = chain.Sample(noise, 0.05);
        Result result = Solver.Minimize((x, seed, gradient) => -right(x, seed, gradient), chain.ToProblem(), Osqp with { Budget = 1000 }, Chain.Rows);
        Assert.That(result.Progress.Success, Is.False);
        Assert.That(-chain.Cost([.. result.X], new double[N]), Is.AtMost(-chain.Cost(new double[N], new double[N]) + 1));
    }

    [Test]
    public void AnyBudgetIsKeptAndEndsFeasible([Values(1, 2, 3, 4, 6, 10, 20, 50)] int budget, [Values(NoiseKind.None, NoiseKind.Seeded, NoiseKind.Fresh)] NoiseKind noise)
    {
        var chain = new Chain(N);
        Result result = chain.Solve(Osqp with { Budget = budget }, noise);
        Assert.That(result.Progress.Samples, Is.AtMost(budget));
        Assert.That(result.Progress.MaxViolation, Is.AtMost(1e-9));
        Assert.That(chain.Cost([.. result.X], new double[N]), Is.AtMost(chain.Cost(new double[N], new double[N])));
    }

    [Test]
    public void RowsThatContradictEachOtherAreNamed([Values] Method method)
    {
        var chain = new Chain(N, RowKind.Linear);
        Result result = Solver.Minimize(chain.Sample(NoiseKind.Seeded), chain.ToProblem().AddSparseLinear([0, 1], [1, 1], 2, 3), Osqp with { Method = method });
        Assert.That(result.Progress.Status, Is.EqualTo(Status.Infeasible));
        Assert.That(result.Message, Does.Contain("constraint 0 by 0.5"));
    }

    [Test]
    public void AutoChoosesBySizeAndDensity()
    {
        Assert.That(Methods.ChoosesOsqp(new Chain(400).ToProblem(), new()));
        Assert.That(Methods.ChoosesOsqp(new Chain(399).ToProblem(), new()), Is.False);
        Assert.That(Methods.ChoosesOsqp(new Chain(400).ToProblem(), new() { WorkLimit = 1000 }), Is.False);
        Assert.That(Methods.ChoosesOsqp(new Problem(new double[400]) { HasGradient = true }.AddEvaluated(0, 1, hasJacobian: true), new()), Is.False);
    }

    [Test]
    public void MemoryGrowsWithTheVariablesAlone([Values] Method method) =>
        Assert.That(Solver.MemoryBytes(new Chain(20_000).ToProblem(), new() { Method = method }), Is.LessThan(10.1 * Solver.MemoryBytes(new Chain(2000).ToProblem(), new() { Method = method })));

    [Test]
    public void ACheckpointAtAnyRequestGoesOnBitForBit([Values(NoiseKind.None, NoiseKind.Seeded)] NoiseKind noise, [Values] Method method)
    {
        var chain = new Chain(N) { Coupling = 1 };
        SolverOptions options = Osqp with { Budget = 200, Method = method };
        (GradientSample sample, double[] values, double[] slopes) = (chain.Sample(noise), new double[N], new double[2 * N]);
        var solver = new Solver(chain.ToProblem(), options);
        while (Chain.Advance(solver, sample, values, slopes))
        {
            using Solver old = solver;
            solver = Solver.Restore(old.Save());
        }

        Assert.That(solver.GetResult().Bits(), Is.EqualTo(chain.Solve(options, noise).Bits()));
        solver.Dispose();
    }

    [Test]
    public void AnotherReleaseGoesOnFromThePool()
    {
        var chain = new Chain(N);
        (GradientSample sample, double[] values, double[] slopes) = (chain.Sample(NoiseKind.Fresh), new double[N], new double[2 * N]);
        using var first = new Solver(chain.ToProblem(), Osqp with { Budget = 20_000 });
        while (first.Evidence.Count == 0 || first.Evidence[0].Count < 15_000)
        {
            Assert.That(Chain.Advance(first, sample, values, slopes));
        }

        using Solver second = Checkpoint.Restore(Checkpoint.Read(first.Save()));
        while (Chain.Advance(second, sample, values, slopes))
        {
        }

        Assert.That(Distance(second.GetResult().X, chain.Solve(Osqp).X), Is.LessThan(1.5 * 0.3 * Math.Sqrt(N / 20_000.0)));
    }

    [Test]
    public void AChangedLimitIsFollowed([Values(NoiseKind.None, NoiseKind.Seeded)] NoiseKind noise)
    {
        var chain = new Chain(N, RowKind.Linear);
        (GradientSample sample, double[] slopes) = (chain.Sample(noise), new double[2 * N]);
        using var solver = new Solver(chain.ToProblem(), Osqp with { Budget = 4000 });
        for (int requests = 0; Chain.Advance(solver, sample, default, slopes); requests++)
        {
            if (requests == 6)
            {
                solver.SetConstraintBounds(0, 3, 3);
            }
        }

        Assert.That(solver.X[0] + solver.X[1], Is.EqualTo(3).Within(1e-9));
        Assert.That(solver.Progress.Success);
    }

    [Test]
    public void NothingIsAllocatedOnTheManagedHeap([Values] Method method)
    {
        var chain = new Chain(N) { Coupling = 1 };
        (double[] values, double[] slopes) = (new double[N], new double[2 * N]);
        GradientSample sample = (x, _, gradient) => chain.Cost(x, gradient);
        long allocated = 0;
        for (int run = 0; run < 2; run++)
        {
            using var solver = new Solver(chain.ToProblem(), Osqp with { Method = method, Budget = 200 });
            long before = GC.GetAllocatedBytesForCurrentThread();
            while (Chain.Advance(solver, sample, values, slopes))
            {
            }

            allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.That(allocated, Is.Zero);
    }

    private static double Distance(IReadOnlyList<double> a, IReadOnlyList<double> b) => Math.Sqrt(a.Zip(b, (p, q) => (p - q) * (p - q)).Sum());
}
