using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// Bayesian regression of the sites under a <see cref="Kernel"/>. The variances of its parts climb the marginal
/// likelihood by MacKay's rule: with K the covariance, K_p a part of it and a = K^-1 y, a part is multiplied by
/// a'K_p a / tr(K^-1 K_p), what it explains over what it was expected to. The <see cref="Prior"/> has a say too.
/// </summary>
internal sealed class KernelFit(Workspace workspace, Sites sites, Selection selection, Kernel kernel) : Routine<KernelFit.Phase>(workspace)
{
    /// <summary>Repeated runs show a lack of fit once they have this much freedom, and this many times less scatter than the fitted noise.</summary>
    private const double LeastPureFreedom = 4, Lack = 3;

    /// <summary>The variance of the cost's level, in units squared.</summary>
    private const double LevelVariance = 10;

    /// <summary>The weight, in runs, of the fitted noise against a site's own scatter.</summary>
    private const double PooledFreedom = 20;

    /// <summary>The share of each diagonal entry that is added for rounding, at first and at most.</summary>
    private const double LeastJitter = 1e-13, MostJitter = 1e-3;

    /// <summary>The passes end once no part changes by more than this factor.</summary>
    private const double Settled = 2;

    /// <summary>Each fit starts from the last one's variances, so few passes do. With few sites more cost little.</summary>
    private const int MostPasses = 2, CheapPasses = 5, FewSites = 40;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Mat inverseColumns = workspace.Arena.Matrix(sites.Capacity, sites.Capacity);
    private readonly Vec precisions = workspace.Arena.Vector(sites.Capacity);
    private readonly Vec products = workspace.Arena.Vector(sites.Capacity);
    private readonly int outputs = sites.Targets.Rows;

    internal enum Phase
    {
        Done,
        Assemble,
        Factor,
        Solve,
        Invert,
        Score,
    }

    public Cholesky Factors { get; } = new(workspace.Arena, workspace.Work, sites.Capacity);

    /// <summary>a, with a row for each row of the targets.</summary>
    public Mat Weights { get; } = workspace.Arena.Matrix(sites.Targets.Rows, sites.Capacity);

    /// <summary>The diagonal of K^-1.</summary>
    public Vec Precisions { get; } = workspace.Arena.Vector(sites.Capacity);

    public bool Succeeded => Factors.Succeeded && double.IsFinite(LogLikelihood);

    /// <summary>The runs at all its sites.</summary>
    public double Runs => S.Runs;

    public double LogLikelihood => S.LogLikelihood;

    /// <inheritdoc cref="Prior.Maturity"/>
    public double Maturity => S.Prior.Maturity;

    /// <summary>The variances to start the next fit from. The weights belong to those in the kernel.</summary>
    public Amplitudes Next => S.Next;

    /// <summary>The degrees of freedom that the data give each part.</summary>
    public Amplitudes Freedom => S.Freedom;

    /// <summary>Whether repeated runs scatter far less than the fitted noise, which must then hold some of the cost's own shape.</summary>
    public bool LacksFit => S.PureFreedom >= LeastPureFreedom && Lack * S.PureScatter < S.PureFreedom;

    private ref State S => ref state.Value;

    private int Count => sites.Count;

    /// <summary>Starts from the kernel's variances, or with none from the usual ones.</summary>
    /// <param name="width">The reach, against the distance over which a cost is usually far from quadratic.</param>
    /// <param name="rounding">The variance of the cost's rounding.</param>
    public void Begin(double width, double rounding)
    {
        S = new State { Jitter = LeastJitter, LogLikelihood = double.NaN };
        for (int i = 0; i < Count; i++)
        {
            S.Runs += 1 / sites[i].SeedShare;
            S.SharesSeeds |= sites[i].Seeds != 0;
        }

        S.Prior = new Prior(width, S.Runs / (N + 1), rounding, Workspace.Problem.HasGradient);
        for (int part = 0; part < Amplitudes.Count; part++)
        {
            bool absent = (Part)part is Part.SeedOffset or Part.SeedTilt ? !S.SharesSeeds
                : (Part)part == Part.WhiteBySize ? !selection.HasSizes
                : part >= kernel.SharedParts && part < Amplitudes.Shared;
            kernel.Variances[part] = absent ? 0 : S.Prior.First((Part)part, kernel.Variances[part]);
        }

        Enter(Phase.Assemble);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Assemble => AssembleNext(),
        Phase.Factor => Factors.Run() ? Factored() : current,
        Phase.Solve => SolveNext(),
        Phase.Invert => InvertNext(),
        _ => ScoreNext(),
    };

