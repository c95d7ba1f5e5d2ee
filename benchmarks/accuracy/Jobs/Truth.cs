namespace NoisySqp.Benchmarks.Jobs;

/// <summary>A job's true outputs, cost and rows. Each row is turned to the form g &lt;= 0 or g == 0.</summary>
internal sealed class Truth
{
    private readonly Job job;
    private readonly Expression cost;
    private readonly Expression[] rows;

    public Truth(Job job)
    {
        this.job = job;
        string[] names = [.. job.Variables.Select(variable => variable.Name), .. job.Outputs];
        cost = Expression.Parse(job.Objective, names);
        rows = [.. job.Constraints.Select((text, row) =>
        {
            string[] sides = text.Split(["<=", ">=", "=="], StringSplitOptions.None);
            return Expression.Parse($"{Sign(row)} * (({sides[0]}) - ({sides[1]}))", names);
        })];
    }

    /// <summary>What turns the solver's value of a row into this form.</summary>
    public int Sign(int row) => job.Constraints[row].Contains(">=", StringComparison.Ordinal) ? -1 : 1;

    public Values At(double[] x)
    {
        double[] means = Means(job.Runs(x, job.TruthRuns));
        double[] point = [.. x, .. means];
        double[] values = [.. rows.Select(row => row.Evaluate(point))];
        double charge = values.Select((value, row) => job.Reference.Prices[row] * (job.IsEquality(row) ? Math.Abs(value) : Math.Max(value, 0))).Sum();
        double total = cost.Evaluate(point);
        double excess = total - job.Reference.Cost[0] + charge;
        return new(means, total, values, double.IsNaN(excess) ? double.PositiveInfinity : excess);
    }

    /// <summary>Whether x is beyond a measured limit by more than the standard deviation of one run's value of that row.</summary>
    public bool IsBeyondNoise(double[] x)
    {
        double[] runs = job.Runs(x, Job.FewRuns);
        double[] means = Means(runs);
        double[] point = [.. x, .. means];
        double[] slopes = new double[point.Length];
        for (int row = 0; row < rows.Length; row++)
        {
            double value = rows[row].Evaluate(point, slopes);
            if (value > 0 && job.IsMeasuredLimit(row) && value * value > runs.Chunk(means.Length).Average(Square))
            {
                return true;
            }
        }

        return false;

        double Square(double[] run) => Math.Pow(run.Select((output, k) => slopes[x.Length + k] * (output - means[k])).Sum(), 2);
    }

    private double[] Means(double[] runs)
    {
        double[] sums = new double[job.Outputs.Length];
        for (int i = 0; i < runs.Length; i++)
        {
            sums[i % sums.Length] += runs[i];
        }

        return [.. sums.Select(sum => sum * sums.Length / runs.Length)];
    }

    /// <summary>The excess is the cost above the best, with each violation charged at more than it could gain.</summary>
    internal sealed record Values(double[] Outputs, double Cost, double[] Rows, double Excess);
}
