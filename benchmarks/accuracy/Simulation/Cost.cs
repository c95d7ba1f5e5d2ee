using NoisySqp.Benchmarks.Problems;

namespace NoisySqp.Benchmarks.Simulation;

/// <summary>
/// A problem's cost as a function of its noise: <c>constant + sum of weight * (term + noise)^2 + sum of
/// (1 + noise) * part</c>. The expressions are evaluated once for a point, however many samples follow.
/// </summary>
internal sealed class Cost(TestProblem problem)
{
    private readonly Expression[] pieces = [.. problem.Terms, .. problem.Parts];
    private readonly double[] weights = problem.Weights;
    private readonly double[] values = new double[problem.NoiseCount];
    private readonly double[] slopes = new double[problem.NoiseCount];
    private readonly double[] row = new double[problem.VariableCount];
    private readonly (int Piece, int Variable, double Value)[] jacobian =
        new (int, int, double)[problem.NoiseCount * problem.VariableCount];

    private int nonzeros;

    public void MoveTo(ReadOnlySpan<double> x, bool needsGradient)
    {
        nonzeros = 0;
        Span<double> gradient = needsGradient ? row : default;
        for (int piece = 0; piece < pieces.Length; piece++)
        {
            values[piece] = problem.Evaluate(pieces[piece], x, gradient);
            for (int variable = 0; variable < gradient.Length; variable++)
            {
                if (gradient[variable] != 0)
                {
                    jacobian[nonzeros++] = (piece, variable, gradient[variable]);
                }
            }
        }
    }

    /// <summary>The cost at the current point under this noise, and its gradient unless that is empty.</summary>
    public double Evaluate(ReadOnlySpan<double> noise, Span<double> gradient)
    {
        double cost = problem.Constant;
        for (int i = 0; i < weights.Length; i++)
        {
            double term = values[i] + noise[i];
            cost += weights[i] * term * term;
            slopes[i] = 2 * weights[i] * term;
        }

        for (int i = weights.Length; i < values.Length; i++)
        {
            slopes[i] = 1 + noise[i];
            cost += slopes[i] * values[i];
        }

        if (!gradient.IsEmpty)
        {
            gradient.Clear();
            foreach ((int piece, int variable, double value) in jacobian.AsSpan(0, nonzeros))
            {
                gradient[variable] += slopes[piece] * value;
            }
        }

        return cost;
    }

    /// <summary>The variance of one sample under independent normal noise, and of each entry of its gradient.</summary>
    public double Variance(double level, Span<double> ofGradient)
    {
        double square = level * level;
        double variance = 0;
        for (int i = 0; i < values.Length; i++)
        {
            variance += i < weights.Length
                ? weights[i] * weights[i] * square * ((4 * values[i] * values[i]) + (2 * square))
                : square * values[i] * values[i];
        }

        if (!ofGradient.IsEmpty)
        {
            ofGradient.Clear();
            foreach ((int piece, int variable, double value) in jacobian.AsSpan(0, nonzeros))
            {
                double slope = piece < weights.Length ? 2 * weights[piece] * value : value;
                ofGradient[variable] += square * slope * slope;
            }
        }

        return variance;
    }
}
