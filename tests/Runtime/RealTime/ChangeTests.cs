using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.RealTime;

/// <summary>The point nearest (2, 2) in a disc that changes during the run.</summary>
[Parallelizable(ParallelScope.All)]
[TestFixtureSource(nameof(Kinds))]
public class ChangeTests(HostKind kind)
{
    private const double Inf = double.PositiveInfinity;
    private static readonly Plant Disc = new("(x - 2)^2 + (y - 2)^2", [-3, 0.5]) { Rows = [new("x^2 + y^2", "<=", 2)], QuietPoint = [1, 1] };

    private static HostKind[] Kinds => [.. HostKind.All.Where(each => each.Method != Method.Paper)];

    [Test]
    public void NewBoundsHoldAtOnce() => Run(
        Disc.ToProblem(kind.HasGradient, RowForm.Text), solver => solver.SetBounds([-Inf, -Inf], [0.2, Inf]), Disc with { Upper = [0.2, Inf] }, [0.2, 1.4]);

    [Test]
    public void AVariableCanBeFixedAndFreed()
    {
        Plant pinned = Disc with { Lower = [0.2, -Inf], Upper = [0.2, Inf] };
        Run(Disc.ToProblem(kind.HasGradient, RowForm.Text), solver => solver.SetBounds(pinned.Lower, pinned.Upper), pinned, [0.2, 1.4]);
        Run(pinned.ToProblem(kind.HasGradient, RowForm.Text), solver => solver.SetBounds(Disc.Lower, Disc.Upper), Disc, [1, 1]);
    }

    [Test]
    public void ARowCanTighten() =>
        Run(Disc.ToProblem(kind.HasGradient, RowForm.Jacobian), solver => solver.SetConstraintBounds(0, -Inf, 0.5), Disc, [0.5, 0.5]);

    [Test]
    public void ARowCanBeReleased() =>
        Run(Disc.ToProblem(kind.HasGradient, RowForm.Differences), solver => solver.SetConstraintBounds(0, -Inf, Inf), Disc, [2, 2]);

    [Test]
    public void AParameterMovesItsRow() => Run(
        new Problem(Disc.Start) { HasGradient = kind.HasGradient }.AddParameter("r", Math.Sqrt(2)).AddExpression("x1^2 + x2^2 <= r^2"),
        solver => solver.SetParameter(0, Math.Sqrt(4.5)),
        Disc,
        [1.5, 1.5]);

    [Test]
    public void TheHostsOwnRowsCanChange() => Run(
        Disc.ToProblem(kind.HasGradient, RowForm.Jacobian),
        solver => solver.InvalidateConstraints(),
        Disc with { Rows = [new("4 * (x^2 + y^2)", "<=", 2)] },
        [0.5, 0.5]);

    [Test]
    public void AChangeCancelsOpenTickets()
    {
        using var solver = new Solver(Disc.ToProblem(kind.HasGradient, RowForm.Text), kind.Options(1000));
        long ticket = solver.AskAll()[^1];
        solver.SetBounds([0, 0], [1, 1]);
        Check.Refused(ErrorCode.UnknownTicket, () => solver.TellFailure(ticket));
        Assert.That(solver.AskAll(), Is.Not.Empty.And.All.GreaterThan(ticket));
    }

    private void Run(Problem problem, Action<Solver> change, Plant after, double[] solution)
    {
        using var solver = new Solver(problem, kind.Options(6000));
        var before = new Simulator(Disc, kind);
        while (solver.Progress is { Status: Status.Running, Samples: < 500 })
        {
            before.Drive(solver, requests: 1);
        }

        double[] warm = solver.X.ToArray();
        change(solver);
        Assert.That(solver.X.ToArray(), Is.EqualTo(warm.Select((value, i) => Math.Clamp(value, after.Lower[i], after.Upper[i]))));
        Result result = new Simulator(after, kind).Finish(solver);
        Assert.That(result.X, Is.EqualTo(solution).Within(kind.Noise == NoiseKind.None ? 1e-5 : 0.1), result.ToString());
    }
}
