using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Tracking;

/// <summary>A host whose cost is a formula of the offset from a target that moves, and on which each sample takes one tick.</summary>
public sealed class MovingPlant(string cost, HostKind kind, Func<long, double[]> target)
{
    private Expression? formula;
    private Draws fresh = new(1);

    public double Noise { get; init; } = 0.05;

    public NoiseShape Shape { get; init; }

    /// <summary>The formula sees each offset in this unit.</summary>
    public double[] Units { get; init; } = [.. target(0).Select(_ => 1.0)];

    public double CostUnit { get; init; } = 1;

    public Func<long, double[], bool>? Fails { get; init; }

    /// <summary>Answers a request for constraints.</summary>
    public Action<Solver, long, double[]>? Constraints { get; init; }

    public Action<Solver>? BeforeAsk { get; set; }

    public Action<double[]>? OnSample { get; set; }

    public long Tick { get; private set; }

    /// <summary>Draws this many samples, and returns x's RMS distance from the solution over their second half, in the units.</summary>
    public double Run(Solver solver, int samples, Func<long, double[]>? solution = null)
    {
        double squares = 0;
        for (int taken = 0, asks = 0; taken < samples;)
        {
            BeforeAsk?.Invoke(solver);
            AskOutcome outcome = solver.Ask(out Request request);
            Check.That(outcome is AskOutcome.Request or AskOutcome.NotReady && ++asks < 20_000, "The tracker has stopped sampling.");
            if (outcome == AskOutcome.Request && request.Kind == RequestKind.Constraints)
            {
                Constraints!(solver, request.Ticket, request.X.ToArray());
            }
            else if (outcome == AskOutcome.Request)
            {
                double[] x = solver.X.ToArray(), best = (solution ?? target)(Tick);
                squares += 2 * taken++ < samples ? 0 : x.Select((value, j) => Math.Pow((value / Units[j]) - best[j], 2)).Sum();
                Sample(solver, request);
                asks = 0;
            }
        }

        return Math.Sqrt(2 * squares / samples);
    }

    private void Sample(Solver solver, Request request)
    {
        Check.That(request.Count == 1, "A request takes one sample.");
        double[] x = request.X.ToArray(), centre = target(Tick), gradient = new double[x.Length];
        double[] offset = [.. x.Select((value, j) => (value / Units[j]) - centre[j])];
        OnSample?.Invoke(x);
        formula ??= Expression.Parse(cost, ((string[])["x", "y", "z", "u", "v"])[..x.Length]);
        var draws = new Draws(kind.Noise == NoiseKind.Seeded ? request.Seed(0) : fresh.Bits());
        double value = formula.Evaluate(offset, gradient) + (Noise * draws.Next(Shape));
        for (int j = 0; j < x.Length; j++)
        {
            double tilt = Noise * draws.Next(Shape);
            value += tilt * offset[j];
            gradient[j] = CostUnit * (gradient[j] + tilt) / Units[j];
        }

        solver.Tell(request.Ticket, Fails?.Invoke(Tick, x) == true ? double.NaN : CostUnit * value, gradient);
        Tick++;
    }
}
