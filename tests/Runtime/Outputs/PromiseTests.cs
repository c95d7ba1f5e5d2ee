using NoisySqp.Tests.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

/// <summary>What holds for any run holds with formulas and integers too.</summary>
[NonParallelizable]
public class PromiseTests
{
    private const string Stored = "tests/Runtime/Checkpoints/Samples/version-2-outputs.checkpoint";

    public enum Kind
    {
        Measured,
        Gradients,
        Integers,
        Tracking,
    }

    private static Rig Host => new(["x", "y"], 0.05, "x + 2*y", "x^2 + y^2", "2", "x - y");

    [Test]
    public void TheAnswerDependsOnNeitherPausesNorCheckpoints([Values] Kind kind)
    {
        string expected = Host.Run(ProblemOf(kind), OptionsOf(kind)).Bits();
        Assert.That(Host.Run(ProblemOf(kind), OptionsOf(kind) with { WorkLimit = 1 }).Bits(), Is.EqualTo(expected));
        using var first = new Solver(ProblemOf(kind), OptionsOf(kind));
        Host.Drive(first, samples: 50);
        using Solver second = Solver.Restore(first.Save());
        Host.Drive(second);
        Assert.That(second.GetResult().Bits(), Is.EqualTo(expected));
    }

    [Test]
    public void AnotherReleaseGoesOnFromTheEvidence([Values] Kind kind, [Values(2, 117)] int samples)
    {
        using var first = new Solver(ProblemOf(kind), OptionsOf(kind));
        Host.Drive(first, samples);
        using Solver second = Solver.Restore(Field.WithoutImage(first.Save()));
        Assert.That(second.GetResult().Bits(), Is.EqualTo(first.GetResult().Bits()));
        Host.Drive(second);
        Assert.That(second.X.ToArray(), Is.EqualTo(Rig.OnDisc).Within(0.25));
        Assert.That(second.Progress.Samples, Is.EqualTo(120));
    }

    [Test]
    public void ARestoredRunWithManyOutputsIsNotTakenToHang()
    {
        string[] names = [.. Enumerable.Range(0, 200).Select(k => $"y{k}")];
        var host = new Rig(["x"], 0.05, [.. names.Select((_, k) => $"x * {k} / 100")]);
        using var first = new Solver(new Problem(1).SetOutputs(names).SetObjective(string.Join(" + ", names.Select(name => $"({name} - 1)^2"))), new() { Budget = 100 });
        for (ulong run = 0; run < 100; run++)
        {
            first.Observe([run / 50.0], host.Sample([run / 50.0], run));
        }

        using Solver second = Solver.Restore(first.Save());
        host.Drive(second, samples: 6);
        Assert.That((second.Progress.Status, second.Progress.Samples), Is.EqualTo((Status.Running, 6)));
    }

    [Test]
    public void AStoredRunWithOutputsOpens()
    {
        if (Environment.GetEnvironmentVariable("NOISYSQP_WRITE_SAMPLES") == "1")
        {
            using var saved = new Solver(ProblemOf(Kind.Integers), OptionsOf(Kind.Integers));
            Host.Drive(saved, samples: 40);
            File.WriteAllBytes(Repository.PathOf(Stored), Field.WithoutImage(saved.Save()));
        }

        using Solver solver = Solver.Restore(File.ReadAllBytes(Repository.PathOf(Stored)));
        Assert.That((solver.Progress.Samples, solver.Options, string.Join(' ', solver.Outputs)), Is.EqualTo((40, OptionsOf(Kind.Integers), "loss size unit spare")));
        Host.Drive(solver);
        Assert.That(solver.X.ToArray(), Is.EqualTo(Rig.OnDisc).Within(0.05));
    }

    [Test]
    public void NothingIsAllocated([Values] Kind kind)
    {
        long Allocated()
        {
            Rig host = Host;
            using var solver = new Solver(ProblemOf(kind), OptionsOf(kind));
            byte[] checkpoint = solver.Save();
            double[] point = [0, 1], outputs = [2, 1, 2, -1];
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.Observe(point, outputs);
            host.Drive(solver);
            solver.Save(checkpoint);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // Static constructors and the JIT allocate in the first runs only.
        Assert.That(Enumerable.Range(0, 4).Any(_ => Allocated() == 0));
    }

    private static Problem ProblemOf(Kind kind) => new Problem(0.5, 0.5) { HasGradient = kind == Kind.Gradients }
        .SetBounds([-4, -4], [4, 4]).SetNames("x", "y").SetIntegers(kind == Kind.Integers, false).SetOutputs("loss", "size", "unit", "spare")
        .SetObjective("2 * loss / unit").AddExpression("size / unit <= 2.5", safe: kind == Kind.Measured);

    private static SolverOptions OptionsOf(Kind kind) => new() { Budget = 120, Confidence = 0.6, Track = kind == Kind.Tracking };
}
