using NoisySqp.Tests.Support;

namespace NoisySqp.Tests.Outputs;

/// <summary>A host whose outputs are formulas plus normal noise. Fresh noise comes from the ticket too, so a restored run sees the same.</summary>
public sealed class Rig(string[] names, double noise, params string[] formulas)
{
    private readonly Expression[] means = [.. formulas.Select(text => Expression.Parse(text, names))];
    private readonly double[] values = new double[formulas.Length], gradients = new double[formulas.Length * names.Length];

    /// <summary>Changes a run's outputs after the noise.</summary>
    public delegate void Disturbance(ReadOnlySpan<double> x, ref Draws draws, Span<double> outputs);

    /// <summary>The least of x + 2y on a disc that is only known by measurement is at this point, with multiplier 1/2.</summary>
    public static double[] OnDisc => [-1, -2];

    public bool Seeded { get; init; }

    public Disturbance? Disturb { get; init; }

    public Action<double[]>? OnSample { get; init; }

    public static Rig Disc(double noise, bool seeded = false) => new(["x", "y"], noise, "x + 2*y", "x^2 + y^2") { Seeded = seeded };

    public static Problem DiscProblem(bool safe = false) =>
        new Problem(0.5, 0.5).SetBounds([-4, -4], [4, 4]).SetNames("x", "y").SetOutputs("loss", "size").AddExpression("size <= 5", "disc", safe);

    public double Mean(int output, IReadOnlyList<double> x) => means[output].Evaluate([.. x]);

    public Result Run(Problem problem, SolverOptions options)
    {
        using var solver = new Solver(problem, options);
        Drive(solver);
        return solver.GetResult();
    }

    /// <summary>Answers until the run ends, or it has had this many more samples.</summary>
    public void Drive(Solver solver, long samples = long.MaxValue)
    {
        for (AskOutcome outcome; samples > 0 && (outcome = solver.Ask(out Request request)) != AskOutcome.Finished;)
        {
            for (int k = 0; outcome == AskOutcome.Request && k < request.Count && samples > 0; k++, samples--)
            {
                Span<double> slopes = request.NeedsDerivatives ? gradients : default;
                solver.Tell(request.Ticket, Sample(request.X, request.Seed(k) ^ (Seeded ? 0 : new Draws((ulong)request.Ticket).Bits()), slopes), slopes);
            }
        }
    }

    public ReadOnlySpan<double> Sample(ReadOnlySpan<double> x, ulong seed, Span<double> slopes = default)
    {
        OnSample?.Invoke(x.ToArray());
        var draws = new Draws(seed);
        for (int k = 0, width = slopes.IsEmpty ? 0 : x.Length; k < values.Length; k++)
        {
            values[k] = means[k].Evaluate(x, slopes.Slice(k * width, width)) + (noise * draws.Gaussian());
        }

        foreach (ref double slope in slopes)
        {
            slope += noise * draws.Gaussian();
        }

        Disturb?.Invoke(x, ref draws, values);
        return values;
    }
}
