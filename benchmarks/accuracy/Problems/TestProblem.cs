using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Problems;

/// <summary>A constraint <c>Function == 0</c> or <c>Function &lt;= 0</c>.</summary>
internal sealed record ConstraintRow(Expression Function, bool IsEquality);

/// <summary>A problem with known solutions. problems/README.md describes the fields.</summary>
internal sealed record TestProblem
{
    public required string Name { get; init; }

    public required double[] Start { get; init; }

    public required double[] Lower { get; init; }

    public required double[] Upper { get; init; }

    /// <summary>Each variable's natural size, in which distances are measured.</summary>
    public required double[] Units { get; init; }

    public required ConstraintRow[] Rows { get; init; }

    public required Expression[] Terms { get; init; }

    public required double[] Weights { get; init; }

    public required Expression[] Parts { get; init; }

    public required double Constant { get; init; }

    public required double CostUnit { get; init; }

    public required double[][] Solutions { get; init; }

    public required double[][] LocalSolutions { get; init; }

    public required double Limit { get; init; }

    public required bool Regular { get; init; }

    /// <summary>What each variable of the expressions is multiplied by, in all other members. Null if by nothing.</summary>
    public double[]? Factors { get; private init; }

    public int VariableCount => Start.Length;

    public int NoiseCount => Terms.Length + Parts.Length;

    /// <summary>False where the constraints alone fix the solution.</summary>
    public bool NoiseSetsLimit => Limit > 5e-5;

    /// <summary>The problem as the solver sees it: bounds, and rows that the host evaluates with their Jacobian.</summary>
    public Problem ForSolver(bool hasGradient)
    {
        Problem problem = new Problem(Start) { HasGradient = hasGradient }.SetBounds(Lower, Upper);
        foreach (ConstraintRow row in Rows)
        {
            problem.AddEvaluated(row.IsEquality ? 0 : double.NegativeInfinity, 0, hasJacobian: true);
        }

        return problem;
    }

    /// <summary>The same problem with each variable in another unit, from 1e-3 to 1e3 times its own. Distances do not change.</summary>
    public TestProblem Rescaled(ulong seed)
    {
        var random = new RandomStream(Name.Aggregate(seed, (hash, letter) => (hash * 131) + letter));
        double[] factors = [.. Start.Select(_ => Math.Pow(10, random.NextUniform(-3, 3)))];
        double[] Scale(double[] point) => [.. point.Zip(factors, (value, factor) => value * factor)];
        return this with
        {
            Factors = factors,
            Start = Scale(Start),
            Lower = Scale(Lower),
            Upper = Scale(Upper),
            Units = Scale(Units),
            Solutions = [.. Solutions.Select(Scale)],
            LocalSolutions = [.. LocalSolutions.Select(Scale)],
        };
    }

    /// <summary>One of the problem's expressions at x, and its gradient unless that is empty.</summary>
    public double Evaluate(Expression expression, ReadOnlySpan<double> x, Span<double> gradient)
    {
        if (Factors is null)
        {
            return expression.Evaluate(x, gradient);
        }

        Span<double> original = stackalloc double[x.Length];
        for (int i = 0; i < x.Length; i++)
        {
            original[i] = x[i] / Factors[i];
        }

        double value = expression.Evaluate(original, gradient);
        for (int i = 0; i < gradient.Length; i++)
        {
            gradient[i] /= Factors[i];
        }

        return value;
    }

    public void EvaluateConstraints(ReadOnlySpan<double> x, Span<double> values, Span<double> jacobian)
    {
        int width = jacobian.IsEmpty ? 0 : x.Length;
        for (int i = 0; i < Rows.Length; i++)
        {
            values[i] = Evaluate(Rows[i].Function, x, jacobian.Slice(i * width, width));
        }
    }

    public bool WithinBounds(ReadOnlySpan<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            if (!(Lower[i] <= x[i] && x[i] <= Upper[i]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The largest violation, with each row divided by its steepest slope where that exceeds 1.</summary>
    public double Violation(ReadOnlySpan<double> x)
    {
        double[] gradient = new double[VariableCount];
        double worst = 0;
        foreach (ConstraintRow row in Rows)
        {
            double value = Evaluate(row.Function, x, gradient);
            double steepest = gradient.Zip(Units, (slope, unit) => Math.Abs(slope * unit)).Max();
            worst = Math.Max(worst, (row.IsEquality ? Math.Abs(value) : value) / Math.Max(1, steepest));
        }

        return worst;
    }

    public double[] NearestSolution(IReadOnlyList<double> x) => Solutions.Concat(LocalSolutions).MinBy(solution => Distance(x, solution))!;

    /// <summary>The distance to the nearest listed solution. A point that is lost counts as a million units away.</summary>
    public double Distance(IReadOnlyList<double> x) => double.MinNumber(Distance(x, NearestSolution(x)), 1e6);

    private double Distance(IReadOnlyList<double> x, double[] solution) =>
        Math.Sqrt(solution.Select((value, i) => Math.Pow((x[i] - value) / Units[i], 2)).Sum());
}
