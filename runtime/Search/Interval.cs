using NoisySqp.Estimation;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>
/// The 95% interval of each coordinate. An error e in the gradient moves the solution by -P e, where P is the inverse
/// of the curvature along the principal axes. So with S the gradient's covariance, the solution's is P S P. A fit's S
/// includes its bias and the cost's rounding, and the slope that the last step left counts as a bias too. Measured rows add their own errors.
/// </summary>
internal sealed class Interval(Workspace workspace, PrincipalAxes axes, TrustRegion region, Mat covariance, RowSway? sway, Rivals rivals) : Routine<Interval.Phase>(workspace)
{
    /// <summary>The error, against a variable's size, that is left where the noise has no say.</summary>
    public const double Precision = 1e-7;

    /// <summary>The errors, and the misfits along one axis, by which a curvature from values may be too high.</summary>
    private const double CurvatureErrors = 2, CurvatureMisfits = 4;

    /// <summary>With formulas much of the curvature comes from their exact parts and from slopes, so at least this share of it is believed.</summary>
    private const double FormulaShare = 0.5;

    /// <summary>A skew that a mature fit leaves out moves its minimum by this many reaches times their <see cref="Reaches.Width"/>. Past so many half-widths it would have shown.</summary>
    private const double UnseenSkew = 0.3, ShowingSkew = 2;
    private readonly Cell<State> state = workspace.Arena.Cell<State>();
    private readonly Vec inverses = workspace.Arena.Vector(workspace.N);
    private readonly Vec row = workspace.Arena.Vector(workspace.N);

    internal enum Phase
    {
        Done,
        Propagate,
    }

    public Vec Centre { get; } = workspace.Arena.Vector(workspace.N);

    public Vec HalfWidths { get; } = workspace.Arena.Vector(workspace.N);

    public bool Exists => S.Exists;

    /// <summary>Whether the host gave a tolerance on x, and the interval is within it.</summary>
    public bool MeetsTolerance => Exists && Kernels.MaxNorm(HalfWidths) <= Workspace.Options.XTolerance;

    private ref State S => ref state.Value;

    public void Forget()
    {
        S = default;
        Enter(Phase.Done);
    }

    /// <summary>Starts about x, with the axes and the covariance as they stand.</summary>
    public void Begin(ReadOnlySpan<double> x, ModelQuality quality, double level)
    {
        S = new State { Quantile = Estimate.Quantile(quality.Freedom) };

        // Differences are off by their step times the curvature, and by as much of the cost in rounding.
        S.SlopeBias = quality.DifferenceStep * ((4 * axes.Rise) + Math.Abs(level));
        (S.Skew, S.Maturity) = (UnseenSkew * region.Reaches.Width, quality.Maturity);
        Centre.Set(x);
        bool rises = axes.Exist && axes.AreMeasured;
        for (int k = 0; k < axes.LooseCount && rises; k++)
        {
            // Along an axis whose curvature is in doubt, the solution may be anywhere.
            double curvature = LeastCurvature(k, quality), flat = S.Quantile * axes.Errors[k] / (2 * Verdict.Room(axes.Axes[k], region));
            inverses[k] = 1 / Math.Max(curvature, flat);
            rises &= quality.IsFitted || curvature > 0;
        }

        Workspace.Work.Charge(2 * N * axes.LooseCount);
        sway?.Begin();
        Enter(rises ? Phase.Propagate : Phase.Done);
    }

    /// <summary>With no noise, all that is unsure is how far the last step stopped short.</summary>
    public void UsePrecision(ReadOnlySpan<double> x, ReadOnlySpan<double> shortfall)
    {
        Centre.Set(x);
        for (int j = 0; j < N; j++)
        {
            HalfWidths[j] = PrecisionOf(j) + (10 * Math.Abs(shortfall[j]));
        }

        S.Exists = true;
    }

    protected override Phase Advance(Phase current)
    {
        if (sway?.Run() == false)
        {
            return current;
        }

        (int j, double bias, double reach) = (S.Cursor, sway?.Squares[S.Cursor] ?? 0, 0);
        row.Clear();
        for (int k = 0; k < axes.LooseCount; k++)
        {
            double share = axes.Axes[k, j] * inverses[k];
            Kernels.Axpy(share, axes.Axes[k], row);
            bias += 2 * Math.Pow(share * (axes.Slopes[k] + S.SlopeBias), 2);
            reach = double.Hypot(reach, axes.Axes[k, j]);
        }

        double variance = Math.Max(0, Sparse.QuadraticForm(covariance, row, Workspace.Work));
        double seen = Math.Sqrt((S.Quantile * S.Quantile * variance) + bias);
        HalfWidths[j] = double.Hypot(seen, S.Maturity * Math.Min(S.Skew * reach, ShowingSkew * seen)) + PrecisionOf(j);

        // A whole number is as unsure as its rivals, and the rows, leave it.
        HalfWidths[j] = Math.Max(Region.IsInteger(j) ? Math.Sqrt(sway?.Squares[j] ?? 0) : HalfWidths[j], rivals.Spread[j]);
        Workspace.Work.Next(ref S.Cursor, N, N * axes.LooseCount);
        S.Exists = S.Cursor == 0 && Kernels.AllFinite(HalfWidths);
        return S.Cursor == 0 ? Phase.Done : Phase.Propagate;
    }

    /// <summary>Values give a curvature far less surely than gradients do: the errors of a whole row of the Hessian add up, and a misfit passes for it.</summary>
    private double LeastCurvature(int k, ModelQuality quality) => sway is not null ? Math.Max(Verdict.LeastCurvature(axes, k), FormulaShare * axes.Curvatures[k])
        : quality.Misfit > 0
        ? axes.Curvatures[k] - Math.Max(CurvatureErrors * Math.Sqrt(axes.LooseCount) * axes.Errors[k], axes.CurvatureErrors[k]) - (CurvatureMisfits * quality.Misfit / N)
        : Verdict.LeastCurvature(axes, k);

    private double PrecisionOf(int j) => Region.IsFixed(j) ? 0 : Precision * Region.Size(j, Centre[j]);

    private struct State
    {
        public double Quantile;
        public double SlopeBias;
        public double Skew;
        public double Maturity;
        public int Cursor;
        public bool Exists;
    }
}
