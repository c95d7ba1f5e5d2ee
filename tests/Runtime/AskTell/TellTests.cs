using MathNet.Numerics.Statistics;
using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.AskTell;

/// <summary>How the samples arrive does not matter.</summary>
[Parallelizable(ParallelScope.All)]
public class TellTests
{
    private static IEnumerable<Scenario> Scenarios => Scenario.All;

    private static IEnumerable<Scenario> Crashing => Scenario.All.Where(scenario => scenario.Plant.FailureRate > 0);

    private static HostKind[] Kinds => HostKind.All;

    private static HostKind[] Converging => [.. HostKind.NoiseFree, .. HostKind.Noisy];

    private delegate void Teller(Solver solver, long ticket, double[] values, double[] gradients);

    [TestCaseSource(nameof(Scenarios))]
    public void AnyOrderAndAnySplitGiveTheSameBits(Scenario scenario)
    {
        var random = new Random(1);
        using Solver solver = scenario.NewSolver();
        Simulator simulator = scenario.NewSimulator();
        for (List<long> open = solver.AskAll(); open.Count > 0; open.AddRange(solver.AskAll()))
        {
            Request request = solver.GetRequest(open[random.Next(open.Count)]);
            int count = Math.Min(request.Count, random.Pick(1, 2, 7, 33, int.MaxValue));
            if (count == request.Count)
            {
                open.Remove(request.Ticket);
            }

            Answer(solver, simulator, request, count, (s, ticket, values, gradients) => s.Tell(ticket, values, gradients));
        }

        Assert.That(solver.GetResult().Bits(), Is.EqualTo(scenario.PlainRun()));
    }

    [TestCaseSource(nameof(Converging))]
    public void SummariesReachTheSolution(HostKind kind)
    {
        Result result = Run(Scenario.Of(kind), (solver, ticket, values, gradients) =>
        {
            int width = gradients.Length / values.Length;
            double[][] columns = [.. Enumerable.Range(0, width).Select(j => gradients.Where((_, k) => k % width == j).ToArray())];
            solver.TellSummary(ticket, values.Length, values.Mean(), Variance(values), [.. columns.Select(c => c.Mean())], [.. columns.Select(Variance)]);
        });
        Assert.That(result.X, Is.EqualTo(Scenario.Standard.QuietPoint).Within(kind.Noise == NoiseKind.None ? 1e-6 : 0.05), result.ToString());
        Assert.That(result.Cost, Is.EqualTo(7).Within(0.1));

        static double Variance(double[] values) => values.Length > 1 ? values.Variance() : 0;
    }

    [TestCaseSource(nameof(Crashing))]
    public void EveryFormOfFailureIsTheSame(Scenario scenario)
    {
        var random = new Random(2);
        Result result = Run(scenario, (solver, ticket, values, gradients) =>
        {
            int width = gradients.Length / values.Length;
            for (int i = 0; i < values.Length; i++)
            {
                Span<double> gradient = gradients.AsSpan(i * width, width);
                if (values[i..].All(double.IsNaN))
                {
                    solver.TellFailure(ticket);
                    return;
                }

                if (double.IsNaN(values[i]))
                {
                    gradient.Fill(1);
                    values[i] = 1;
                    ref double spoilt = ref width > 0 && random.Next(2) == 0 ? ref gradient[random.Next(width)] : ref values[i];
                    spoilt = random.Pick(double.NaN, double.PositiveInfinity, double.NegativeInfinity);
                }

                solver.Tell(ticket, values[i], gradient);
            }
        });
        Assert.That(result.Bits(), Is.EqualTo(scenario.PlainRun()));
    }

    [TestCaseSource(nameof(Converging))]
    public void AFailedConstraintEvaluationIsSurvived(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind, RowForm.Jacobian);
        using Solver solver = scenario.NewSolver();
        Simulator simulator = scenario.NewSimulator();
        for (int evaluations = 0; solver.Ask(out Request request) == AskOutcome.Request;)
        {
            if (request.Kind == RequestKind.Constraints && ++evaluations % 7 == 3)
            {
                solver.TellFailure(request.Ticket);
            }
            else
            {
                simulator.Answer(solver, request);
            }
        }

        Result result = solver.GetResult();
        Assert.That(result.X, Is.EqualTo(Scenario.Standard.QuietPoint).Within(0.05), result.ToString());
    }

    [TestCaseSource(nameof(Kinds))]
    public void ReissuedRequestsLoseNothing(HostKind kind)
    {
        Scenario scenario = Scenario.Of(kind, RowForm.Differences);
        using Solver solver = scenario.NewSolver();
        Simulator simulator = scenario.NewSimulator();
        for (List<long> open = solver.AskAll(); open.Count > 0; open = solver.AskAll())
        {
            solver.Reissue();
            Assert.That(solver.AskAll(), Is.EqualTo(open));
            simulator.Answer(solver, solver.GetRequest(open[^1]), most: 5);
            solver.Reissue();
        }

        Assert.That(solver.GetResult().Bits(), Is.EqualTo(scenario.PlainRun()));
    }

    private static Result Run(Scenario scenario, Teller tell)
    {
        using Solver solver = scenario.NewSolver();
        Simulator simulator = scenario.NewSimulator();
        while (solver.Ask(out Request request) == AskOutcome.Request)
        {
            Answer(solver, simulator, request, request.Count, tell);
        }

        Assert.That(solver.Progress.Samples, Is.EqualTo(simulator.Samples));
        return solver.GetResult();
    }

    private static void Answer(Solver solver, Simulator simulator, Request request, int count, Teller tell)
    {
        if (request.Kind == RequestKind.Constraints)
        {
            simulator.Answer(solver, request);
            return;
        }

        int width = request.NeedsDerivatives ? request.X.Length : 0;
        double[] values = new double[count];
        double[] gradients = new double[count * width];
        for (int i = 0; i < count; i++)
        {
            values[i] = simulator.Sample(request.X, request.Ticket, request.Seed(i), gradients.AsSpan(i * width, width));
        }

        tell(solver, request.Ticket, values, gradients);
    }
}
