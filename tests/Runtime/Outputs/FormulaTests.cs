using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

/// <summary>Each problem has a solution in closed form.</summary>
[Parallelizable(ParallelScope.All)]
public class FormulaTests
{
    private static readonly string[] Two = ["x", "y"];

    private static Problem Box => new Problem(0.5, 0.5).SetBounds([-4, -4], [4, 4]).SetNames(Two);

    [Test]
    public void AMeasuredLimitBinds([Values] bool seeded, [Values] bool gradients, [Values(0, 0.1)] double noise)
    {
        Problem problem = Rig.DiscProblem();
        problem.HasGradient = gradients;
        Result result = Rig.Disc(noise, seeded).Run(problem, Budget(600));
        Assert.That(result.Success, result.ToString());
        Assert.That(result.X, Is.EqualTo(Rig.OnDisc).Within(noise > 0 ? 0.15 : 1e-3));
        Assert.That(result.X[0] + (2 * result.X[1]), Is.EqualTo(-5).Within(noise > 0 ? 0.015 : 1e-5));
        Assert.That(result.Multipliers[0], Is.EqualTo(0.5).Within(0.05));
        Assert.That(result.Outputs, Is.EqualTo([-5.0, 5]).Within(0.05));
        Assert.That(result.Progress.StartCost, Is.EqualTo(1.5).Within(0.3));
        Assert.That(result.Progress.Samples, noise > 0 ? Is.EqualTo(600) : Is.LessThan(400));
    }

    [Test]
    public void AMeasuredEqualityMixesWithExactRows()
    {
        Problem problem = new Problem(1, 1, 1).SetNames("x", "y", "z").SetOutputs("product").SetObjective("x^2 + y^2 + z^2")
            .AddExpression("product == 4").AddExpression("z == x - y + 1");
        Result result = new Rig(["x", "y", "z"], 0.05, "x * y * z^0").Run(problem, Budget(800));

        // Along x y = 4 the cost is d^2 + 8 + (d + 1)^2 in d = x - y.
        Assert.That(result.Success, result.ToString());
        Assert.That(result.X[0] - result.X[1], Is.EqualTo(-0.5).Within(0.05));
        Assert.That(result.X[0] * result.X[1], Is.EqualTo(4).Within(0.02));
        Assert.That(result.ConstraintValues[1], Is.Zero.Within(1e-9));
        Assert.That(result.ConstraintProbabilities, Is.EqualTo([0.9, 1]).Within(0.02));
    }

    [Test]
    public void AMeasuredRangeBindsAtEitherEnd([Values(-1, 1)] int sign)
    {
        Problem problem = Box.SetOutputs("sum").SetObjective($"(x - {3 * sign})^2 + (y - {3 * sign})^2").AddExpression("-1 <= sum <= 2");
        Result result = new Rig(Two, 0.05, "x + y").Run(problem, Budget(300));
        Assert.That(result.Success, result.ToString());
        Assert.That(result.X, Is.All.EqualTo(sign > 0 ? 1 : -0.5).Within(0.1));
        Assert.That(result.X.Sum(), Is.EqualTo(sign > 0 ? 2 : -1).Within(0.012));
    }

    [Test]
    public void NoiseThatARatiosOutputsShareCancels()
    {
        static void Demand(ReadOnlySpan<double> x, ref Draws draws, Span<double> outputs)
        {
            double factor = 1 + (0.2 * draws.Gaussian());
            (outputs[0], outputs[1]) = (factor * outputs[0], factor * outputs[1]);
        }

        var rig = new Rig(["x"], 0.01, "10 * (1 - exp(-x))", "10") { Disturb = Demand };
        Problem problem = new Problem(1).SetBounds([0.1], [6]).SetNames("x").SetOutputs("sold", "demand").SetObjective("x").AddExpression("sold / demand >= 0.9");

        // Were the two independent, even 200 runs at the answer would leave an error of 0.18.
        Assert.That(Enumerable.Range(0, 8).Select(seed => rig.Run(problem, Budget(200, seed)).X[0]), Is.All.EqualTo(Math.Log(10)).Within(0.02));
    }

    [Test]
    public void ACalibrationIsNearlyAsGoodAsLeastSquaresAtTheAnswer([Values(12, 200)] int readings)
    {
        const int Runs = 60;
        const double Noise = 0.05;
        double[] times = [.. Enumerable.Range(0, readings).Select(k => 3.0 * k / readings)];
        Problem problem = new Problem(1, 0.4).SetBounds([0.1, 0.05], [5, 3]).SetNames("size", "rate").SetOutputs([.. times.Select((_, k) => $"y{k}")])
            .SetObjective(string.Join(" + ", times.Select((t, k) => $"(y{k} - {2 * Math.Exp(-t):R})^2")));
        Result result = new Rig(["size", "rate"], Noise, [.. times.Select(t => $"size * exp(-rate * {t:R})")]).Run(problem, Budget(Runs));
        double misfit = times.Sum(t => Math.Pow((result.X[0] * Math.Exp(-result.X[1] * t)) - (2 * Math.Exp(-t)), 2));
        Assert.That(misfit, Is.LessThan(15 * 2 * Noise * Noise / Runs));
        Assert.That(result.Success, result.ToString());
    }

