using NoisySqp.Linear;
using NoisySqp.Sqp;

namespace NoisySqp.Adaptive.Regression;

/// <summary>
/// Bayesian regression of the observations under a <see cref="Kernel"/>. The variances of its parts climb the marginal
/// likelihood by MacKay's rule: with K the covariance, K_p a part of it and a = K^-1 y, a part is multiplied by
/// a'K_p a / tr(K^-1 K_p), what it explains over what it was expected to.
/// </summary>
internal sealed class KernelFit(Workspace workspace, Sites sites, Frame frame, Observations data) : Routine<KernelFit.Phase>(workspace)
{
    /// <summary>Added to both sides of MacKay's ratio. A part on which the data are silent then stays as it is.</summary>
    private const double Inertia = 0.3;

    /// <summary>What the data do not ask for shrinks by this factor, so that the frame keeps trying a greater width.</summary>
    private const double Doubt = 0.6;

    /// <summary>A higher term stays above this share of what the data could detect, or it could never come back.</summary>
    private const double Detectable = 0.1;

    /// <summary>The weight, in samples, of the fitted noise against a site's own variance.</summary>
    private const double PooledFreedom = 12;

    private const int LeastPasses = 2, MostPasses = 6;

    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat inverseColumns = workspace.Arena.Matrix(sites.Capacity, sites.Capacity);
    private readonly Mat siteWeights = workspace.Arena.Matrix(data.Outputs > 1 ? sites.Capacity : 0, data.Outputs);
    private readonly Vec loudness = workspace.Arena.Vector(sites.Capacity);

    internal enum Phase
    {
        Done,
        Assemble,
        Factor,
        Solve,
        Invert,
        Score,
    }

    public ref Kernel Kernel => ref S.Kernel;

    public Cholesky Factors { get; } = new(workspace.Arena, workspace.Work, sites.Capacity);

    /// <summary>a, with a row for each output.</summary>
    public Mat Weights { get; } = workspace.Arena.Matrix(data.Outputs, sites.Capacity);

    /// <summary>The variance of each site's mean from its own noise.</summary>
    public Vec Noise { get; } = workspace.Arena.Vector(sites.Capacity);

    public bool Succeeded => Factors.Succeeded;

    /// <summary>The degrees of freedom behind the estimate of the noise.</summary>
    public double Freedom => S.Freedom;

    /// <summary>Whether the sites of a round share noise through their seeds.</summary>
    public bool SharesNoise => sites.Noise == NoiseKind.Seeded;

    /// <summary>Fresh noise is taken from replicates alone. From the residuals too, it would soak up all that the fit cannot follow.</summary>
    public bool HasReplicates => sites.Noise == NoiseKind.Fresh && S.Replicated;

    private ref State S => ref state.Value;

    private int Count => data.Count;

    public void Forget() => S = default;

    /// <summary>Readies the variances for the next fit, in a frame that is wider by this factor.</summary>
    public void Widen(double factor)
    {
        Kernel.Variances = S.Next;
        Kernel.Widen(factor);
        S.Next = Kernel.Variances;
    }

    public void Begin()
    {
        Kernel.OfGradients = Workspace.Problem.HasGradient;
        (double level, double spread) = ResidualMoments();
        double curvature = Kernels.Dot(frame.Hessian.Span, frame.Hessian.Span) / N;
        double rounding = Stencil.Epsilon * (Math.Abs(frame.Level) + Kernels.MaxNorm(frame.Slope));
        Kernel.Trend = Math.Min((4 * spread) + (curvature / 16) + (rounding * rounding) + 1e-280, 1e290);
        Kernel.Constant = Math.Min(100 * (Kernel.Trend + level), 1e292);
        S.Replicated = false;
        for (int i = 0; i < Count; i++)
        {
            S.Replicated |= data.FreedomOf(i) > 0;
        }

        for (int part = 0; part < Amplitudes.Count; part++)
        {
            double first = Kernel.Trend * (part is (int)Part.Tail or (int)Part.Misfit ? 1e-6 : part == (int)Part.Quadratic ? 0.1 : 1e-3);
            bool absent = part == (int)Part.Quadratic ? Kernel.OfGradients : part >= (int)Part.SharedLevel && !SharesNoise;
            ref double variance = ref Kernel.Variances[part];
            variance = absent ? 0 : variance > 0 ? Math.Max(variance, 1e-16 * Kernel.Trend) : first;
        }

        Kernel.Reshaping = Kernel.OfGradients ? 0 : curvature / 30;
        (S.Passes, S.Cursor, S.Row, S.Jitter) = (0, 0, 0, 1e-14);
        Workspace.Work.Charge((N * N) + (Count * data.Outputs));
        Enter(Phase.Assemble);
    }

