using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary>One solve of a job, beside the truth at its answer.</summary>
internal sealed record JobRun(Job Job, JobRow Row, ulong Seed, Result Result, Truth.Values True, bool BrokeRule, long Spent, long Beyond)
{
    public double Limit => Row.Limit(Job);

    public double StartExcess => Job.Reference.StartExcess[0];

    public bool IsNear => True.Excess <= Math.Max(10 * Limit, 0.01 * StartExcess);

    public bool IsFalseSuccess => Result.Success && True.Excess > Math.Max(30 * Limit, 0.05 * StartExcess);

    /// <summary>For each measured limit that binds at the solution, whether it truly holds at the answer.</summary>
    public IEnumerable<bool> Holds => True.Rows.Index().Where(row => Job.IsMeasuredLimit(row.Index) && Job.Reference.Multipliers[row.Index] > 0).Select(row => row.Item <= 0);

    /// <summary>For each output, whether the truth is within two of its reported standard errors.</summary>
    public IEnumerable<bool> Honest => True.Outputs.Select((value, k) => Math.Abs(Result.Outputs[k] - value) <= 2 * Result.OutputStandardErrors[k]);

    /// <summary>For each variable, whether it has an interval that is narrower than half its range.</summary>
    public IEnumerable<bool> Narrow => Job.Variables.Select((variable, i) => Result.IntervalUpper[i] - Result.IntervalLower[i] < (variable.Max - variable.Min) / 2);

    /// <summary>For each of those, whether it holds the solution.</summary>
    public IEnumerable<bool> Covers => Job.Reference.X.Select((x, i) => Result.IntervalLower[i] <= x && x <= Result.IntervalUpper[i]).Zip(Narrow)
        .Where(each => each.Second).Select(each => each.First);

    public static JobRun Solve(Job job, JobRow row, SolverOptions options, bool safe, TextWriter? trace = null)
    {
        var truth = new Truth(job);
        bool leftBounds = false;
        long beyond = 0;
        var host = new OutputHost(job.SetTo, job.DrawCount, row.Seeded, options.Seed)
        {
            Shape = job.Shape,
            Trace = trace,
            Describe = result => Describe(truth, result, row.Limit(job)),
            OnRequest = (x, count) =>
            {
                leftBounds |= !job.Variables.Zip(x).All(pair => pair.First.Min <= pair.Second && pair.Second <= pair.First.Max);
                if (safe && truth.IsBeyondNoise(x))
                {
                    beyond += count;
                    trace?.WriteLine("        beyond a limit");
                }
            },
        };
        using var solver = new Solver(job.ToProblem(safe), options with { Budget = row.Budget(job) });
        Result answer = host.Finish(solver);
        return new(job, row, options.Seed, answer, truth.At([.. answer.X]), leftBounds || host.Spent > row.Budget(job), host.Spent, beyond);
    }

    public override string ToString() =>
        $"  {Job.Name,-11} seed {Seed,-3} {True.Excess / Limit,8:F1} limits  {Result.Status.Name()}{(Result.Success ? ", success" : "")} after {Spent} runs  x {OutputHost.Text(Result.X)}";

    private static string Describe(Truth truth, Result result, double limit)
    {
        Truth.Values values = truth.At([.. result.X]);
        IEnumerable<string> rows = values.Rows.Select((value, row) => $"  row {row} {value:G4} ({truth.Sign(row) * result.ConstraintValues[row]:G4})");
        return $"excess {values.Excess / limit:F1} limits  true (reported): cost {values.Cost:G5} ({result.Cost:G5}){string.Concat(rows)}";
    }
}
