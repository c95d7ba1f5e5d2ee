namespace NoisySqp.Tests.Checkpoints;

/// <summary>
/// The host behind the checkpoints in Samples/. Their samples came from these formulas, so they must never change.
/// It uses the public interface alone, so that it also builds against the release that is being recorded.
/// </summary>
public sealed record StoredHost(string Name, bool HasGradient, NoiseKind Noise)
{
    public const double NoiseLevel = 0.1;

    /// <summary>On the edge of the disc x1^2 + x2^2 &lt;= 2, with a multiplier of 1.</summary>
    public static double[] Solution => [1, 1, 2, 0.5];

    public static StoredHost[] All { get; } =
    [
        new("pooling-values", false, NoiseKind.Seeded),
        new("pooling-gradients", true, NoiseKind.Seeded),
        new("pooling-values-logarithms", false, NoiseKind.Seeded) { SpansDecades = true },
        new("pooling-gradients-logarithms", true, NoiseKind.Seeded) { SpansDecades = true },
        new("pooling-values-host-row", false, NoiseKind.Seeded) { HostGivesJacobian = false },
        new("pooling-gradients-host-jacobian", true, NoiseKind.Seeded) { HostGivesJacobian = true },
        new("regression-values", false, NoiseKind.Fresh),
        new("regression-gradients-logarithms", true, NoiseKind.Fresh) { SpansDecades = true },
        new("regression-values-crashing", false, NoiseKind.Fresh) { CrashRate = 0.1, SpansDecades = true },
        new("regression-values-guarded", false, NoiseKind.Seeded) { IsGuarded = true },
        new("noise-free-values", false, NoiseKind.None),
        new("noise-free-gradients", true, NoiseKind.None) { HostGivesJacobian = true },
        new("deterministic-values", false, NoiseKind.None) { Method = Method.Deterministic, HostGivesJacobian = false },
        new("deterministic-gradients", true, NoiseKind.None) { Method = Method.Deterministic },
        new("paper-values", false, NoiseKind.Seeded) { Method = Method.Paper },
        new("paper-gradients", true, NoiseKind.Fresh) { Method = Method.Paper },
        new("track-values", false, NoiseKind.Seeded) { Track = true },
        new("track-gradients", true, NoiseKind.Fresh) { Track = true },
    ];

    public Method Method { get; init; }

    public bool Track { get; init; }

    /// <summary>Whether the bounds are those under which release 1.0 worked in logarithms.</summary>
    public bool SpansDecades { get; init; }

    public bool IsGuarded { get; init; }

    /// <summary>Null if the disc is given as text.</summary>
    public bool? HostGivesJacobian { get; init; }

    public double CrashRate { get; init; }

    public static double Error(IEnumerable<double> x) => Math.Sqrt(x.Zip(Solution, (a, b) => (a - b) * (a - b)).Sum());

    public static double Expected(double[] x, double[] gradient)
    {
        (double a, double b, double c, double d) = (x[0] - 1, x[1] - 1, x[2] - 2, x[3] - 0.5);
        (gradient[0], gradient[1]) = (-2 + (2 * a) + (0.5 * c), -2 + b);
        (gradient[2], gradient[3]) = ((2 * c) + (0.5 * a) + d + (0.8 * c * c * c), (4 * d) + c);
        return 3 - (2 * (a + b)) + (a * a) + (0.5 * b * b) + (c * c) + (2 * d * d) + (0.5 * a * c) + (c * d) + (0.2 * c * c * c * c);
    }

    public Solver NewSolver(ulong seed)
    {
        Problem problem = new Problem(0.4, 0.7, 1.2, 1.5) { HasGradient = HasGradient }
            .SetBounds([.. Solution.Select(_ => SpansDecades ? 0.01 : -5)], [.. Solution.Select(_ => SpansDecades ? 50.0 : 5)]);
        _ = HostGivesJacobian is bool hasJacobian
            ? problem.AddEvaluated(double.NegativeInfinity, 2, hasJacobian)
            : problem.AddExpression("x1^2 + x2^2 <= 2", safe: IsGuarded);
        var options = new SolverOptions { Method = Method, Track = Track, Budget = 4000, Seed = seed };
        return new Solver(IsGuarded ? problem.SetMoveLimits(0.5, 0.5, 0.5, 0.5) : problem, options);
    }

    /// <summary>Answers requests one sample at a time, until the run ends or has this many samples.</summary>
    public void Drive(Solver solver, long samples = long.MaxValue)
    {
        while (solver.Progress.Samples < samples && solver.Ask(out Request request) is not AskOutcome.Finished and var outcome)
        {
            if (outcome == AskOutcome.Waiting)
            {
                throw new InvalidOperationException("The solver waits, though every request has been told.");
            }

            if (outcome == AskOutcome.Request)
            {
                Answer(solver, request, samples - solver.Progress.Samples);
            }
        }
    }

    public void Answer(Solver solver, Request request, long most = long.MaxValue)
    {
        double[] x = request.X.ToArray(), gradient = new double[x.Length];
        if (request.Kind == RequestKind.Constraints)
        {
            solver.TellConstraints(request.Ticket, [(x[0] * x[0]) + (x[1] * x[1])], [2 * x[0], 2 * x[1], 0, 0]);
        }

        for (int k = 0; k < Math.Min(request.Count, most); k++)
        {
            solver.Tell(request.Ticket, Sample(x, request.Ticket, request.Seed(k), gradient), gradient);
        }
    }

    public override string ToString() => Name;

    private static double Uniform(ref ulong state)
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return ((z ^ (z >> 31)) >> 11) / (double)(1L << 53);
    }

    private double Draw(ref ulong state) =>
        Noise == NoiseKind.None ? 0 : NoiseLevel * 2 * (Uniform(ref state) + Uniform(ref state) + Uniform(ref state) - 1.5);

    private double Sample(double[] x, long ticket, ulong seed, double[] gradient)
    {
        ulong fresh = seed ^ ((ulong)ticket * 0xD1342543DE82EF95), state = Noise == NoiseKind.Seeded ? seed : fresh, crash = ~fresh;
        double value = Expected(x, gradient) + Draw(ref state);
        for (int j = 0; j < x.Length; j++)
        {
            double tilt = Draw(ref state);
            value += tilt * (x[j] - Solution[j]);
            gradient[j] += tilt;
        }

        return Uniform(ref crash) < CrashRate ? double.NaN : value;
    }
}
