using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

/// <summary>A refused call names its cause, and leaves every byte of the state as it was.</summary>
public class RefusalTests
{
    private const double Inf = double.PositiveInfinity;
    private static readonly Scenario Scenario = Scenario.Of(new(Method.Adaptive, true, NoiseKind.Fresh), RowForm.Jacobian);

    private static TestCaseData[] SampleCalls =>
    [
        Call("UnknownTicket", ErrorCode.UnknownTicket, "999999", (s, _) => s.Tell(999_999, 1, new double[4])),
        Call("TicketZero", ErrorCode.UnknownTicket, "0", (s, _) => s.TellFailure(0)),
        Call("NegativeTicket", ErrorCode.UnknownTicket, "-1", (s, _) => s.GetRequest(-1)),
        Call("SpentTicket", ErrorCode.UnknownTicket, "1", (s, _) => s.TellFailure(1)),
        Call("NoGradient", ErrorCode.InvalidArgument, "gradient", (s, t) => s.Tell(t, 1)),
        Call("LongGradient", ErrorCode.InvalidArgument, "5", (s, t) => s.Tell(t, 1, new double[5])),
        Call("TooManySamples", ErrorCode.InvalidArgument, "5000", (s, t) => s.Tell(t, new double[5000], new double[20_000])),
        Call("ConstraintsForSamples", ErrorCode.InvalidArgument, "", (s, t) => s.TellConstraints(t, new double[2], new double[8])),
        Call("NegativeCount", ErrorCode.InvalidArgument, "count", (s, t) => s.TellSummary(t, -1, 1, 0, new double[4], new double[4])),
        Call("SummaryOfTooMany", ErrorCode.InvalidArgument, "5000", (s, t) => s.TellSummary(t, 5000, 1, 0, new double[4], new double[4])),
        Call("NegativeVariance", ErrorCode.InvalidArgument, "variance", (s, t) => s.TellSummary(t, 1, 1, -1, new double[4], new double[4])),
        Call("NegativeGradientVariance", ErrorCode.InvalidArgument, "-1", (s, t) => s.TellSummary(t, 1, 1, 0, new double[4], [0, 0, 0, -1])),
        Call("SeedPastTheCount", ErrorCode.InvalidArgument, "index", (s, t) => s.GetRequest(t).Seed(5000)),
        Call("CrossedBounds", ErrorCode.InvalidArgument, "lower <= upper", (s, _) => s.SetBounds([0, 0, 0, 2], [1, 1, 1, 1])),
        Call("NaNBound", ErrorCode.InvalidArgument, "NaN", (s, _) => s.SetBounds([0, 0, 0, 0], [1, 1, 1, double.NaN])),
        Call("ShortBounds", ErrorCode.InvalidArgument, "length", (s, _) => s.SetBounds([0], [1])),
        Call("UnknownRow", ErrorCode.InvalidArgument, "row", (s, _) => s.SetConstraintBounds(2, 0, 1)),
        Call("RowAtInfinity", ErrorCode.InvalidArgument, "Infinity", (s, _) => s.SetConstraintBounds(0, Inf, Inf)),
        Call("UnknownParameter", ErrorCode.InvalidArgument, "index", (s, _) => s.SetParameter(0, 1)),
    ];

    private static TestCaseData[] ConstraintCalls =>
    [
        Call("SampleForConstraints", ErrorCode.InvalidArgument, "", (s, t) => s.Tell(t, 1, new double[4])),
        Call("SummaryForConstraints", ErrorCode.InvalidArgument, "", (s, t) => s.TellSummary(t, 1, 1, 0, new double[4], new double[4])),
        Call("ShortValues", ErrorCode.InvalidArgument, "values", (s, t) => s.TellConstraints(t, new double[1], new double[8])),
        Call("ShortJacobian", ErrorCode.InvalidArgument, "jacobian", (s, t) => s.TellConstraints(t, new double[2], new double[7])),
    ];

