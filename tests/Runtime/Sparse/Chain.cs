using NoisySqp.Tests.Linear;

namespace NoisySqp.Tests.Sparse;

public enum RowKind
{
    Evaluated,
    Text,
    Linear,
    DenseLinear,
}

/// <summary>
/// A weighted distance to a target, which noise shifts, with a limit on each neighbouring pair: on the sum of their
/// squares, or in the linear kinds on their sum.
/// </summary>
internal sealed class Chain
{
    private const double Limit = 1;
    private readonly RowKind kind;

    public Chain(int n, RowKind kind = RowKind.Evaluated)
    {
        var random = new Random(n);
        (this.kind, Target, Weights) = (kind, [.. Enumerable.Range(0, n).Select(_ => random.Gaussian())], [.. Enumerable.Range(0, n).Select(_ => random.Scale(0.5))]);
    }

    public double[] Target { get; }

    public double[] Weights { get; }

    /// <summary>The weight of (sum of x - 10)^2 in the cost.</summary>
    public double Coupling { get; init; }

    public Problem ToProblem()
    {
        int n = Target.Length;
        Problem problem = new Problem(new double[n]) { HasGradient = true }.SetBounds([.. Target.Select(_ => -0.8)], [.. Target.Select(_ => 5.0)]);
        for (int j = 0; j + 1 < n; j++)
        {
            _ = kind switch
            {
                RowKind.Evaluated => problem.AddSparseEvaluated([j + 1, j], double.NegativeInfinity, Limit),
                RowKind.Text => problem.AddExpression($"x[{j}]^2 + x[{j + 1}]^2 <= 1"),
                RowKind.Linear => problem.AddSparseLinear([j + 1, j], [1, 1], double.NegativeInfinity, Limit),
                _ => problem.AddLinear([.. Enumerable.Range(0, n).Select(k => k == j || k == j + 1 ? 1.0 : 0)], double.NegativeInfinity, Limit),
            };
        }

        return problem;
    }

    public double Cost(ReadOnlySpan<double> x, Span<double> gradient, Func<int, double>? shift = null)
    {
        double sum = -10, cost = 0;
        foreach (double value in x)
        {
            sum += value;
        }

        for (int j = 0; j < x.Length; j++)
        {
            double gap = x[j] - Target[j] - (shift?.Invoke(j) ?? 0);
            (cost, gradient[j]) = (cost + (Weights[j] * gap * gap), (2 * Weights[j] * gap) + (2 * Coupling * sum));
        }

        return cost + (Coupling * sum * sum);
    }

    public static void Rows(ReadOnlySpan<double> x, Span<double> values, Span<double> jacobian)
    {
        for (int j = 0; j < values.Length; j++)
        {
            values[j] = (x[j] * x[j]) + (x[j + 1] * x[j + 1]);
            if (!jacobian.IsEmpty)
            {
                (jacobian[2 * j], jacobian[(2 * j) + 1]) = (2 * x[j + 1], 2 * x[j]);
            }
        }
    }

    public GradientSample Sample(NoiseKind noise, double deviation = 0.3)
    {
        var stream = new Random(1);
        return (x, seed, gradient) =>
        {
            Random random = noise == NoiseKind.Seeded ? new Random((int)seed) : stream;
            return Cost(x, gradient, noise == NoiseKind.None ? null : _ => deviation * random.Gaussian());
        };
    }

    public Result Solve(SolverOptions options, NoiseKind noise = NoiseKind.None) => Solver.Minimize(Sample(noise), ToProblem(), options, Rows);

    /// <summary>Answers one request. False once the run has ended.</summary>
    public static bool Advance(Solver solver, GradientSample sample, Span<double> values, Span<double> slopes)
    {
        if (solver.Ask(out Request request) != AskOutcome.Request)
        {
            return false;
        }

        if (request.Kind == RequestKind.Constraints)
        {
            Rows(request.X, values[..solver.EvaluatedCount], slopes);
            solver.TellConstraints(request.Ticket, values[..solver.EvaluatedCount], slopes[..solver.JacobianLength]);
        }

        for (int k = 0; k < request.Count; k++)
        {
            solver.Tell(request.Ticket, sample(request.X, request.Seed(k), slopes), slopes[..solver.VariableCount]);
        }

        return true;
    }
}
