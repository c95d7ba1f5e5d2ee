using NoisySqp.Benchmarks.Problems;

namespace NoisySqp.Benchmarks.Simulation;

/// <summary>A test problem as a noisy host for one run. It keeps its own count of what the run asked for.</summary>
internal sealed class Simulator(TestProblem problem, Noise noise, ulong runSeed)
{
    private const int BlockSize = 256;
    private readonly Cost cost = new(problem);
    private readonly double[] draws = new double[problem.NoiseCount];
    private readonly double[] values = new double[BlockSize];
    private readonly double[] gradients = new double[BlockSize * problem.VariableCount];
    private readonly double[] rows = new double[problem.Rows.Length];
    private readonly double[] jacobian = new double[problem.Rows.Length * problem.VariableCount];
    private RandomStream fresh = new(~runSeed);

    /// <summary>Whether each request is told as one summary, drawn in constant time. For <see cref="NoiseShape.Terms"/> only.</summary>
    public bool TellsSummaries { get; init; }

    public long Samples { get; private set; }

    public bool LeftBounds { get; private set; }

    /// <summary>Answers the solver's requests until it finishes.</summary>
    public void Run(Solver solver, Action<Solver>? onIteration = null)
    {
        long iterations = 0;
        for (bool running = true; running;)
        {
            running = solver.Ask(out Request request) == AskOutcome.Request;
            if (onIteration is not null && solver.Progress.Iterations != iterations)
            {
                iterations = solver.Progress.Iterations;
                onIteration(solver);
            }

            if (running)
            {
                Answer(solver, request);
            }
        }
    }

    /// <summary>
    /// The mean cost and gradient of a batch, from their exact distribution. They depend on each term's noise
    /// only through its mean and its sum of squares, which are independent: one normal, one chi-squared.
    /// </summary>
    public double BatchMean(ReadOnlySpan<double> x, int count, ulong seed, Span<double> gradient)
    {
        Visit(x, count, !gradient.IsEmpty);
        RandomStream seeded = new(seed);
        ref RandomStream random = ref noise.Seeded ? ref seeded : ref fresh;
        double standardError = noise.Level / Math.Sqrt(count);
        foreach (ref double draw in draws.AsSpan())
        {
            draw = standardError * random.NextNormal();
        }

        double mean = cost.Evaluate(draws, gradient);
        foreach (double weight in problem.Weights)
        {
            mean += weight * standardError * standardError * random.NextChiSquared(count - 1);
        }

        return mean;
    }

    private void Answer(Solver solver, in Request request)
    {
        int width = request.NeedsDerivatives ? problem.VariableCount : 0;
        if (request.Kind == RequestKind.Constraints)
        {
            Span<double> derivatives = jacobian.AsSpan(0, rows.Length * width);
            problem.EvaluateConstraints(request.X, rows, derivatives);
            solver.TellConstraints(request.Ticket, rows, derivatives);
        }
        else if (TellsSummaries)
        {
            Span<double> gradient = gradients.AsSpan(0, width);
            Span<double> spread = gradients.AsSpan(width, width);
            double mean = BatchMean(request.X, request.Count, request.Seed(0), gradient);
            solver.TellSummary(request.Ticket, request.Count, mean, cost.Variance(noise.Level, spread), gradient, spread);
        }
        else
        {
            TellSamples(solver, request, width);
        }
    }

    private void TellSamples(Solver solver, in Request request, int width)
    {
        Visit(request.X, request.Count, width > 0);
        for (int first = 0; first < request.Count; first += BlockSize)
        {
            int count = Math.Min(BlockSize, request.Count - first);
            for (int i = 0; i < count; i++)
            {
                values[i] = Sample(noise.Seeded ? request.Seed(first + i) : 0, gradients.AsSpan(i * width, width));
            }

            solver.Tell(request.Ticket, values.AsSpan(0, count), gradients.AsSpan(0, count * width));
        }
    }

    private double Sample(ulong seed, Span<double> gradient)
    {
        RandomStream seeded = new(seed);
        double offset = problem.CostUnit * noise.Draw(ref noise.Seeded ? ref seeded : ref fresh, draws);
        double value = offset + cost.Evaluate(draws, gradient);
        if (noise.Shape != NoiseShape.Rounded)
        {
            return value;
        }

        foreach (ref double entry in gradient)
        {
            entry = Noise.RoundToFourDigits(entry);
        }

        return Noise.RoundToFourDigits(value);
    }

    private void Visit(ReadOnlySpan<double> x, int count, bool needsGradient)
    {
        Samples += count;
        LeftBounds |= !problem.WithinBounds(x);
        cost.MoveTo(x, needsGradient);
    }
}
