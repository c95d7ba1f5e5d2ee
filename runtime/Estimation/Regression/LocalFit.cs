using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Regression;

/// <summary>
/// Turns the evidence into a surface with a known error. Where it could matter it fits on both the straight and the
/// logarithmic scale, and keeps the one under which the data are more likely.
/// </summary>
internal sealed class LocalFit : Routine<LocalFit.Phase>
{
    /// <summary>Below this <see cref="Frame.Bend"/> the two scales are as good as one.</summary>
    private const double TellingBend = 0.02;

    /// <summary>The log likelihood by which logarithms must lead, and the lead for which the other scale sits out one fit.</summary>
    private const double Handicap = 1, Lead = 5;
    private const int LongestRest = 5;

    /// <summary>No direction of the bowl is taken to be flatter than this against the mean curvature, or this against the slope.</summary>
    private const double Flattest = 0.003, SlopeShare = 0.05;

    /// <summary>The error of a curvature against that of the slope, both over a reach.</summary>
    private const double Doubt = 2;

    /// <summary>Variances that were found for a unit this many times smaller say nothing.</summary>
    private const double Awakening = 100;

    /// <summary>The runs that gave a fit its shape also chose the point, where its errors flatter. With this many a variable, that doubles a variance.</summary>
    private const double SelectionRuns = 12;
    private readonly Cell<State> state;
    private readonly EvidenceStore evidence;
    private readonly SymmetricEigen eigen;
    private readonly Mat bowl;

    public LocalFit(Workspace workspace, Recorder recorder, Channel channel, int questions, int fits)
        : base(workspace)
    {
        (evidence, Channel) = (recorder.Evidence, channel);
        questions = Math.Max(questions, N + 2);
        (state, bowl, Bends) = (workspace.Arena.Cell<State>(), workspace.Arena.Matrix(N, N), workspace.Arena.Vector(N));
        eigen = new SymmetricEigen(workspace.Arena, workspace.Work, N);
        Frame = new Frame(workspace);
        Sites = new Sites(workspace, Frame, Math.Max(questions + 1, (2 * N) + 3), fits);
        Selection = new Selection(workspace, recorder, channel, Frame, Sites);
        Kernel = new Kernel(workspace, Sites);
        Fit = new KernelFit(workspace, Sites, Selection, Kernel);
        Posterior = new Posterior(workspace, Sites, Kernel, Fit, questions + 1);
        Surface = new Surface(workspace, Frame, Sites, Selection, Kernel, Fit);
        Expansion = new Expansion(workspace, Frame, Sites, Selection, Fit, Posterior, Surface);
    }

    internal enum Phase
    {
        Done,
        Metric,
        Select,
        Fit,
        Expand,
        Diagonalise,
        Bowl,
    }

    public Channel Channel { get; }

    public Frame Frame { get; }

    public Sites Sites { get; }

    public Selection Selection { get; }

    public Kernel Kernel { get; }

    public KernelFit Fit { get; }

    public Posterior Posterior { get; }

    public Surface Surface { get; }

    public Expansion Expansion { get; }

    /// <summary>How much the cost bends over each variable's reach for certain, and no less than the slope's error.</summary>
    public Vec Bends { get; }

    public bool Succeeded => S.Succeeded;

    /// <summary>The scatter of one run at the centre.</summary>
    public Spread Spread
    {
        get
        {
            Amplitudes freedom = Fit.Freedom;
            (double white, double offset) = (White, Kernel.Variances.Of(Part.SeedOffset));
            double runFreedom = Math.Pow(white + offset, 2) / ((white * white / (1 + freedom.Of(Part.White) + freedom.Of(Part.WhiteBySize))) + (offset * offset / (1 + freedom.Of(Part.SeedOffset))));
            return OfGradients ? Expansion.CostSpread : new((white + offset) * Unit * Unit, runFreedom);
        }
    }

    /// <summary>The variance of one run that common seeds do not cancel.</summary>
    public double OwnNoise => OfGradients ? Spread.Variance : (White + (4 * Kernel.Variances.Of(Part.SeedTilt))) * Unit * Unit;

    /// <summary>The size over a reach of all that is neither a quadratic nor noise.</summary>
    public double Misfit => OfGradients ? 0 : Unit * Math.Sqrt(Kernel.Variances.Sum(Part.Cubic, Part.Fine));

    /// <summary>The degrees of freedom of the slope's covariance.</summary>
    public double Freedom
    {
        get
        {
            (Amplitudes parts, double freedom) = (Fit.Freedom, 4);
            for (int part = (int)Part.Cubic; part < Amplitudes.Count; part++)
            {
                freedom += (Part)part == Part.SeedOffset ? 0 : parts[part];
            }

            return freedom;
        }
    }

    /// <summary>The mean variance of the slope over a reach.</summary>
    public double SlopeVariance
    {
        get
        {
            double variance = 0;
            for (int j = 0; j < N; j++)
            {
                variance += Expansion.Covariance[j, j] / N;
            }

            return variance;
        }
    }

