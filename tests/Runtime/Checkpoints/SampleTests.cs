using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Checkpoints;

/// <summary>The checkpoints in Samples/ were written by releases. Every later release must go on from them.</summary>
public class SampleTests
{
    private const int SamplesTold = 14;
    private static readonly HostKind Kind = new(Method.Adaptive, false, NoiseKind.Seeded);
    private static readonly Plant Plant = new("(x - 2)^2 + (y - 2)^2 + (z - 2)^2", [-1, 0.5, 0]) { Rows = [new("y - x", "==", 0)], QuietPoint = [1, 1, 0.5] };

    private static IEnumerable<uint> Versions => Enumerable.Range(1, (int)Envelope.Version).Select(version => (uint)version);

    [TestCaseSource(nameof(Versions))]
    public void ASampleGoesOnToItsSolution(uint version)
    {
        string path = Repository.PathOf($"tests/Runtime/Checkpoints/Samples/version-{version}.checkpoint");
        if (version == Envelope.Version && Environment.GetEnvironmentVariable("NOISYSQP_WRITE_SAMPLES") == "1")
        {
            File.WriteAllBytes(path, NewSample());
            RecordRuns(Path.ChangeExtension(path, null));
        }

        using Solver solver = Solver.Restore(File.ReadAllBytes(path));
        Assert.That(solver.Options, Is.EqualTo(Kind.Options(3000, seed: 5)));
        Assert.That((solver.Progress.Status, solver.Progress.Samples), Is.EqualTo((Status.Running, SamplesTold)));
        Result result = new Simulator(Plant, Kind).Finish(solver);
        Assert.That(result.X, Is.EqualTo(Plant.QuietPoint).Within(0.05));
        Assert.That(result.Progress.MaxViolation, Is.AtMost(1e-9));
    }

    private static void RecordRuns(string folder)
    {
        Array.ForEach(Directory.CreateDirectory(folder).GetFiles(), file => file.Delete());
        string[] names = ["pooling-values", "pooling-gradients-host-jacobian", "regression-values-guarded", "noise-free-values", "paper-gradients", "track-values"];
        foreach (StoredHost host in StoredHost.All.Where(host => names.Contains(host.Name)))
        {
            StoredRun.Record(folder, host, solver => Field.WithoutImage(solver.Save()), "early", "middle", "late", "finished");
        }
    }

    private static byte[] NewSample()
    {
        Problem problem = Plant.ToProblem(Kind.HasGradient, RowForm.Jacobian)
            .AddParameter("größe", 9).AddExpression("x^2 + y^2 <= größe", "disc").AddLinear([0, 0, 1], -4, 4);
        using var solver = new Solver(problem, Kind.Options(3000, seed: 5));
        solver.SetParameter(0, 2);
        solver.SetConstraintBounds(2, -4, 0.5);
        var simulator = new Simulator(Plant, Kind);
        while (solver.Ask(out Request request) == AskOutcome.Request && simulator.Samples < SamplesTold)
        {
            simulator.Answer(solver, request, most: SamplesTold - (int)simulator.Samples);
        }

        return Field.WithoutImage(solver.Save());
    }
}
