using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Tracking;

/// <summary>The host changes the problem before every single ask. The cost pulls towards (2, 2).</summary>
[Parallelizable(ParallelScope.All)]
[TestFixtureSource(typeof(HostKind), nameof(HostKind.Tracking))]
public class RestlessHostTests(HostKind kind)
{
    private const double Inf = double.PositiveInfinity;
    private const int Samples = 2000;

    [Test]
    public void ABoundMoves([Values(null, 50)] long? workLimit, [Values] bool hostRow)
    {
        var plant = new MovingPlant("x^2 + y^2", kind, _ => [2, 2]) { Constraints = (solver, ticket, x) => solver.TellConstraints(ticket, [x[1]]) };
        (double limit, int asks) = (1, 0);
        plant.BeforeAsk = solver => solver.SetBounds([-Inf, -Inf], [limit = Radius(plant.Tick) + (1e-7 * Math.Sin(asks++ * 0.01)), Inf]);
        plant.OnSample = x => Check.That(x[0] <= limit, "A sample is outside the bounds.");
        using Solver solver = Start(hostRow ? NewProblem().AddEvaluated(-Inf, 1) : NewProblem(), workLimit);
        Assert.That(plant.Run(solver, Samples, tick => [Radius(tick), hostRow ? 1 : 2]), Is.LessThan(0.05));
    }

    [Test]
    public void ABoundJumpsPastThePointWhileACallIsPaused([Values] bool hasJacobian)
    {
        (double limit, int asks) = (1, 0);
        var plant = new MovingPlant("x^2 + y^2", kind, _ => [2, 2])
        {
            BeforeAsk = solver => solver.SetBounds([-Inf, -Inf], [limit = 1 - (1e-4 * asks++), Inf]),
            Constraints = (solver, ticket, x) =>
            {
                Check.That(x[0] <= limit, "A request for the rows is outside the bounds.");
                solver.TellConstraints(ticket, [x[1]], [0, 1]);
            },
        };
        using Solver solver = Start(NewProblem().AddLinear([1, 1], -Inf, 9).AddEvaluated(-Inf, 1, hasJacobian), workLimit: 1);
        plant.Run(solver, 300);
        Assert.That(solver.X[0], Is.AtMost(limit));
    }

    [Test]
    public void AParameterMovesASafeRow([Values(null, 50)] long? workLimit)
    {
        var plant = new MovingPlant("x^2 + y^2", kind, _ => [2, 2]);
        plant.BeforeAsk = solver => solver.SetParameter(0, Radius(plant.Tick));
        plant.OnSample = x => Check.That((x[0] * x[0]) + (x[1] * x[1]) <= Math.Pow(Radius(plant.Tick), 2), "A sample breaks the safe row.");
        using Solver solver = Start(NewProblem().AddParameter("r", 1).AddExpression("x1^2 + x2^2 <= r^2", safe: true), workLimit);
        Assert.That(plant.Run(solver, Samples, OnCircle), Is.LessThan(0.06));
    }

    [Test]
    public void TheLimitOfAHostsRowMoves([Values] bool hasJacobian, [Values] bool safe, [Range(0, 5)] int seed)
    {
        var plant = new MovingPlant("x^2 + y^2", kind, _ => [2, 2])
        {
            Constraints = (solver, ticket, x) => solver.TellConstraints(ticket, [(x[0] * x[0]) + (x[1] * x[1])], [2 * x[0], 2 * x[1]]),
        };
        plant.BeforeAsk = solver => solver.SetConstraintBounds(0, -Inf, Math.Pow(Radius(plant.Tick), 2));
        plant.OnSample = x => Check.That(!safe || (x[0] * x[0]) + (x[1] * x[1]) <= Math.Pow(Radius(plant.Tick), 2), "A sample breaks the safe row.");
        using Solver solver = Start(NewProblem().AddEvaluated(-Inf, 1, hasJacobian, safe: safe), null, seed);
        Assert.That(plant.Run(solver, Samples, OnCircle), Is.LessThan(0.06));
    }

    [Test]
    public void TheHostsOwnRowDriftsBetweenAnyTwoRequests([Values] bool hasJacobian, [Values] bool equality)
    {
        long asks = 0;
        var plant = new MovingPlant("x^2 + y^2", kind, _ => [2, 2])
        {
            Constraints = (solver, ticket, x) => solver.TellConstraints(ticket, [(x[0] * x[0]) + (x[1] * x[1]) - Math.Pow(1 + (1e-5 * asks), 2)], [2 * x[0], 2 * x[1]]),
            BeforeAsk = solver =>
            {
                asks++;
                solver.InvalidateConstraints();
            },
        };
        using Solver solver = Start(NewProblem().AddEvaluated(equality ? 0 : -Inf, 0, hasJacobian), null);
        Assert.That(plant.Run(solver, Samples, _ => [(1 + (1e-5 * asks)) / Math.Sqrt(2), (1 + (1e-5 * asks)) / Math.Sqrt(2)]), Is.LessThan(0.05));
    }

    [Test]
    public void RowsThatContradictEachOtherForAWhileDoNotEndTheRun()
    {
        var plant = new MovingPlant("x^2 + y^2", kind, _ => [2, 2]);
        using Solver solver = Start(NewProblem().AddLinear([1, 0], -Inf, 1).AddLinear([1, 0], 3, Inf), null);
        plant.Run(solver, 500);
        Assert.That((solver.Progress.Status, solver.Progress.Success), Is.EqualTo((Status.Running, false)));
        solver.SetConstraintBounds(1, 0, Inf);
        Assert.That(plant.Run(solver, 1000, _ => [1, 2]), Is.LessThan(0.05));
    }

    private static double Radius(long tick) => 1 + (0.4 * Math.Sin(tick * 5e-3));

    private static double[] OnCircle(long tick) => [Radius(tick) / Math.Sqrt(2), Radius(tick) / Math.Sqrt(2)];

    private static Solver Start(Problem problem, long? workLimit, int seed = 0) => new(problem, new() { Track = true, WorkLimit = workLimit, Seed = (ulong)seed });

    private Problem NewProblem() => new(-0.5, 0.3) { HasGradient = kind.HasGradient };
}
