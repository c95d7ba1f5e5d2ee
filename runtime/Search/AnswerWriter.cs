using NoisySqp.Evidence;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>The one place where the search writes what the host sees.</summary>
internal sealed class AnswerWriter(Workspace workspace, Recorder recorder, Interval interval, FormulaReport? report)
{
    private readonly Answer answer = workspace.Answer;
    private readonly PointMeans? runs = report is null && workspace.K > 0 ? new(workspace, recorder.Evidence) : null;

    /// <summary>Null with no formulas.</summary>
    public FormulaReport? Report => report;

    /// <summary>Shows a point and its cost, with no verdict yet.</summary>
    public void Show(Iterate point, Estimate cost)
    {
        point.Publish(cost.Value);
        (answer.CostStandardError, answer.Noise) = (cost.Error, recorder.Noise.Kind);
        report?.Write(answer);
        ShowRuns();
        Judge(isSolution: false, Finding.None);
    }

    /// <summary>Notes the outputs of the runs that have been made at the start.</summary>
    public void NoteStart(ReadOnlySpan<double> x) => report?.Reading.Start.Gather(x);

    public void ShowStart(Estimate cost)
    {
        cost = report?.Reading.AtStart(0) ?? cost;
        if (!double.IsNaN(cost.Value))
        {
            (answer.StartCost, answer.StartCostStandardError) = cost;
        }
    }

    public void CountStep() => answer.Iterations++;

    public void ShowMultipliers(Direction direction)
    {
        answer.Multipliers.Set(direction.RowMultipliers);
        answer.BoundMultipliers.Set(direction.BoundMultipliers);
    }

    /// <summary>Gives the point that is shown its verdict, and if it is a solution the interval about it.</summary>
    public void Judge(bool isSolution, Finding finding)
    {
        (answer.Stationary, answer.Finding) = (isSolution, finding);
        answer.ClearInterval();
        for (int j = 0; isSolution && interval.Exists && j < workspace.N; j++)
        {
            answer.IntervalLower[j] = Math.Max(Math.Min(answer.X[j], interval.Centre[j] - interval.HalfWidths[j]), workspace.Region.Lower[j]);
            answer.IntervalUpper[j] = Math.Min(Math.Max(answer.X[j], interval.Centre[j] + interval.HalfWidths[j]), workspace.Region.Upper[j]);
        }

        workspace.Region.Round(answer.IntervalLower);
        workspace.Region.Round(answer.IntervalUpper);
    }

    public void Finish(Status status) => answer.Status = status;

    /// <summary>With no formulas only the cost has a model. Any other output is the mean of the runs at the answer.</summary>
    private void ShowRuns()
    {
        runs?.Gather(answer.X);
        for (int k = 0; runs is not null && k < workspace.K; k++)
        {
            (answer.Outputs[k], answer.OutputErrors[k]) = runs[k].ToEstimate(recorder.Noise.Kind == NoiseKind.None && runs[k].Count < 2 ? Spread.None : default);
        }
    }
}
