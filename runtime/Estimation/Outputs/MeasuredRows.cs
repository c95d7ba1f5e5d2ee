using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Outputs;

/// <summary>How one measured row stands.</summary>
internal struct Standing
{
    /// <summary>The standard error of its value where it was last aimed, and the error that is not worth pursuing.</summary>
    public double Error, Slack;

    /// <summary>How far inside its limit the value must be, and how far that is relaxed for this step.</summary>
    public double Backoff, Relief;

    /// <summary>With tracking, what the <see cref="Ledger"/> adds to the backoff.</summary>
    public double Debt;

    /// <summary>Its margin there, and 1 if the upper limit is the nearer or else -1.</summary>
    public double Aimed, Side;

    /// <summary>How much it changes over a reach, with its error.</summary>
    public double Rate;

    /// <summary>Its last multiplier, and what each unit of violation adds to the merit.</summary>
    public double Multiplier, Price;
}

/// <summary>
/// The measured rows as the SQP step sees them: the formulas of the fits, each backed off by the quantile of its error
/// that the confidence asks for. While they are off, each is well inside its limits and has no slope.
/// </summary>
internal sealed class MeasuredRows(Workspace workspace, EvidenceStore evidence, OutputModel model) : IMeasuredRows
{
    /// <summary>The errors by which a safe row must hold wherever it is sampled: those of 95% <see cref="Odds"/>.</summary>
    public const double SafeQuantile = 1.9432;

    /// <summary>A backoff is this many errors more than is asked, so that it need only settle to within that.</summary>
    private const double Pad = 0.05;

    /// <summary>The slack against a row's error and its rounding.</summary>
    private const double SlackShare = 1e-3, SlackRoundings = 10;

    /// <summary>A row that cannot be met may give back this share of what could be gained on it, and of its error, so that the cost has a say.</summary>
    private const double GivenBack = 0.1;

    /// <summary>A price against its multiplier. Above 1, the penalty is exact.</summary>
    private const double Markup = 2;

    private const double NearestReaches = 4;
    private readonly Cell<bool> isOn = workspace.Arena.Cell<bool>();
    private readonly Cell<bool> isStillFalling = workspace.Arena.Cell<bool>();
    private readonly Block<Standing> standings = workspace.Arena.Block<Standing>(model.Formulas.Count);
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly Formulas formulas = model.Formulas;
    private readonly Region region = workspace.Region;
    private readonly double quantile = Odds.Quantile(workspace.Options.Confidence);

    public ref bool IsOn => ref isOn.Value;

    /// <summary>Whether the last <see cref="Relieve"/> found a violation well under the centre's.</summary>
    public bool IsStillFalling => isStillFalling.Value;

    public OutputModel Model => model;

    /// <summary>The formulas, of which the first is the objective. It has only an error and a rate.</summary>
    public int Count => formulas.Count;

    public ref Standing this[int formula] => ref standings[formula];

    public void Forget()
    {
        IsOn = false;
        standings.Span.Clear();
    }

    public double Compute(int row, ReadOnlySpan<double> x, Span<double> gradient)
    {
        if (!IsOn || !model.Fits.Succeeded)
        {
            gradient.Clear();
            (double lower, double upper) = (region.RowLower[row], region.RowUpper[row]);
            return double.IsFinite(lower) ? Math.Min(lower + 1 + Math.Abs(lower), lower + ((upper - lower) / 2)) : Math.Min(0, upper - 1 - Math.Abs(upper));
        }

        Standing standing = standings[formulas.OfRow(row)];
        model.MoveTo(x);
        return model.Value(formulas.OfRow(row), gradient) + (standing.Side * (standing.Backoff - standing.Relief));
    }

    public double Slack(int row) => standings[formulas.OfRow(row)].Slack;

    public bool IsEquality(int formula) => region.IsEquality(formulas.RowOf(formula));

    public bool IsSafe(int formula) => workspace.Rows[formulas.RowOf(formula)].Safe;

    /// <summary>The errors by which a row must hold at the answer.</summary>
    public double Quantile(int formula) => IsEquality(formula) ? 0 : Math.Max(quantile, IsSafe(formula) ? SafeQuantile : 0);

    public double Margin(int formula, double value) => region.Margin(formulas.RowOf(formula), value);

    /// <summary>1 if a value is nearer the row's upper limit, or -1.</summary>
    public double SideOf(int formula, double value) => region.RowUpper[formulas.RowOf(formula)] - value < value - region.RowLower[formulas.RowOf(formula)] ? 1 : -1;

    /// <summary>How far a value is short of the row's limit and its backoff: negative where it holds.</summary>
    public double Excess(int formula, double value) => standings[formula].Backoff - Margin(formula, value);

