using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;
using NoisySqp.Sampling;

namespace NoisySqp.Estimation.Outputs;

/// <summary>The reading of a fit for each output. The merit is the objective's formula plus the price of the measured rows' violations.</summary>
internal sealed class FormulaReading : IReading
{
    private readonly Workspace workspace;
    private readonly EvidenceStore evidence;
    private readonly OutputSums told;
    private readonly OutputModel model;
    private readonly Ledger? ledger;
    private readonly Cell<(Estimate Level, Estimate Merit)> state;
    private readonly Mat covariance;
    private readonly Vec step, arguments;

    public FormulaReading(Workspace workspace, Recorder recorder)
    {
        (this.workspace, evidence, told, Arena arena) = (workspace, recorder.Evidence, recorder.Requests.Outputs, workspace.Arena);
        model = new OutputModel(workspace, recorder);
        workspace.Rows.Measured = Rows = new MeasuredRows(workspace, evidence, model);
        (Model, Stakes, Safety) = (new Objective(workspace, model), new Stakes(workspace, evidence, Rows), new Safety(workspace, evidence, Rows));
        ledger = workspace.Options.Track ? new Ledger(workspace, evidence, Rows) : null;
        (Start, state) = (new PointMeans(workspace, evidence), arena.Cell<(Estimate, Estimate)>());
        (covariance, step, arguments) = (arena.Matrix(workspace.N, workspace.N), arena.Vector(workspace.N), arena.Vector(workspace.N + workspace.K));
    }

    public FitSet Fits => model.Fits;

    public IObjective Model { get; }

    public MeasuredRows Rows { get; }

    public Stakes Stakes { get; }

    public Safety Safety { get; }

    /// <summary>The runs at the start.</summary>
    public PointMeans Start { get; }

    public Estimate Level => state.Value.Level;

    public Estimate Merit => state.Value.Merit;

    public Estimate StartMerit
    {
        get
        {
            Estimate merit = AtStart(0);
            for (int formula = 1; formula < Rows.Count; formula++)
            {
                (Estimate row, double price) = (AtStart(formula), Rows[formula].Price);
                double excess = Rows.Excess(formula, row.Value);
                merit = new(merit.Value + (price * Math.Max(0, excess)), double.Hypot(merit.Error, excess > -row.Error ? price * row.Error : 0));
            }

            return merit;
        }
    }

    public double RowError => Rows.LevelError();

    public double RunVariance => Stakes.RunVariance;

    public double HiddenGain => Stakes.SlopeVariance / (Rows[0].Rate + Math.Sqrt(Stakes.SlopeVariance));

    /// <summary>A formula of the means of the runs at the start.</summary>
    public Estimate AtStart(int formula)
    {
        arguments.Set(Start.X);
        foreach (int output in model.Formulas.OutputsOf(formula))
        {
            arguments[workspace.N + output] = Start[output].Mean;
        }

        double value = Start[model.Formulas.Needed[0]].Count > 0 ? model.Evaluate(formula, arguments) : double.NaN, error = 0;
        foreach (int output in model.Formulas.OutputsOf(formula))
        {
            error = double.Hypot(error, model.Partial(output) * Start[output].ToEstimate(Fits.Succeeded ? Fits[model.ChannelOf(output)].Spread : default).Error);
        }

        return new(value, error);
    }

    public void Forget()
    {
        Rows.Forget();
        state.Value = (Estimate.Unknown, Estimate.Unknown);
    }

    public void BeforeFit() => model.WeighSums(evidence);

    public void AfterFit()
    {
        model.JudgeSums(evidence.Focus);
        ledger?.Enter();
        Rows.Aim(evidence.Focus);
        Rows.TakeMultipliers(default);
        Stakes.Set(evidence.Focus);
        Moved(0);
    }

    public void Moved(double promisedFall)
    {
        model.MoveTo(evidence.Focus);
        Estimate level = model.EstimateOf(0);
        state.Value = (level, new(level.Value + Rows.Penalty(), double.Hypot(level.Error, Rows.LevelError())));
    }

    public void WriteCovariance(Mat covariance) => Stakes.WriteCovariance(covariance);

    public void KeepSafe(Span<double> x) => Safety.Keep(x);

    /// <summary>Its error is that of the Lagrangian's slope along the way, and that of the binding rows' levels.</summary>
    public Estimate Fitted(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        Stakes.WriteCovariance(covariance);
        Kernels.Subtract(to, from, step);
        return new(MeritAt(from) - MeritAt(to), double.Hypot(Math.Sqrt(Math.Max(0, Kernels.QuadraticForm(covariance, step))), Rows.LevelError()));
    }

    /// <summary>Each fit is corrected by as much of its surprise as noise cannot explain. Noise would only ever raise a penalty or a square.</summary>
    public Estimate Measured(Wave wave, in Site probe, double promise)
    {
        double expected = MeritAt(wave.Point(0)), error = 0;
        for (int c = 0; c < Fits.Active; c++)
        {
            Estimate surprise = Fits[c].Succeeded ? new Estimate(Fits[c].Channel.Told(told, slot: 0), 0) - Expected(c, wave.Point(0), probe) : Estimate.Unknown;
            model.Shifts[c] = surprise.IsKnown ? Math.CopySign(Math.Max(0, Math.Abs(surprise.Value) - surprise.Error), surprise.Value) : 0;
            error = double.Hypot(error, surprise.IsKnown ? Fits.Stakes[c].Slope * surprise.Error : 0);
        }

        double measured = MeritAt(wave.Point(0));
        model.Shifts.Clear();
        return new(promise + expected - measured, error);
    }

    private Estimate Expected(int channel, ReadOnlySpan<double> x, in Site probe) => workspace.Problem.HasGradient
        ? new(model.ValueOf(channel), double.Hypot(Fits[channel].Expansion.Level.Error, Math.Sqrt(Fits[channel].Spread.Variance * probe.Weight)))
        : Fits[channel].Expected(x, probe);

    private double MeritAt(ReadOnlySpan<double> x)
    {
        model.MoveTo(x);
        return model.Value(0) + Rows.Penalty();
    }
}
