using System.CommandLine;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary><c>jobs</c>: the default method on simulators whose outputs are measured, with limits on those.</summary>
internal sealed class JobsCommand : Command
{
    private const int MostRuns = 10_000;
    private readonly Argument<string[]> rows = new("ROW") { Description = "Rows to run; all by default", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string[]> only = new("--only") { Description = "Jobs to run; all by default", AllowMultipleArgumentsPerToken = true };
    private readonly Option<int> runs = new("--runs") { Description = "Runs of each job", DefaultValueFactory = _ => 9 };
    private readonly Option<uint> firstSeed = new("--first-seed") { Description = "The first run's seed" };
    private readonly Option<double> confidence = new("--confidence") { Description = "How sure each measured limit must be to hold", DefaultValueFactory = _ => 0.5 };
    private readonly Option<bool> safe = new("--safe") { Description = "Mark the measured limits safe, on the jobs that start feasible" };
    private readonly Option<bool> unseen = new("--unseen") { Description = "Run six other jobs, which had no say in the design" };
    private readonly Option<bool> verbose = new("--verbose") { Description = "Print a line for each job; a star marks a run that claimed success" };
    private readonly Option<int> worst = new("--worst") { Description = "List this many of the worst runs of each row" };
    private readonly Option<bool> trace = new("--trace") { Description = "Follow the first run of one job: a line for each request and iteration" };

    public JobsCommand()
        : base("jobs", "Score the default method on jobs with measured outputs.")
    {
        Add(rows.AcceptOnlyFromAmong([.. JobRow.All.Select(row => row.Name)]));
        only.AcceptOnlyFromAmong([.. Catalogue.All.Concat(Catalogue.Others).Select(job => job.Name)]);
        foreach (Option option in (Option[])[only, runs, firstSeed, confidence, safe, unseen, verbose, worst, trace])
        {
            Add(option);
        }

        SetAction(Run);
    }

    private static bool StartsFeasible(Job job)
    {
        int[] limits = [.. Enumerable.Range(0, job.Constraints.Length).Where(job.IsMeasuredLimit)];
        double[] values = new Truth(job).At(job.Start).Rows;
        return limits.Length > 0 && limits.All(row => values[row] <= 0);
    }

    private void Run(ParseResult arguments)
    {
        TextWriter output = arguments.InvocationConfiguration.Output;
        TimeSpan began = Environment.CpuUsage.TotalTime;
        (bool isSafe, bool traces, double sureness) = (arguments.GetValue(safe), arguments.GetValue(trace), arguments.GetValue(confidence));
        int count = traces ? 1 : arguments.GetValue(runs);
        if (count is < 1 or > MostRuns || sureness is not (>= 0.5 and < 1))
        {
            throw new UsageException($"--runs is {count} and --confidence is {sureness}; they must be from 1 to {MostRuns}, and from 0.5 to below 1.");
        }

        (string[] rowNames, string[] jobNames) = (arguments.GetValue(rows) ?? [], arguments.GetValue(only) ?? []);
        Job[] jobs = [.. (jobNames.Length > 0 ? Catalogue.All.Concat(Catalogue.Others) : arguments.GetValue(unseen) ? Catalogue.Others : Catalogue.All)
            .Where(job => (jobNames.Length == 0 || jobNames.Contains(job.Name)) && (!isSafe || StartsFeasible(job)))];
        if (jobs.Length == 0 || (traces && jobs.Length > 1))
        {
            throw new UsageException(jobs.Length == 0 ? "--safe needs a job that starts within its measured limits." : "--trace follows one job; name it with --only.");
        }

        (Job Job, SolverOptions Options)[] cases =
            [.. from job in jobs from run in Enumerable.Range(0, count) select (job, new SolverOptions { Seed = arguments.GetValue(firstSeed) + (ulong)run, Confidence = sureness })];
        foreach (JobRow row in JobRow.All.Where(row => rowNames.Length == 0 || rowNames.Contains(row.Name)))
        {
            JobRun[] done = Cores.Map(cases, one => JobRun.Solve(one.Job, row, one.Options, isSafe, traces ? output : null));
            IEnumerable<string> lines =
            [
                .. done.Chunk(count).Where(_ => arguments.GetValue(verbose)).Select(own => new JobScore(own, isSafe).JobLine()),
                new JobScore(done, isSafe).RowLine(),
                .. done.OrderByDescending(run => run.True.Excess / run.Limit).Take(arguments.GetValue(worst)).Select(run => run.ToString()),
            ];
            output.WriteLine(string.Join('\n', lines));
        }

        output.WriteLine($"{(Environment.CpuUsage.TotalTime - began).TotalSeconds:F1} s of CPU time");
    }
}
