using NoisySqp.Estimation.Regression;
using NoisySqp.Evidence;
using NoisySqp.Linear;

namespace NoisySqp.Estimation.Outputs;

/// <summary>
/// Makes a tracker's measured inequalities hold on average over the runs themselves. Probes beside a curved limit, and a
/// fit that lags, would each leave them broken more often than not. So each run's excess is summed into a further backoff,
/// as in the integral action of a controller.
/// </summary>
internal sealed class Ledger(Workspace workspace, EvidenceStore evidence, MeasuredRows rows)
{
    /// <summary>The most backoff, in the row's errors and its change over a reach, so that a long time out of bounds does not wind it up.</summary>
    private const double MostErrors = 3, MostReaches = 0.5;
    private readonly Cell<long> entered = workspace.Arena.Cell<long>();
    private readonly OutputModel model = rows.Model;

    /// <summary>Enters the observations that have come since the last call.</summary>
    public void Enter()
    {
        for (long back = Math.Min(evidence.Added - entered.Value, evidence.Count) - 1; back >= 0; back--)
        {
            int index = (int)((evidence.Newest - back + evidence.Count) % evidence.Count);
            model.MoveTo(evidence.Points[index]);
            for (int formula = 1; formula < rows.Count; formula++)
            {
                ref Standing standing = ref rows[formula];
                double debt = standing.Debt - (rows.Margin(formula, Observed(formula, index)) * evidence[index].Count / evidence.Span);
                standing.Debt = double.IsNaN(debt) || rows.IsEquality(formula) ? standing.Debt : Math.Clamp(debt, 0, (MostErrors * standing.Error) + (MostReaches * standing.Rate));
            }
        }

        entered.Value = evidence.Added;
    }

    /// <summary>A formula in one observation, to first order in its noise, which then averages out.</summary>
    private double Observed(int formula, int index)
    {
        double value = model.Value(formula);
        for (int source = 0; source < model.Sources(formula); source++)
        {
            (int number, double factor) = model.Source(formula, source);
            Channel channel = model.Fits[number].Channel;
            value += channel.Runs(index) > 0 ? factor * (channel.Mean(index) - model.ValueOf(number)) : 0;
        }

        return value;
    }
}
