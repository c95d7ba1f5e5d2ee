using NoisySqp.Checkpoints;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

/// <summary>A tracker on the noisy disc, whose measured size the plant can shift.</summary>
[Parallelizable(ParallelScope.All)]
public class DwellTests
{
    private const int Calm = 3000;

    [Test]
    public void ATrackerStaysLongerAtEachProbeOfACalmPlant()
    {
        using var solver = new Solver(Rig.DiscProblem(), new() { Track = true });
        List<double[]> points = Follow(solver, Calm, shift: 0);
        Assert.That(Moves(points.Take(50)), Is.AtLeast(40));
        Assert.That(Moves(points.TakeLast(320)), Is.InRange(19, 60));
        Assert.That(solver.X.ToArray(), Is.EqualTo(Rig.OnDisc).Within(0.1));
    }

    [Test]
    public void AJumpAfterALongCalmIsFollowed()
    {
        using var solver = new Solver(Rig.DiscProblem(), new() { Track = true });
        Follow(solver, Calm, shift: 0);
        List<double[]> points = Follow(solver, 1000, shift: 3.75);
        Assert.That(points.TakeLast(500).Average(x => (x[0] * x[0]) + (x[1] * x[1])), Is.EqualTo(1.25).Within(0.15));
        Assert.That(solver.X.ToArray(), Is.EqualTo([-0.5, -1]).Within(0.15));
    }

    [Test]
    public void ACheckpointInTheMiddleOfAStayResumes([Values(Checkpoint.NoImage, Checkpoint.ImageRevision)] int revision)
    {
        using var old = new Solver(Rig.DiscProblem(), new() { Track = true });
        Follow(old, Calm, shift: 0);
        byte[] checkpoint = new byte[old.CheckpointLength];
        for (int step = 0; step < 5; step++)
        {
            Follow(old, 1, shift: 0);
            Checkpoint.Write(old, checkpoint, revision);
            using Solver solver = Solver.Restore(checkpoint);
            Follow(solver, 20, shift: 0);
            Assert.That(solver.X.ToArray(), Is.EqualTo(Rig.OnDisc).Within(0.1));
            Assert.That(solver.GetResult().Progress.Samples, Is.EqualTo(old.GetResult().Progress.Samples + 20));
        }
    }

    private static int Moves(IEnumerable<double[]> points) => points.Zip(points.Skip(1)).Count(pair => !pair.First.SequenceEqual(pair.Second));

    private static List<double[]> Follow(Solver solver, int samples, double shift)
    {
        var rig = new Rig(["x", "y"], 0.2, "x + 2*y", "x^2 + y^2") { Disturb = (_, ref _, outputs) => outputs[1] += shift };
        List<double[]> points = [];
        for (ulong told = (ulong)solver.GetResult().Progress.Samples; points.Count < samples; told++)
        {
            Assert.That((solver.Ask(out Request request), request.Count), Is.EqualTo((AskOutcome.Request, 1)));
            points.Add(request.X.ToArray());
            solver.Tell(request.Ticket, rig.Sample(points[^1], told));
        }

        return points;
    }
}