    /// <summary>The variance that the fit gives one run at a site.</summary>
    private double RunVariance(in Site site) => kernel.Variances.Of(Part.SeedOffset)
        + (kernel.Variances.Of(Part.SeedTilt) * site.RoundRadius)
        + kernel.Noise(site with { Loudness = 1, Weight = 1, StatedVariance = 0 });

    private Phase AssembleNext()
    {
        int i = S.Cursor;
        if (i == 0)
        {
            (kernel.Constant, S.PureScatter, S.PureFreedom) = (LevelVariance, 0, 0);
        }

        // A site with many runs knows its own noise better than the fit does. But where noise grows with size, a low scatter comes with a low mean.
        ref Site site = ref sites[i];
        site.Loudness = selection.HasSizes ? 1 : (PooledFreedom + (site.Freedom * site.Scatter / RunVariance(site))) / (PooledFreedom + site.Freedom);
        (S.PureScatter, S.PureFreedom) = (S.PureScatter + (site.Freedom * site.Scatter / RunVariance(site)), S.PureFreedom + site.Freedom);
        Span<double> row = Factors.Matrix[i][..(i + 1)];
        kernel.Covary(i, row);
        row[i] += kernel.Own(site) + (S.Jitter * row[i]);
        Workspace.Work.Next(ref S.Cursor, Count, 0);
        if (S.Cursor > 0)
        {
            return Phase.Assemble;
        }

        Factors.Begin(Count);
        return Phase.Factor;
    }

    private Phase Factored()
    {
        S.Jitter *= Factors.Succeeded ? 1 : 100;
        return Factors.Succeeded ? Phase.Solve : S.Jitter < MostJitter ? Phase.Assemble : Phase.Done;
    }

    private Phase SolveNext()
    {
        Span<double> weights = Weights[S.Cursor][..Count];
        if (S.Row == 0)
        {
            sites.Targets[S.Cursor][..Count].CopyTo(weights);
        }

        if (!Factors.RunSolve(weights, ref S.Row))
        {
            return Phase.Solve;
        }

        S.LogLikelihood = (S.Cursor == 0 ? 0 : S.LogLikelihood) - (Kernels.Dot(weights, sites.Targets[S.Cursor]) / (2 * outputs));
        Workspace.Work.Next(ref S.Cursor, outputs, Count);
        (S.Explained, S.Expected) = (default, default);
        return S.Cursor > 0 ? Phase.Solve : Phase.Invert;
    }

    /// <summary>One column of L^-1, from which K^-1 = L^-T L^-1.</summary>
    private Phase InvertNext()
    {
        int i = S.Cursor;
        Span<double> column = inverseColumns[i];
        column[i..Count].Clear();
        column[i] = 1;
        Factors.SolveLower(column, first: i);
        S.LogLikelihood += Math.Log(column[i]);
        Workspace.Work.Next(ref S.Cursor, Count, (Count - i) * (Count - i + 16) / 2);
        return S.Cursor > 0 ? Phase.Invert : Phase.Score;
    }