    [TestCaseSource(nameof(SampleCalls))]
    public void WhileSamplesAreOpen(ErrorCode code, string phrase, Action<Solver, long> call) => Refuse(RequestKind.Samples, code, phrase, call);

    [TestCaseSource(nameof(ConstraintCalls))]
    public void WhileConstraintsAreOpen(ErrorCode code, string phrase, Action<Solver, long> call) => Refuse(RequestKind.Constraints, code, phrase, call);

    [Test]
    public void ABadProblemIsRefused()
    {
        Check.Refused(ErrorCode.InvalidArgument, () => _ = new Problem(), "at least one variable");
        Check.Refused(ErrorCode.InvalidArgument, () => _ = new Problem(1, double.NaN), "start[1]", "NaN");
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).SetBounds([2], [1]), "lower <= upper");
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).SetMoveLimits(0), "above 0");
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).AddLinear([Inf], 0, 1), "coefficients[0]");
        Check.Refused(ErrorCode.InvalidArgument, () => new Problem(1).AddExpression("x1 == 1", safe: true), "only an inequality");
    }

    [Test]
    public void BadOptionsAreRefused()
    {
        Check.Refused(ErrorCode.UnknownOption, () => new SolverOptions().With("budgit", 5), "'budgit'", "budget");
        Check.Refused(ErrorCode.InvalidArgument, () => new SolverOptions().With("budget", 2.5), "budget", "2.5", "whole");
        Check.Refused(ErrorCode.InvalidArgument, () => _ = new Solver(new Problem(1), new() { Budget = 0 }), "budget", "from 1");
        Check.Refused(ErrorCode.InvalidArgument, () => _ = new Solver(new Problem(1), new() { XTolerance = double.NaN }), "x_tolerance");
        Check.Refused(ErrorCode.InvalidArgument, () => _ = new Solver(new Problem(1), new() { Method = Method.Paper, Track = true }), "adaptive");
    }

    [Test]
    public void ADisposedSolverRefusesEveryCall()
    {
        Solver solver = Scenario.NewSolver();
        long ticket = solver.AskAll()[0];
        solver.Dispose();
        solver.Dispose();
        TestDelegate[] calls =
        [
            () => solver.Ask(out _), () => solver.Prepare(), solver.Reissue, () => solver.GetRequest(ticket), () => solver.Tell(ticket, 1),
            () => solver.Tell(ticket, [1]), () => solver.TellSummary(ticket, 1, 1, 0), () => solver.TellConstraints(ticket, [1, 1]),
            () => solver.TellFailure(ticket), solver.Stop, () => solver.SetBounds(new double[4], new double[4]),
            () => solver.SetConstraintBounds(0, 0, 1), () => solver.SetParameter(0, 1), solver.InvalidateConstraints,
            () => _ = solver.Progress, () => _ = solver.X[0], () => solver.GetResult(), () => solver.Save(),
        ];
        Assert.That(calls, Has.All.Matches(Throws.TypeOf<ObjectDisposedException>()));
    }

    private static TestCaseData Call(string name, ErrorCode code, string phrase, Action<Solver, long> call) =>
        new TestCaseData(code, phrase, call).SetArgDisplayNames(name);

    private static void Refuse(RequestKind open, ErrorCode code, string phrase, Action<Solver, long> call)
    {
        using Solver solver = Scenario.NewSolver();
        Simulator simulator = Scenario.NewSimulator();
        simulator.Drive(solver, requests: 3);
        Request request;
        while (solver.Ask(out request) == AskOutcome.Request && !(request.Kind == open && request.NeedsDerivatives))
        {
            simulator.Answer(solver, request);
        }

        long ticket = request.Ticket;
        byte[] before = solver.Save();
        Check.Refused(code, () => call(solver, ticket), phrase);
        Assert.That(solver.Save().SequenceEqual(before), "The refused call changed the state.");
        simulator.Answer(solver, solver.GetRequest(ticket));
        Assert.That(simulator.Finish(solver).Bits(), Is.EqualTo(Scenario.PlainRun()));
    }
}
