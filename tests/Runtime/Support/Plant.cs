namespace NoisySqp.Tests.Support;

/// <summary>How a row reaches the solver.</summary>
public enum RowForm
{
    Text,
    Jacobian,
    Differences,
}

/// <summary>The row <c>Function Relation Bound</c>.</summary>
public sealed record Row(string Function, string Relation, double Bound, string? Name = null, bool Safe = false)
{
    public double Lower => Relation == "<=" ? double.NegativeInfinity : Bound;

    public double Upper => Relation == ">=" ? double.PositiveInfinity : Bound;
}

/// <summary>What a simulated host computes: a cost and rows in x, y, z, u and v, and how its runs go wrong.</summary>
public sealed record Plant(string Cost, double[] Start)
{
    public double[] Lower { get; init; } = [.. Start.Select(_ => double.NegativeInfinity)];

    public double[] Upper { get; init; } = [.. Start.Select(_ => double.PositiveInfinity)];

    public Row[] Rows { get; init; } = [];

    public double[]? MoveLimits { get; init; }

    /// <summary>Each variable's natural size.</summary>
    public double[] Units { get; init; } = [.. Start.Select(_ => 1.0)];

    /// <summary>The cost's natural size: its curvature along the constraints is at least this, per unit squared.</summary>
    public double CostUnit { get; init; } = 1;

    /// <summary>Where the noise of the cost is least. It grows linearly from there, so that the gradient is noisy too.</summary>
    public double[] QuietPoint { get; init; } = Start;

    public NoiseShape Shape { get; init; }

    public Func<double[], bool>? FailsAt { get; init; }

    /// <summary>The share of runs that crash wherever they are.</summary>
    public double FailureRate { get; init; }

    public int? PrintedDigits { get; init; }

    public string[] Names => ((string[])["x", "y", "z", "u", "v"])[..Start.Length];

    public Problem ToProblem(bool hasGradient, RowForm form)
    {
        Problem problem = new Problem(Start) { HasGradient = hasGradient }.SetBounds(Lower, Upper).SetNames(Names);
        foreach (Row row in Rows)
        {
            _ = form == RowForm.Text
                ? problem.AddExpression(FormattableString.Invariant($"{row.Function} {row.Relation} {row.Bound}"), row.Name, row.Safe)
                : problem.AddEvaluated(row.Lower, row.Upper, form == RowForm.Jacobian, row.Name, row.Safe);
        }

        return MoveLimits is null ? problem : problem.SetMoveLimits(MoveLimits);
    }

    public double Violation(IReadOnlyList<double> x) => Rows
        .Select(row => (row, value: Expression.Parse(row.Function, Names).Evaluate([.. x])))
        .Aggregate(0.0, (worst, each) => Math.Max(worst, Math.Max(each.row.Lower - each.value, each.value - each.row.Upper)));

    public bool WithinBounds(ReadOnlySpan<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            if (!(double.IsFinite(x[i]) && Lower[i] <= x[i] && x[i] <= Upper[i]))
            {
                return false;
            }
        }

        return true;
    }
}