    /// <summary>The covariance that two sites have through their common seeds.</summary>
    public double Shared(int i, int j, double t) => sites[i].Round != sites[j].Round ? 0
        : (Kernel.Variances.Of(Part.SharedLevel) + (Kernel.Variances.Of(Part.SharedSlope) * Kernel.SharedSlopeShape(t))) / Asked(i);

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Assemble => AssembleNext(),
        Phase.Factor => Factors.Run() ? Factored() : current,
        Phase.Solve => SolveNext(),
        Phase.Invert => InvertNext(),
        _ => ScoreNext(),
    };

    private int Asked(int site) => sites[site].Samples + sites[site].Failed;

    /// <summary>The square of the near residuals' mean, and their variance about it.</summary>
    private (double Level, double Spread) ResidualMoments()
    {
        double level = 0, spread = 0;
        for (int k = 0; k < data.Outputs; k++)
        {
            double weights = 0, mean = 0, scatter = 0;
            for (int i = 0; i < Count; i++)
            {
                double near = 1 / (1 + Kernel.MisfitShape(sites[i].SquaredRadius)), weight = near * near, surprise = data.Residuals[k, i] - mean;
                weights += weight;
                mean += weight / weights * surprise;
                scatter += weight * (1 - (weight / weights)) * surprise * surprise;
            }

            level += mean * mean / data.Outputs;
            spread += scatter / (weights * data.Outputs);
        }

        return (level, spread);
    }

    private double FittedNoise(int site) => Kernel.Variances.Of(Part.Noise) + (Kernel.Variances.Of(Part.NoiseGrowth) * sites[site].SquaredRadius);

    private Phase AssembleNext()
    {
        int i = S.Cursor;
        ref Kernel kernel = ref Kernel;
        ref Sites.Site site = ref sites[i];
        ReadOnlySpan<double> gram = data.Gram[i][..(i + 1)];
        Span<double> row = Factors.Matrix[i];
        bool shares = SharesNoise;
        for (int j = 0; j < gram.Length; j++)
        {
            double t = gram[j];
            row[j] = kernel.OfTrend(t, site.SquaredRadius * sites[j].SquaredRadius) + kernel.OfHigher(t) + (shares ? Shared(i, j, t) : 0);
        }

        // A site with many samples knows its own noise better than the fit does.
        double own = HasReplicates ? data.FreedomOf(i) : 0;
        loudness[i] = (PooledFreedom + (own * data.Variances[i] / FittedNoise(i))) / (PooledFreedom + own);
        double unpaired = shares ? kernel.Variances.Of(Part.SharedLevel) * site.Failed / Asked(i) : 0;
        Noise[i] = (((FittedNoise(i) * loudness[i]) + unpaired) / site.Samples) + (S.Jitter * row[i]);
        row[i] += Noise[i] + (kernel.Variances.Of(Part.Misfit) * kernel.MisfitShape(site.SquaredRadius));
        Workspace.Work.Next(ref S.Cursor, Count, 16 * i);
        if (S.Cursor > 0)
        {
            return Phase.Assemble;
        }

        Factors.Begin(Count);
        return Phase.Factor;
    }

    private Phase Factored()
    {
        if (Factors.Succeeded)
        {
            return Phase.Solve;
        }

        S.Jitter *= 100;
        return S.Jitter < 1e-3 ? Phase.Assemble : Phase.Done;
    }

    private Phase SolveNext()
    {
        Span<double> weights = Weights[S.Cursor][..Count];
        if (S.Row == 0)
        {
            data.Residuals[S.Cursor][..Count].CopyTo(weights);
        }

        if (!Factors.RunSolve(weights, ref S.Row))
        {
            return Phase.Solve;
        }

        for (int i = 0; i < Count && data.Outputs > 1; i++)
        {
            siteWeights[i, S.Cursor] = weights[i];
        }

        Workspace.Work.Next(ref S.Cursor, data.Outputs, Count);
        return S.Cursor > 0 ? Phase.Solve : Phase.Invert;
    }

    /// <summary>One column of L^-1, from which K^-1 = L^-T L^-1.</summary>
    private Phase InvertNext()
    {
        int i = S.Cursor;
        Span<double> column = inverseColumns[i];
        column[i] = 1 / Factors.Matrix[i, i];
        for (int r = i + 1; r < Count; r++)
        {
            ReadOnlySpan<double> row = Factors.Matrix[r];
            column[r] = -Kernels.Dot(row[i..r], column[i..r]) / row[r];
        }

        Workspace.Work.Next(ref S.Cursor, Count, (Count - i) * (Count - i + 16) / 2);
        (S.Explained, S.Expected, S.Freedom) = (default, default, 0);
        return S.Cursor > 0 ? Phase.Invert : Phase.Score;
    }

    private Phase ScoreNext()
    {
        int i = S.Cursor;
        ReadOnlySpan<double> gram = data.Gram[i], column = inverseColumns[i][i..Count], weights = Weights[0];
        for (int j = 0; j <= i; j++)
        {
            double both = j == i ? 1 : 2;
            double precision = both * Kernels.Dot(column, inverseColumns[j][i..]);
            double product = both * (data.Outputs == 1 ? weights[i] * weights[j] : Kernels.Dot(siteWeights[i], siteWeights[j]) / data.Outputs);
            (double cubic, double quartic, double tail) = Kernel.Shapes(gram[j]);
            Tally(Part.Quadratic, gram[j] * gram[j], product, precision);
            Tally(Part.Cubic, cubic, product, precision);
            Tally(Part.Quartic, quartic, product, precision);
            Tally(Part.Tail, tail, product, precision);
            if (sites[i].Round == sites[j].Round)
            {
                Tally(Part.SharedLevel, 1.0 / Asked(i), product, precision);
                Tally(Part.SharedSlope, Kernel.SharedSlopeShape(gram[j]) / Asked(i), product, precision);
            }

            if (j == i)
            {
                ScoreOwnNoise(i, product, precision);
            }
        }

        Workspace.Work.Next(ref S.Cursor, Count, (i + 1L) * (Count - i + data.Outputs + 24));
        return S.Cursor > 0 ? Phase.Score : Climb();
    }

    private void ScoreOwnNoise(int i, double product, double precision)
    {
        ref Sites.Site site = ref sites[i];
        Tally(Part.Misfit, Kernel.MisfitShape(site.SquaredRadius), product, precision);
        if (!HasReplicates)
        {
            Tally(Part.Noise, 1.0 / site.Samples, product, precision);
            Tally(Part.NoiseGrowth, site.SquaredRadius / site.Samples, product, precision);
            S.Freedom += Noise[i] * precision;
        }

        // No one site may outvote the rest, as the noise's shape is only a sketch, and far sites say little.
        double freedom = Math.Min(data.FreedomOf(i), PooledFreedom) / (1 + Kernel.MisfitShape(site.SquaredRadius / 2));
        double variance = FittedNoise(i) + Kernel.Variances.Of(Part.SharedLevel);
        (product, precision) = (freedom * (data.Variances[i] / variance) / variance, freedom / variance);
        if (SharesNoise)
        {
            Tally(Part.SharedLevel, 1.0 / Count, product, precision);
        }
        else if (HasReplicates)
        {
            Tally(Part.Noise, 1, product, precision);
            Tally(Part.NoiseGrowth, site.SquaredRadius, product, precision);
            S.Freedom += Kernel.OfGradients ? freedom / Math.Sqrt(N) : freedom;
        }
    }

    private void Tally(Part part, double shape, double product, double precision)
    {
        S.Explained.Of(part) += shape * product;
        S.Expected.Of(part) += shape * precision;
    }

    private Phase Climb()
    {
        Amplitudes next = Kernel.Variances;
        bool settled = true;
        for (int part = 0; part < Amplitudes.Count; part++)
        {
            double variance = next[part];
            double doubt = part <= (int)Part.Misfit ? Doubt : 1;
            double ratio = ((variance * Math.Max(0, S.Explained[part])) + (doubt * Inertia)) / ((variance * Math.Max(0, S.Expected[part])) + Inertia);
            ratio = double.IsFinite(ratio) ? Math.Clamp(ratio, 1e-3, 1e4) : 1;
            settled &= ratio is > 0.4 and < 2;
            double least = part <= (int)Part.Misfit && S.Expected[part] > 0 ? Math.Min(Detectable / S.Expected[part], 4 * variance) : 0;
            next[part] = variance == 0 ? 0 : Math.Clamp(Math.Max(variance * ratio, least), 1e-16 * Kernel.Trend, 1e6 * Kernel.Trend);
        }

        // The weights belong to the variances that they were solved with, so the last pass is kept for the next fit.
        if (++S.Passes >= MostPasses || (settled && S.Passes >= LeastPasses))
        {
            S.Next = next;
            return Phase.Done;
        }

        Kernel.Variances = next;
        return Phase.Assemble;
    }

    private struct State
    {
        public Kernel Kernel;
        public Amplitudes Next;
        public Amplitudes Explained;
        public Amplitudes Expected;
        public double Jitter;
        public double Freedom;
        public bool Replicated;
        public int Passes;
        public int Cursor;
        public int Row;
    }
}
