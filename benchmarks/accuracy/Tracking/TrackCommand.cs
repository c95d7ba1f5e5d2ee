using System.CommandLine;
using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Reports;

namespace NoisySqp.Benchmarks.Tracking;

/// <summary><c>track</c>: the tracker with default options, against projected SGD at its best step in hindsight.</summary>
internal sealed class TrackCommand : Command
{
    private const double Target = 1.5;
    private readonly Option<bool> values = new("--values") { Description = "Tell values only. The peer is then SGD on central differences" };
    private readonly Option<Motion[]> motions = new("--motion") { Description = "Kinds of motion to run", AllowMultipleArgumentsPerToken = true };
    private readonly Option<int> samples = new("--samples") { Description = "Samples in each run", DefaultValueFactory = _ => 30_000 };
    private readonly Option<int> runs = new("--runs") { Description = "Runs on each course", DefaultValueFactory = _ => 3 };
    private readonly Option<uint> firstSeed = new("--first-seed") { Description = "The seed of the first run" };
    private readonly Option<bool> verbose = new("--verbose") { Description = "List every course, and not only the worst" };

    public TrackCommand()
        : base("track", "Follow drifting and jumping optima, against projected SGD at its best fixed step.")
    {
        foreach (Option option in (Option[])[values, motions, samples, runs, firstSeed, verbose])
        {
            Add(option);
        }

        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        (int ticks, int count) = (arguments.GetValue(samples), arguments.GetValue(runs));
        if (ticks is < 10 or > 1_000_000 || count is < 1 or > 1000)
        {
            throw new UsageException("--samples must be from 10 to 1000000, and --runs from 1 to 1000.");
        }

        Motion[] chosen = arguments.GetValue(motions) ?? [];
        var jobs = (
            from course in Course.All.Index()
            where chosen.Length == 0 || chosen.Contains(course.Item.Motion)
            from run in Enumerable.Range(0, count)
            select (course: course.Item, seed: ((arguments.GetValue(firstSeed) + (ulong)run) << 16) + (ulong)course.Index)).ToList();
        var progress = new ProgressLine(arguments.InvocationConfiguration.Error, jobs.Count);
        TrackingRun[] results = Cores.Map(jobs, job =>
        {
            var run = TrackingRun.Run(job.course, !arguments.GetValue(values), ticks, job.seed);
            progress.Advance();
            return run;
        });

        Report(arguments.InvocationConfiguration.Output, [.. results.Chunk(count).Select(TrackingRun.Pool)], arguments.GetValue(verbose));
    }

    private static void Report(TextWriter output, TrackingRun[] courses, bool everyCourse)
    {
        output.WriteLine("RMS error of x, and of the sampled points, against the peer's:");
        output.WriteLine("motion  speed noise   n cond fence  ratio  sampled  peer's error");
        foreach (TrackingRun run in everyCourse ? courses : courses.OrderByDescending(run => run.Ratio).Take(8))
        {
            output.WriteLine($"{run.Course} {run.Ratio,6:F2} {run.SampledRatio,8:F2} {run.PeerError,13:0.0e+00}");
        }

        output.WriteLine();
        output.WriteLine($"motion  courses  median  worst  over {Target}  sampled median  sampled over {Target}");
        foreach (IGrouping<Motion, TrackingRun> own in courses.GroupBy(run => run.Course.Motion))
        {
            output.WriteLine(
                $"{own.Key,-7} {own.Count(),7} {own.Select(run => run.Ratio).Median(),7:F2} {own.Max(run => run.Ratio),6:F2} {own.Count(run => run.Ratio > Target),9}"
                + $" {own.Select(run => run.SampledRatio).Median(),15:F2} {own.Count(run => run.SampledRatio > Target),17}");
        }
    }
}
