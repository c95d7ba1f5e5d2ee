using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Outputs;

/// <summary>
/// Works out how much the answer hangs on each fit. Its slope counts by its share in the Lagrangian. Its level counts where a
/// row binds or may do, which loses in proportion to the error, and where the objective is curved in it, as a sum of squares is.
/// </summary>
internal sealed class Stakes(Workspace workspace, EvidenceStore evidence, MeasuredRows rows)
{
    /// <summary>The loss, in multipliers times errors, of a row that is too tight or is broken, when a break costs three times its gain.</summary>
    private const double RowLoss = 1.2;

    /// <summary>The design's weights are this many times the loss for each unit of variance.</summary>
    private const double DesignScale = 4;

    /// <summary>A row this many errors from its limit has half the stake of one that binds.</summary>
    private const double Nearness = 1.5;

    /// <summary>A slope is never taken to be known to better than this share of the objective's.</summary>
    private const double LeastError = 1e-5;
    private readonly Cell<double> curvedNoise = workspace.Arena.Cell<double>();
    private readonly Mat levelCovariance = workspace.Arena.Matrix(workspace.N, workspace.N);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Vec change = workspace.Arena.Vector(workspace.N);
    private readonly OutputModel model = rows.Model;
    private readonly FitSet fits = rows.Model.Fits;

    /// <summary>The variance of one run's merit, with what the objective's curvature adds.</summary>
    public double RunVariance => fits.Total.RunVariance + curvedNoise.Value + Math.Pow(LeastError * rows[0].Rate, 2);

    /// <summary>The mean variance of the Lagrangian's slope over a reach.</summary>
    public double SlopeVariance
    {
        get
        {
            double variance = fits.Total.SlopeVariance;
            for (int j = 0; j < workspace.N; j++)
            {
                variance += levelCovariance[j, j] * evidence.Reach[j] * evidence.Reach[j] / workspace.N;
            }

            return variance;
        }
    }

    /// <summary>Sets the stakes about x, with the rows' errors and multipliers as they stand.</summary>
    public void Set(ReadOnlySpan<double> x)
    {
        fits.Stakes.Span.Clear();
        model.MoveTo(x);
        for (int formula = 0; formula < rows.Count; formula++)
        {
            AddFormula(formula);
        }

        AddCurvature();
        fits.Weigh();
    }

    public void WriteCovariance(Mat covariance)
    {
        fits.WriteCovariance(covariance);
        Kernels.Add(covariance.Span, levelCovariance.Span, covariance.Span);
    }

    private void AddFormula(int formula)
    {
        (Standing standing, double value) = (rows[formula], model.Value(formula));
        (double multiplier, double loss) = (formula == 0 ? 1 : standing.Multiplier, 0);
        if (formula > 0 && standing.Error > 0)
        {
            double errors = Math.Max(0, -rows.Excess(formula, value)) / (Nearness * standing.Error);
            double price = multiplier != 0 ? Math.Abs(multiplier) : rows.NaturalPrice(formula) / (1 + Math.Pow(errors, 4));
            loss = DesignScale * (RowLoss + rows.Quantile(formula)) * price / (2 * standing.Error);
        }

        for (int index = 0; index < model.Sources(formula); index++)
        {
            (int channel, double factor) = model.Source(formula, index);
            Add(channel, multiplier * factor, loss * factor * factor);
        }
    }

    /// <summary>Moves each output of the objective by its error, and sees how the gradient and the slope in that output change.</summary>
    private void AddCurvature()
    {
        ReadOnlySpan<int> outputs = model.Formulas.OutputsOf(0);
        levelCovariance.Clear();
        curvedNoise.Value = 0;
        double value = model.Value(0, gradient);
        foreach (int output in model.Sources(0) == outputs.Length ? outputs : default)
        {
            int channel = model.ChannelOf(output);
            double error = Math.Sqrt(model.VarianceOf(channel));
            model.Shifts[channel] = -error;
            double bend = model.Value(0) - value;
            model.Shifts[channel] = error;
            bend = Math.Abs(bend + model.Value(0, change) - value);
            model.Shifts[channel] = 0;
            Kernels.Subtract(change, gradient, change);
            if (Kernels.AllFinite(change) && bend > 2 * model.Resolution(0, value) && bend < Limits.LargestValue)
            {
                // Only the part of the outputs' errors that a move could fit sends the answer astray.
                double curvature = bend / (error * error);
                Add(channel, 0, DesignScale * Math.Min(1, (double)workspace.N / outputs.Length) * curvature / 2);
                curvedNoise.Value += Math.Pow(curvature * fits[channel].Spread.Variance, 2) / 2;
                Kernels.AddOuter(1, change, change, levelCovariance);
            }
        }

        for (int j = 0; j < workspace.N; j++)
        {
            levelCovariance[j, j] += Math.Pow(LeastError * rows[0].Rate / evidence.Reach[j], 2);
        }

        workspace.Work.Charge((long)outputs.Length * workspace.N * workspace.N);
    }

    private void Add(int channel, double slope, double level)
    {
        Stake stake = fits.Stakes[channel];
        fits.Stakes[channel] = double.IsFinite(slope) && double.IsFinite(level) ? new(stake.Slope + slope, stake.Level + level) : stake;
    }
}