    /// <summary>One row of K^-1 and of a a', with the entries off the diagonal doubled, against that row of each part.</summary>
    private Phase ScoreNext()
    {
        int i = S.Cursor;
        Span<double> precision = precisions.First(i + 1), product = products.First(i + 1);
        Panels.Multiply(inverseColumns, inverseColumns[i][..Count], precision, first: i);
        Kernels.Scale(2, precision);
        product.Clear();
        for (int k = 0; k < outputs; k++)
        {
            Kernels.Axpy(2 * Weights[k, i] / outputs, Weights[k][..(i + 1)], product);
        }

        Precisions[i] = precision[i] /= 2;
        product[i] /= 2;
        kernel.Shape(i, 0, i + 1);
        kernel.AddProducts(product, S.Explained);
        kernel.AddProducts(precision, S.Expected);
        ScoreOwnParts(sites[i], product[i], precision[i]);
        Workspace.Work.Next(ref S.Cursor, Count, (i + 1L) * (Count - i + outputs + (2 * kernel.SharedParts)));
        return S.Cursor > 0 ? Phase.Score : Climb();
    }

    private void ScoreOwnParts(in Site site, double product, double precision)
    {
        for (int part = Amplitudes.Shared; part < Amplitudes.Count; part++)
        {
            Tally((Part)part, Kernel.OwnShape((Part)part, site) * ((Part)part <= Part.WhiteBySize ? site.Loudness : 1), product, precision);
        }

        Tally(Part.SeedOffset, site.Unpaired, product, precision);

        // The scatter of a site's runs speaks too. No one site may outvote the rest, as the noise's shape is only a
        // sketch, and the sites on one run of seeds all show the same scatter of its offsets.
        double variance = RunVariance(site), offset = kernel.Variances.Of(Part.SeedOffset) / variance;
        double freedom = Math.Min(site.Freedom, PooledFreedom) / (1 + (site.RoundRadius * site.RoundRadius / 4) + (site.Height * site.Height));
        freedom /= site.Seeds != 0 ? 1 + (offset * (N + 1)) : 1;
        (product, precision) = (freedom * (site.Scatter / variance) / variance, freedom / variance);
        Tally(Part.SeedOffset, 1, product, precision);
        if (!S.SharesSeeds)
        {
            Tally(Part.White, 1, product, precision);
            Tally(Part.WhiteGrowth, Kernel.OwnShape(Part.WhiteGrowth, site with { Weight = 1 }), product, precision);
            Tally(Part.WhiteBySize, site.Size, product, precision);
        }
    }

    private void Tally(Part part, double shape, double product, double precision)
    {
        S.Explained.Of(part) += shape * product;
        S.Expected.Of(part) += shape * precision;
    }

    private Phase Climb()
    {
        ref Amplitudes now = ref kernel.Variances;
        bool settled = S.Passes > 0 || !selection.HasSizes;
        for (int part = 0; part < Amplitudes.Count; part++)
        {
            double variance = now[part];
            S.Freedom[part] = variance * Math.Max(0, S.Expected[part]);
            S.Next[part] = variance == 0 ? 0 : S.Prior.Next((Part)part, now, variance * Math.Max(0, S.Explained[part]), S.Freedom[part], sites[0].Weight);
            settled &= variance == 0 || (S.Next[part] < Settled * variance && variance < Settled * S.Next[part]);
        }

        if (settled || ++S.Passes >= (Count < FewSites ? CheapPasses : MostPasses))
        {
            return Phase.Done;
        }

        for (int i = 0; i < Count && selection.HasSizes; i++)
        {
            sites[i].Size = selection.SizeAt(sites.Targets[0, i] - (kernel.Own(sites[i]) * Weights[0, i]));
        }

        now = S.Next;
        return Phase.Assemble;
    }

    private struct State
    {
        public Amplitudes Next;
        public Amplitudes Explained;
        public Amplitudes Expected;
        public Amplitudes Freedom;
        public double Jitter;
        public Prior Prior;
        public double Runs;
        public double PureScatter;
        public double PureFreedom;
        public double LogLikelihood;
        public int Passes;
        public int Cursor;
        public int Row;
        public bool SharesSeeds;
    }
}