    public double Unit => Selection.Unit;

    /// <summary>One run's own variance at the centre, in units squared.</summary>
    private double White => Kernel.Variances.Of(Part.White) + (Kernel.Variances.Of(Part.WhiteBySize) * Selection.SizeAt((Expansion.Level.Value - Selection.Levels[0]) / Unit));

    private bool OfGradients => Workspace.Problem.HasGradient;

    private ref State S => ref state.Value;

    private ref Amplitudes Kept => ref Frame.IsLogarithmic ? ref S.Logarithmic : ref S.Straight;

    public void Forget() => (S, Frame.IsLogarithmic) = (new State { Noise = double.NaN }, false);

    /// <summary>The fitted value at x. The surface then has its gradient.</summary>
    public double ValueAt(ReadOnlySpan<double> x)
    {
        Surface.BeginValue(x);
        return (OfGradients ? Expansion.Level.Value : Selection.Levels[0]) + Surface.Value;
    }

    /// <summary>The variance of that value, widened as Student's t is, and for the choice of x.</summary>
    public double VarianceAt(ReadOnlySpan<double> x)
    {
        Sites.Place(Sites.Scratch, x, default);
        Posterior.Ask(Posterior.Spare, Sites.Scratch);
        double variance = Unit * Unit * (Posterior.Variance(Posterior.Spare) + Kernel.Own(Sites[Sites.Scratch]));

        // The values near the centre gave the level, and the slope's error adds up along the way.
        variance = OfGradients ? Math.Pow(Expansion.Level.IsKnown ? Expansion.Level.Error : Unit, 2) + (variance * N * Sites.RoundRadii[Sites.Scratch]) : variance;
        return variance * (1 + (SelectionRuns * (N + 1) / Fit.Runs)) * Math.Pow(Estimate.Quantile(Freedom) / Estimate.Quantile(double.PositiveInfinity), 2);
    }

    /// <summary>The first target that the fit expects of some runs at x, with the error that is no fault of its shape.</summary>
    public Estimate Expected(ReadOnlySpan<double> x, in Site probe)
    {
        Sites.Place(Sites.Extra, Frame.Centre, probe);
        Sites.Place(Sites.Extra + 1, x, probe);
        double expected = Selection.Levels[0] + (Unit * Posterior.Ask(0, Sites.Extra + 1));
        Posterior.Ask(0, Sites.Extra);
        Site end = Sites[Sites.Extra + 1];
        (end.RoundRadius, end.Size) = (Math.Min(end.RoundRadius, 1), Selection.SizeAt((expected - Selection.Levels[0]) / Unit));
        return new(expected, Unit * Math.Sqrt(Posterior.Variance(0) + Kernel.Noise(end) + (Kernel.Variances.Of(Part.SeedOffset) * end.Unpaired)));
    }

    /// <summary>Starts a fit about the evidence's focus.</summary>
    public void Begin(double width)
    {
        S.Width = width;
        double trace = 0, growth = 0;
        for (int j = 0; j < N && S.Succeeded; j++)
        {
            Bends[j] = evidence.Reach[j] / Frame.Reach[j];
            trace += bowl[j, j] * Bends[j] * Bends[j] / N;
            growth += bowl[j, j] / N;
        }

        for (int j = 0; j < N; j++)
        {
            for (int k = 0; k <= j; k++)
            {
                Frame.Metric.Matrix[j, k] = S.Succeeded ? bowl[j, k] * Bends[j] * Bends[k] / trace : j == k ? 1 : 0;
            }
        }

        if (S.Succeeded)
        {
            Widen(ref S.Straight, trace / growth);
            Widen(ref S.Logarithmic, trace / growth);
        }

        Workspace.Work.Charge(2 * N * N);
        Frame.MoveTo(evidence.Focus, evidence.Reach);
        Frame.Metric.Begin(N);

        // The scale in use comes last, as it will most likely stay.
        S.Compares = Frame.Bend > TellingBend && evidence.Count > N + 4 && S.Rest-- <= 0;
        (S.Rival, S.Succeeded) = (double.NaN, false);
        Frame.IsLogarithmic ^= S.Compares;
        Enter(Phase.Metric);
    }

    protected override Phase Advance(Phase current) => current switch
    {
        Phase.Metric => !Frame.Metric.Run() ? current : Frame.Metric.Succeeded ? Select() : Phase.Done,
        Phase.Select => !Selection.Run() ? current : Sites.Count > 0 ? StartFit() : Phase.Done,
        Phase.Fit => Fit.Run() ? Fitted() : current,
        Phase.Expand => Expansion.Run() ? Diagonalise() : current,
        Phase.Diagonalise => eigen.Run() ? Phase.Bowl : current,
        _ => ShapeNextRow(),
    };

