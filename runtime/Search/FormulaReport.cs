using NoisySqp.Estimation.Outputs;
using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Search;

/// <summary>What the fits say of an answer: its cost, its outputs, how surely each measured row holds, and whether any point could meet them.</summary>
internal sealed class FormulaReport(Workspace workspace, FormulaReading reading, Estimation.TrustRegion region)
{
    /// <summary>The errors by which a row must be broken, and a slope stand out, to be beyond doubt.</summary>
    private const double Plainly = 3;

    /// <summary>A measured equality counts as met within this many of its errors.</summary>
    private const double EqualityErrors = 2;
    private readonly Vec gradient = workspace.Arena.Vector(workspace.N);
    private readonly MeasuredRows rows = reading.Rows;
    private readonly OutputModel model = reading.Rows.Model;

    public FormulaReading Reading => reading;

    /// <summary>Whether each measured row holds at x as surely as is asked.</summary>
    public bool Holds(ReadOnlySpan<double> x) => Holds(x, surely: true);

    public bool HoldsButNotSurely(ReadOnlySpan<double> x) => Holds(x, surely: false) && !Holds(x);

    /// <summary>Completes an answer that has its point and its exact rows.</summary>
    public void Write(Answer answer)
    {
        answer.Feasible &= Holds(answer.X);
        (answer.Cost, answer.CostStandardError) = At(0, answer.X);
        for (int formula = 1; formula < rows.Count; formula++)
        {
            (int row, Estimate value) = (model.Formulas.RowOf(formula), At(formula, answer.X));
            double width = rows.IsEquality(formula) ? (EqualityErrors * value.Error) + workspace.Region.Tolerance : 0, error = value.Error + Limits.LeastValue;
            answer.Rows[row] = value.Value;
            answer.Probabilities[row] = Odds.Below((workspace.Region.RowUpper[row] + width - value.Value) / error)
                - Odds.Below((workspace.Region.RowLower[row] - width - value.Value) / error);
        }

        for (int output = 0; output < workspace.K; output++)
        {
            LocalFit fit = model.Fits[model.ChannelOf(output)];
            bool isKnown = model.Fits.Succeeded && fit.Succeeded && (model.ChannelOf(output) < model.Fits.Active || model.Fits.AreAllCurrent);
            (answer.Outputs[output], answer.OutputErrors[output]) = isKnown ? new(fit.ValueAt(answer.X), Math.Sqrt(fit.VarianceAt(answer.X))) : Estimate.Unknown;
        }
    }

    /// <summary>Takes the measured rows out of any further step, and gives the status: infeasible only on evidence beyond the noise.</summary>
    public Status Close(Status status, ReadOnlySpan<double> x)
    {
        bool hopeless = false;
        rows.IsOn = false;
        for (int formula = 1; formula < rows.Count && model.Fits.Succeeded && status is Status.BudgetSpent or Status.Stalled or Status.Converged; formula++)
        {
            hopeless |= rows[formula].Relief > 0 && !rows.IsStillFalling && IsOutOfReach(formula, x);
        }

        return hopeless ? Status.Infeasible : status;
    }

    private bool Holds(ReadOnlySpan<double> x, bool surely)
    {
        bool holds = model.Fits.Succeeded;
        for (int formula = 1; formula < rows.Count && holds; formula++)
        {
            model.MoveTo(x);
            Estimate row = model.EstimateOf(formula);
            double allowance = Math.Max(workspace.Region.Tolerance, rows.IsEquality(formula) ? Math.Max(row.Error, 2 * rows[formula].Slack) : 0);
            holds = rows.Margin(formula, row.Value) + allowance >= (surely ? rows.Quantile(formula) * row.Error : 0);
        }

        return holds;
    }

    private Estimate At(int formula, ReadOnlySpan<double> x)
    {
        if (!model.Fits.Succeeded)
        {
            return x.SequenceEqual(reading.Start.X.Span) ? reading.AtStart(formula) : Estimate.Unknown;
        }

        model.MoveTo(x);
        return model.EstimateOf(formula);
    }

    /// <summary>No step lessens the violation, so a slope that stands out is held by something. One that does not may hide a way down.</summary>
    private bool IsOutOfReach(int formula, ReadOnlySpan<double> x)
    {
        model.MoveTo(x);
        Estimate row = model.EstimateOf(formula, gradient);
        double hope = Plainly * row.Error;
        for (int j = 0; j < workspace.N; j++)
        {
            (double error, double curvature, double reach) = (0, 0, model.Fits.Lead.Frame.Reach[j]);
            for (int index = 0; index < model.Sources(formula); index++)
            {
                (int channel, double factor) = model.Source(formula, index);
                LocalFit fit = model.Fits[channel];
                error = double.Hypot(error, factor * Math.Sqrt(fit.Expansion.Covariance[j, j]));
                curvature += (rows[formula].Side * factor * fit.Surface.Hessian[j, j]) - Math.Abs(factor * fit.Expansion.CurvatureErrors[j]);
            }

            bool isHeld = workspace.Region.IsFixed(j) || Math.Abs(gradient[j]) * reach > Plainly * error;
            hope += isHeld ? 0 : Verdict.GainAlong(2 * error, curvature, region.Reaches.Extent(j) / (2 * reach));
        }

        return -rows.Margin(formula, row.Value) > hope;
    }
}
