using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>The fit about its centre: the level, the slope with its covariance, and the curvature.</summary>
internal sealed class Expansion(Workspace workspace, Frame frame, Sites sites, Selection selection, KernelFit fit, Posterior posterior, Surface surface)
    : Routine<Expansion.Phase>(workspace)
{
    /// <summary>Differences span this share of the reach to each side, so that they pass over the fit's finest wiggles.</summary>
    private const double Span = 0.25;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec u = workspace.Arena.Vector(workspace.N);
    private readonly Vec slope = workspace.Arena.Vector(workspace.N);
    private readonly bool ofGradients = workspace.Problem.HasGradient;

    internal enum Phase
    {
        Done,
        Differences,
        Covariance,
        Residuals,
    }

    /// <summary>The covariance of the gradient in u.</summary>
    public Mat Covariance { get; } = workspace.Arena.Matrix(workspace.N, workspace.N);

    /// <summary>The standard error of each diagonal entry of the Hessian in u.</summary>
    public Vec CurvatureErrors { get; } = workspace.Arena.Vector(workspace.N);

    public Estimate Level => S.Level;

    /// <summary>With gradients, the scatter of one run's cost.</summary>
    public Spread CostSpread => S.CostSpread;

    private ref State S => ref state.Value;

    public void Begin()
    {
        S = default;
        u.Clear();
        Covariance.Clear();
        surface.Fitted(u, surface.Slope);
        sites.PlaceAt(sites.Extra, u, default);
        double mean = posterior.Ask(0, sites.Extra);
        S.Level = new(selection.Levels[0] + (selection.Unit * mean), selection.Unit * Math.Sqrt(posterior.Variance(0)));
        Enter(Phase.Differences);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Differences => DifferenceNext(),
        Phase.Covariance => CovaryNext(),
        _ => AddNextResidual(),
    };

    private Phase DifferenceNext()
    {
        (int j, int ahead) = (S.Cursor, sites.Extra + (2 * S.Cursor));
        u[j] = Span;
        surface.Fitted(u, surface.Hessian[j]);
        sites.PlaceAt(ahead, u, default);
        u[j] = -Span;
        surface.Fitted(u, slope);
        sites.PlaceAt(ahead + 1, u, default);
        u[j] = 0;
        Kernels.Subtract(surface.Hessian[j], slope, surface.Hessian[j]);
        Kernels.Scale(1 / (2 * Span), surface.Hessian[j]);
        for (int k = 0; k < j; k++)
        {
            surface.Hessian[j, k] = surface.Hessian[k, j] = (surface.Hessian[j, k] + surface.Hessian[k, j]) / 2;
        }

        if (!ofGradients)
        {
            posterior.Ask(j, ahead, ahead + 1);
        }

        CurvatureErrors[j] = CurvatureError(j);
        Workspace.Work.Next(ref S.Cursor, N, 0);
        return S.Cursor > 0 ? Phase.Differences : ofGradients ? Phase.Residuals : Phase.Covariance;
    }

    /// <summary>That of a difference over a reach to each side: the first of gradients, or the second of values.</summary>
    private double CurvatureError(int j)
    {
        (int centre, int spare) = (sites.Extra + (2 * N), N);
        for (int side = -1; side <= 1; side++)
        {
            u[j] = side;
            sites.PlaceAt(centre + 1 + side, u, default);
        }

        u[j] = 0;
        if (ofGradients)
        {
            posterior.Ask(spare, centre, centre + 2);
            return selection.Unit * Kernels.Norm(frame.Metric.Matrix[j][..(j + 1)]) * Math.Sqrt(posterior.Variance(spare)) / 2;
        }

        posterior.Ask(spare, centre, centre + 1);
        posterior.Ask(spare + 1, centre + 2, centre + 1);
        return selection.Unit * Math.Sqrt(posterior.VarianceOfSum(spare, spare + 1));
    }

    private Phase CovaryNext()
    {
        Span<double> row = Covariance[S.Cursor];
        posterior.Covariances(S.Cursor, 0, row, 2 * N);
        row[S.Cursor] = Math.Max(row[S.Cursor], 0) + posterior.Rounding;
        Kernels.Scale(Math.Pow(selection.Unit / (2 * Span), 2), row);
        Workspace.Work.Next(ref S.Cursor, N, 0);
        return S.Cursor > 0 ? Phase.Covariance : Phase.Done;
    }

    /// <summary>The gradient's components share one kernel, and their residuals show how their errors go together.</summary>
    private Phase AddNextResidual()
    {
        ref Site site = ref sites[S.Cursor];
        double nearness = 1 / (1 + (site.RoundRadius * site.RoundRadius));
        for (int k = 0; k < N; k++)
        {
            u[k] = fit.Weights[k, S.Cursor] * Math.Sqrt(nearness / fit.Precisions[S.Cursor]);
        }

        slope.Clear();
        frame.AddFromRound(u, slope);
        Kernels.AddOuter(1, slope, slope, Covariance);
        S.Trace += Kernels.Dot(u, u) / N;
        AddCost(site, nearness);
        Workspace.Work.Next(ref S.Cursor, sites.Count, N * N);
        return S.Cursor > 0 ? Phase.Residuals : ShapeCovariance();
    }

    /// <summary>The gradients gave the cost's shape, so each site near the centre is a measurement of its level.</summary>
    private void AddCost(in Site site, double nearness)
    {
        surface.BeginValue(sites.Points[S.Cursor]);
        double weight = Math.Pow(nearness, 4) / site.Weight, surprise = site.Cost - surface.Value - S.Mean;
        if (weight > 0 && double.IsFinite(surprise))
        {
            S.Weights += weight;
            S.Mean += weight / S.Weights * surprise;
            S.Squares += weight * (1 - (weight / S.Weights)) * surprise * surprise;
            S.Sites += weight * site.Weight;
        }
    }

    private Phase ShapeCovariance()
    {
        // Few residuals span few directions, so a round part is mixed in.
        double variance = Level.Error * Level.Error, round = S.Trace > 0 ? Math.Pow(N / (N + (double)sites.Count), 3) : 1;
        Kernels.Scale(round < 1 ? (1 - round) * variance / S.Trace : 0, Covariance.Span);
        for (int j = 0; j < N; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                Covariance[k, j] = Covariance[j, k] += round * variance * Kernels.Dot(frame.Metric.Matrix[k][..(k + 1)], frame.Metric.Matrix[j]);
            }
        }

        Workspace.Work.Charge((long)N * N * N / 6);
        S.CostSpread = S.Sites > 1.5 ? new(S.Squares / (S.Sites - 1), S.Sites - 1) : default;
        S.Level = new(S.Mean, CostSpread.ErrorOfMean(S.Weights));
        return Phase.Done;
    }

    private struct State
    {
        public Estimate Level;
        public Spread CostSpread;
        public double Trace;
        public double Weights;
        public double Mean;
        public double Squares;
        public double Sites;
        public int Cursor;
    }
}