    /// <summary>Carries the variances over to a reach whose square has grown by this factor.</summary>
    private void Widen(ref Amplitudes variances, double square)
    {
        for (int part = 0; part < Amplitudes.Count; part++)
        {
            int degree = (Part)part switch
            {
                Part.SeedOffset or Part.White or Part.WhiteBySize or Part.HighMisfit or Part.Drift or Part.Trend => 0,
                Part.Plane or Part.SeedTilt or Part.WhiteGrowth or Part.Fine or Part.DriftTilt => 1,
                Part.Cubic or Part.PlainCubic or Part.FarMisfit => 3,
                Part.Quartic => 4,
                _ => 2,
            };
            variances[part] *= (Part)part == Part.HighMisfit ? 1 : Math.Pow(square, degree + (Workspace.Problem.HasGradient ? 1 : 0));
        }
    }

    private Phase Select()
    {
        Selection.Begin(S.Noise, S.SeedNoise);
        return Phase.Select;
    }

    /// <summary>The variances are kept in the cost's own units, but for the one that is a share of a height.</summary>
    private static void Rescale(in Amplitudes from, double factor, ref Amplitudes to)
    {
        for (int part = 0; part < Amplitudes.Count; part++)
        {
            to[part] = (Part)part == Part.HighMisfit ? from[part] : from[part] * factor * factor;
        }
    }

    private Phase StartFit()
    {
        // An output may have been constant so far, as a share that fails or an overshoot is.
        if (!Channel.IsCost && Selection.Unit > Awakening * S.Unit)
        {
            (S.Straight, S.Logarithmic) = (default, default);
        }

        S.Unit = Selection.Unit;
        Rescale(Kept, 1 / Selection.Unit, ref Kernel.Variances);
        Fit.Begin(S.Width, Selection.Rounding);
        return Phase.Fit;
    }

    private Phase Fitted()
    {
        Rescale(Fit.Succeeded ? Fit.Next : default, Selection.Unit, ref Kept);
        double score = Fit.Succeeded ? Fit.LogLikelihood - (Sites.Count * Math.Log(Selection.Unit)) - (Frame.IsLogarithmic ? Handicap : 0) : double.NegativeInfinity;
        score += Workspace.Problem.HasGradient ? Stretching() : 0;
        if (S.Compares && (double.IsNaN(S.Rival) || S.Rival > score))
        {
            (S.Compares, S.Rival, S.Rest) = (double.IsNaN(S.Rival), score, 0);
            Frame.IsLogarithmic ^= true;
            return Select();
        }

        S.Rest = S.Compares ? (int)Math.Min((score - S.Rival) / Lead, LongestRest) : S.Rest;
        if (!Fit.Succeeded)
        {
            return Phase.Done;
        }

        (S.Noise, S.SeedNoise) = (Kept.Of(Part.White) + (Kept.Of(Part.WhiteBySize) * Selection.SizeAt(0)), Kept.Of(Part.SeedOffset));
        Expansion.Begin();
        return Phase.Expand;
    }

    /// <summary>The scale stretches each observed gradient, which the likelihood of the host's own must allow for.</summary>
    private double Stretching()
    {
        double sum = 0;
        for (int i = 0; i < Sites.Count && Frame.IsLogarithmic; i++)
        {
            for (int j = 0; j < N; j++)
            {
                sum -= Math.Log(Frame.Rate(j, Sites.Points[i, j]) * Frame.Reach[j]) / N;
            }
        }

        Workspace.Work.Charge(Frame.IsLogarithmic ? 30L * N * Sites.Count : 0);
        return sum;
    }

    private Phase Diagonalise()
    {
        eigen.Matrix.Set(Surface.Hessian);
        eigen.Begin(N);
        bowl.Clear();
        (S.Cursor, S.Floor) = (0, 0);
        for (int j = 0; j < N; j++)
        {
            S.Floor += ((Doubt * Math.Sqrt(Expansion.Covariance[j, j])) + (Flattest * Math.Abs(Surface.Hessian[j, j])) + (SlopeShare * Math.Abs(Surface.Slope[j]))) / N;
        }

        return Phase.Diagonalise;
    }

    private Phase ShapeNextRow()
    {
        ReadOnlySpan<double> axis = eigen.Vectors[S.Cursor];
        Kernels.AddOuter(Math.Abs(eigen.Values[S.Cursor]) + S.Floor, axis, axis, bowl);
        Workspace.Work.Next(ref S.Cursor, N, N * N);
        if (S.Cursor > 0)
        {
            return Phase.Bowl;
        }

        for (int j = 0; j < N; j++)
        {
            Bends[j] = Math.Max(bowl[j, j] - (2 * Expansion.CurvatureErrors[j]), S.Floor);
        }

        S.Succeeded = S.Floor > 0 && Kernels.AllFinite(bowl.Span) && Kernels.AllFinite(Expansion.Covariance.Span) && Kernels.AllFinite(Surface.Slope);
        return Phase.Done;
    }

    private struct State
    {
        public Amplitudes Straight;
        public Amplitudes Logarithmic;
        public double Noise;
        public double SeedNoise;
        public double Rival;
        public double Floor;
        public double Width;
        public double Unit;
        public int Rest;
        public int Cursor;
        public bool Compares;
        public bool Succeeded;
    }
}