    /// <summary>Backs each row off by its error at x, with no relief.</summary>
    /// <param name="x">The centre, or the end of a step.</param>
    /// <param name="onlyFurther">Whether no backoff may shrink, which makes sure that repeated aims settle.</param>
    /// <returns>Whether a row that is near its limit there has moved by more than its pad.</returns>
    public bool Aim(ReadOnlySpan<double> x, bool onlyFurther = false)
    {
        bool moved = false;
        model.MoveTo(x);
        for (int formula = 0; formula < Count; formula++)
        {
            ref Standing standing = ref standings[formula];
            Estimate now = model.EstimateOf(formula, gradient);
            if (!now.IsKnown)
            {
                continue;
            }

            (standing.Error, standing.Rate) = (now.Error, double.MaxNumber(RateOf(gradient), 0) + now.Error + Limits.LeastValue);
            standing.Slack = (SlackShare * now.Error) + (SlackRoundings * model.Resolution(formula, now.Value));
            if (formula > 0)
            {
                double backoff = Math.Max(BackoffFor(formula), onlyFurther ? standing.Backoff : 0);
                moved |= Math.Abs(backoff - standing.Backoff) > Pad * now.Error && Margin(formula, now.Value) < Math.Max(backoff, standing.Backoff) + standing.Slack;
                (standing.Backoff, standing.Relief) = (backoff, 0);
                (standing.Aimed, standing.Side) = (Margin(formula, now.Value), SideOf(formula, now.Value));
            }
        }

        return moved;
    }

    /// <summary>Relaxes each row so that it holds at the least violation that was found, with a little room.</summary>
    public void Relieve(ReadOnlySpan<double> centre, ReadOnlySpan<double> least)
    {
        model.MoveTo(centre);
        for (int formula = 1; formula < Count; formula++)
        {
            standings[formula].Relief = Math.Max(0, Excess(formula, model.Value(formula)));
        }

        model.MoveTo(least);
        isStillFalling.Value = false;
        for (int formula = 1; formula < Count; formula++)
        {
            ref Standing standing = ref standings[formula];
            double value = model.Value(formula), left = Excess(formula, value);
            double room = IsEquality(formula) ? 0 : GivenBack * (Math.Max(0, standing.Relief - left) + standing.Error);
            isStillFalling.Value |= standing.Relief - left > (GivenBack * standing.Relief) + standing.Error && left > 0;
            (standing.Relief, standing.Side) = (left > standing.Slack ? left + room : 0, SideOf(formula, value));
        }
    }

    /// <summary>What a unit of the row is worth by the two slopes alone. A row that looks flat is taken to meet its limit within a few reaches.</summary>
    public double NaturalPrice(int formula) => standings[0].Rate / (standings[formula].Rate + (Math.Abs(standings[formula].Aimed) / NearestReaches));

    /// <summary>Takes the multipliers of a step. A row that could not be met counts for at least its natural price, and on a plant every row does.</summary>
    public void TakeMultipliers(ReadOnlySpan<double> ofRows)
    {
        for (int formula = 1; formula < Count; formula++)
        {
            ref Standing standing = ref standings[formula];
            double multiplier = ofRows.IsEmpty ? standing.Multiplier : ofRows[formulas.RowOf(formula)];
            standing.Multiplier = standing.Relief > 0 ? standing.Side * Math.Max(Math.Abs(multiplier), NaturalPrice(formula)) : multiplier;
            standing.Price = Math.Max(Markup * Math.Abs(standing.Multiplier), workspace.Options.Track ? Markup * NaturalPrice(formula) : standing.Multiplier == 0 ? NaturalPrice(formula) : 0);
        }
    }

    /// <summary>The paper's update of the penalty: raises the prices until a step that lessens the violation promises half of that.</summary>
    public void RaisePrices(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        model.MoveTo(from);
        (double rise, double relief) = (-model.Value(0), Penalty());
        model.MoveTo(to);
        (rise, relief) = (rise + model.Value(0), relief - Penalty());
        for (int formula = 1; formula < Count && relief > 0 && Markup * rise > relief; formula++)
        {
            standings[formula].Price = Math.Min(standings[formula].Price * Markup * rise / relief, Limits.LargestValue);
        }
    }

    /// <summary>The price of the violations at the model's point.</summary>
    public double Penalty()
    {
        double penalty = 0;
        for (int formula = 1; formula < Count; formula++)
        {
            penalty += standings[formula].Price * Math.Max(0, Excess(formula, model.Value(formula)) - standings[formula].Slack);
        }

        return penalty;
    }

    /// <summary>What the errors of the binding rows' levels are worth in the cost.</summary>
    public double LevelError()
    {
        double error = 0;
        for (int formula = 1; formula < Count; formula++)
        {
            error = double.Hypot(error, standings[formula].Multiplier * standings[formula].Error);
        }

        return error;
    }

    private double BackoffFor(int formula)
    {
        (int row, double errors) = (formulas.RowOf(formula), Quantile(formula));
        double backoff = ((errors > 0 ? errors + Pad : 0) * standings[formula].Error) + (2 * standings[formula].Slack) + standings[formula].Debt;
        return Math.Min(backoff, (region.RowUpper[row] - region.RowLower[row]) / 2);
    }

    private double RateOf(Span<double> slopes)
    {
        for (int j = 0; j < slopes.Length; j++)
        {
            slopes[j] *= region.IsFixed(j) ? 0 : evidence.Reach[j];
        }

        return Kernels.Norm(slopes);
    }
}
