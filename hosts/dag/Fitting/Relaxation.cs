namespace NoisySqp.Dag.Fitting;

/// <summary>
/// One stage on the way to a DAG: all the weights, under <c>h(W) &lt;= limit</c>. With a limit of 0 the constraint
/// would have no gradient at any feasible point, and no multiplier would exist.
/// </summary>
internal sealed class Relaxation
{
    // Above 1, long cycles of moderate weights count for more beside pairs of opposite edges. The DAGs stay the same.
    private const double Gain = 2;

    // The full l1 weight would favour wrong directions of edges while the order is still open.
    private const double L1Share = 0.1;
    private const double L1Smoothing = 0.03;

    // The most that a unit step changes a weight between standardised columns.
    private const double LongestStep = 10;
    private readonly Observations data;
    private readonly FitSettings settings;
    private readonly double limit;
    private readonly double costUnit;
    private readonly double[] spreads;
    private readonly Family[] families;

    /// <summary>A stage from <paramref name="start"/>, where the cost falls by about <paramref name="price"/> for a unit of h.</summary>
    public Relaxation(Observations data, FitSettings settings, Matrix start, double limit, double price)
    {
        (this.data, this.settings, this.limit) = (data, settings, limit);
        int[] nodes = [.. Enumerable.Range(0, data.Nodes)];
        spreads = [.. nodes.Select(node => Math.Sqrt(data.Covariance[node, node]))];
        costUnit = nodes.Average(node => data.ResidualVariance(node, start));
        Matrix slopes = Measure(start).Slopes;
        double AddedCurvature(int parent, int child) =>
            (L1 * L1Smoothing * L1Smoothing / Math.Pow(Smoothed(start[parent, child]), 3)) + (2 * price * slopes[parent, child]) + Damping(parent, child);
        families =
        [
            .. nodes.Select(child => new Family(
                child, [.. nodes.Where(node => node != child)], start, data.Covariance, costUnit, parent => AddedCurvature(parent, child))),
        ];
    }

    private double L1 => L1Share * settings.L1;

    private int Width => data.Nodes - 1;

    /// <summary>The weights at the stage's end, the price of h there, and the solver's account.</summary>
    public (Matrix Weights, double Price, Result Result) Solve(SolverOptions options)
    {
        Problem problem = new Problem(new double[data.Nodes * Width]) { HasGradient = true }
            .AddEvaluated(double.NegativeInfinity, 0, hasJacobian: true, "acyclicity");
        Result result = Solver.Minimize(Sample, problem, options, Constraint);
        double price = costUnit * result.Multipliers[0] / (2 * limit);
        return (Weights([.. result.X]), double.IsFinite(price) ? Math.Max(price, 0) : 0, result);
    }

    private static double Smoothed(double weight) => Math.Sqrt((weight * weight) + (L1Smoothing * L1Smoothing));

    /// <summary>A node in tiny units barely shows in the cost, so a unit step would make its weights overflow h.</summary>
    private double Damping(int parent, int child) =>
        data.Covariance[parent, parent] * Math.Max(0, (costUnit / (LongestStep * LongestStep * data.Covariance[child, child])) - 1);

    private double Sample(ReadOnlySpan<double> v, ulong seed, Span<double> gradient)
    {
        Span<double> weights = stackalloc double[Width];
        Span<double> slopes = stackalloc double[Width];
        double cost = 0;
        data.Draw(seed);
        foreach (Family family in families)
        {
            family.Weights(v[Own(family)], weights);
            cost += data.MeanLoss(family.Child, family.Parents, weights, slopes);
            for (int i = 0; i < Width; i++)
            {
                double size = Smoothed(weights[i]);
                cost += L1 * size;
                slopes[i] += L1 * weights[i] / size;
            }

            family.PullBack(slopes, 1 / costUnit, gradient[Own(family)]);
        }

        return cost / costUnit;
    }

    /// <summary><c>log((h + limit) / (2 limit))</c>, which is nearly linear where h grows exponentially, and finite at h = 0.</summary>
    private void Constraint(ReadOnlySpan<double> v, Span<double> values, Span<double> jacobian)
    {
        Matrix weights = Weights(v);
        Cycles cycles = Measure(weights);
        values[0] = Math.Log((cycles.Measure + limit) / (2 * limit));
        foreach (Family family in jacobian.IsEmpty ? [] : families)
        {
            double[] slopes = [.. family.Parents.Select(parent => 2 * weights[parent, family.Child] * cycles.Slopes[parent, family.Child])];
            family.PullBack(slopes, 1 / (cycles.Measure + limit), jacobian[Own(family)]);
        }
    }

    private Cycles Measure(Matrix weights) => Cycles.Of(weights, spreads, Gain, settings.Acyclicity);

    private Range Own(Family family) => (family.Child * Width)..((family.Child + 1) * Width);

    private Matrix Weights(ReadOnlySpan<double> v)
    {
        var weights = new Matrix(data.Nodes, data.Nodes);
        foreach (Family family in families)
        {
            family.Store(v[Own(family)], weights);
        }

        return weights;
    }
}