    [Test]
    public void AnOutputThatNoFormulaNamesIsStillReported([Values] bool hasFormulas)
    {
        var rig = new Rig(Two, 0.02, "x - 3*y", "-(x - 1)^2 - (y + 1)^2") { Seeded = true };
        Result result = rig.Run(Box.SetOutputs("other", "gain").SetObjective(hasFormulas ? "0 * x - gain" : "-gain"), Budget(500));
        Assert.That(result.X, Is.EqualTo([1.0, -1]).Within(0.03));
        Assert.That(result.Outputs, Is.EqualTo([rig.Mean(0, result.X), rig.Mean(1, result.X)]).Within(0.03));
        Assert.That(result.OutputStandardErrors, Is.All.InRange(1e-5, 0.02));
        Assert.That(result.Cost, Is.EqualTo(-result.Outputs[1]).Within(1e-12));
    }

    [Test]
    public void TheOtherMethodsReportTheOutputThatIsTheirCost()
    {
        Result result = new Rig(Two, 0, "3 - (x - 1)^2 - y^2").Run(Box.SetOutputs("gain").SetObjective("-gain"), new() { Method = Method.Deterministic });
        Assert.That(result.Outputs, Is.EqualTo([3.0]).Within(1e-9));
    }

    [Test]
    public void RunsThatEachLackAnOutputStillSolveIt()
    {
        var rig = new Rig(Two, 0.05, "x + 2*y", "x^2 + y^2") { Disturb = (_, ref draws, outputs) => outputs[draws.Uniform() < 0.5 ? 0 : 1] = double.NaN };
        foreach (Result result in Enumerable.Range(0, 5).Select(seed => rig.Run(Rig.DiscProblem(), Budget(600, seed))))
        {
            Assert.That(result.X, Is.EqualTo(Rig.OnDisc).Within(0.1), result.ToString());
            Assert.That(result.Progress.FailedSamples, Is.Zero);
        }
    }

    [Test]
    public void TheAnswerStaysWhereEveryOutputCanBeMeasured()
    {
        var rig = new Rig(Two, 0.02, "(x - 3)^2 + y^2", "y") { Disturb = (x, ref _, outputs) => outputs[1] = x[0] > 2 ? double.NaN : outputs[1] };
        foreach (Result result in Enumerable.Range(0, 5).Select(seed => rig.Run(Box.SetOutputs("loss", "settling").AddExpression("settling <= 1"), Budget(400, seed))))
        {
            Assert.That(result.X[0], Is.InRange(1.7, 2.02), result.ToString());
        }
    }

    [Test]
    public void EarlierRunsOfSeveralOutputsCount()
    {
        (Rig rig, var draws) = (Rig.Disc(0.05), new Draws(1));
        using var solver = new Solver(Rig.DiscProblem(), Budget(12));
        for (ulong run = 0; run < 60; run++)
        {
            double[] x = [(6 * draws.Uniform()) - 3, (6 * draws.Uniform()) - 3];
            solver.Observe(x, rig.Sample(x, run), standardErrors: run % 2 == 0 ? [0.05, double.NaN] : []);
        }

        rig.Drive(solver);
        Assert.That(solver.X.ToArray(), Is.EqualTo(Rig.OnDisc).Within(0.1));
    }

    [Test]
    public void EarlierRunsSetTheReachWhereNoBoundDoes()
    {
        (var rig, var draws) = (new Rig(Two, 0.05, "(x - 1)^2 + (y + 1)^2"), new Draws(2));
        using var solver = new Solver(new Problem(0, 0), Budget(3));
        for (ulong run = 0; run < 40; run++)
        {
            double[] x = [(4 * draws.Uniform()) - 2, (4 * draws.Uniform()) - 2];
            solver.Observe(x, rig.Sample(x, run));
        }

        rig.Drive(solver);
        Assert.That(solver.X.ToArray(), Is.EqualTo([1.0, -1]).Within(0.1));
    }

    [Test]
    public void ASummaryTeachesWhatItsSamplesWould()
    {
        Rig rig = Rig.Disc(0.1, seeded: true);
        using var solver = new Solver(Rig.DiscProblem(), Budget(5000));
        while (solver.Ask(out Request request) == AskOutcome.Request)
        {
            Evidence.RunningMean[] runs = new Evidence.RunningMean[2];
            for (int k = 0; k < request.Count; k++)
            {
                ReadOnlySpan<double> outputs = rig.Sample(request.X, request.Seed(k));
                runs[0].Add(1, outputs[0], 0);
                runs[1].Add(1, outputs[1], 0);
            }

            solver.TellOutputSummary(request.Ticket, request.Count, [runs[0].Mean, runs[1].Mean], [runs[0].Spread.Variance, runs[1].Spread.Variance]);
        }

        Assert.That(solver.X.ToArray(), Is.EqualTo(Rig.OnDisc).Within(0.02));
        Assert.That(solver.Progress.Noise, Is.EqualTo(NoiseKind.Seeded));
    }

    private static SolverOptions Budget(int runs, int seed = 0) => new() { Budget = runs, Seed = (ulong)seed };
}
