using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

[Parallelizable(ParallelScope.All)]
public class PlantTests
{
    [Test]
    public void ASafeMeasuredRowIsSeldomPassed()
    {
        const double Noise = 0.1;
        List<double[]> points = [];
        var rig = new Rig(["x", "y"], Noise, "x + 2*y", "x^2 + y^2") { OnSample = points.Add };
        Result[] results = [.. Enumerable.Range(0, 10).Select(seed => rig.Run(Rig.DiscProblem(safe: true), new() { Budget = 200, Seed = (ulong)seed }))];
        Assert.That(points.Count(x => rig.Mean(1, x) > 5 + Noise), Is.AtMost(0.01 * points.Count));
        Assert.That(results.Select(result => rig.Mean(0, result.X)), Is.All.LessThan(-4.9));
        Assert.That(results.Select(result => result.ConstraintProbabilities[0]), Is.All.AtLeast(0.95));
    }

    [Test]
    public void MoveLimitsHoldWithMeasuredRows([Values] bool track, [Values] bool safe)
    {
        List<double[]> points = [];
        var rig = new Rig(["x", "y"], 0.02, "x + 2*y", "x^2 + y^2") { OnSample = points.Add };
        Result result = rig.Run(Rig.DiscProblem(safe).SetMoveLimits(0.4, 0.5), new() { Budget = 400, Track = track });
        Assert.That(points.Zip(points.Skip(1)).Where(pair => Math.Abs(pair.First[0] - pair.Second[0]) > 0.4 || Math.Abs(pair.First[1] - pair.Second[1]) > 0.5), Is.Empty);
        Assert.That(result.X, Is.EqualTo(Rig.OnDisc).Within(0.15), result.ToString());
    }

    /// <summary>The disc's measured size rises by 2 over the run, and the host changes a parameter before every sample.</summary>
    [Test]
    public void ATrackerHoldsADriftingLimitOnAverage([Values] bool restless)
    {
        const int Samples = 600;
        int told = 0;
        var rig = new Rig(["x", "y"], 0.05, "x + 2*y", "x^2 + y^2") { Disturb = (_, ref _, outputs) => outputs[1] += 2.0 * told / Samples };
        using var solver = new Solver(Rig.DiscProblem().AddParameter("most", 9).AddExpression("x <= most"), new() { Track = true });
        List<(double Excess, double Loss)> late = [];
        for (; told < Samples; told++)
        {
            if (restless)
            {
                solver.SetParameter(0, 9 + (told % 2));
            }

            Assert.That((solver.Ask(out Request request), request.Count), Is.EqualTo((AskOutcome.Request, 1)));
            (double[] x, double room) = (request.X.ToArray(), 5 - (2.0 * told / Samples));
            late.Add((rig.Mean(1, x) - room, rig.Mean(0, x) + Math.Sqrt(5 * room)));
            solver.Tell(request.Ticket, rig.Sample(x, (ulong)told));
        }

        Assert.That(late.Skip(100).Average(each => each.Excess), Is.Zero.Within(0.02));
        Assert.That(late.Skip(100).Average(each => each.Loss), Is.LessThan(0.04));
    }

    [Test]
    public void AChangedLimitResumesFromTheEvidence()
    {
        Rig rig = Rig.Disc(0.05);
        using var solver = new Solver(Rig.DiscProblem(), new() { Budget = 300 });
        rig.Drive(solver, samples: 200);
        solver.SetConstraintBounds(0, double.NegativeInfinity, -3.75);
        rig.Drive(solver);
        Assert.That(solver.X.ToArray(), Is.EqualTo([-0.5, -1]).Within(0.1));
    }
}
