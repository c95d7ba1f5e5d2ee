using NoisySqp.Evidence;
using NoisySqp.Sqp;

namespace NoisySqp.Search;

/// <summary>The one place where the search writes what the host sees.</summary>
internal sealed class AnswerWriter(Workspace workspace, Recorder recorder, Interval interval)
{
    private readonly Answer answer = workspace.Answer;

    /// <summary>Shows a point and its cost, with no verdict yet.</summary>
    public void Show(Iterate point, Estimate cost)
    {
        point.Publish(cost.Value);
        (answer.CostStandardError, answer.Noise) = (cost.Error, recorder.Noise.Kind);
        Judge(isSolution: false, Finding.None);
    }

    public void ShowStart(Estimate cost)
    {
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
    }

    public void Finish(Status status) => answer.Status = status;
}
