using System.CommandLine;
using MathNet.Numerics.Statistics;
using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Reports;

namespace NoisySqp.Benchmarks.Grid;

/// <summary><c>grid</c>: section 4.1 of the paper.</summary>
internal sealed class GridCommand : Command
{
    private const double FailureDistance = 0.1;
    private readonly RunSelection runs = new(defaultRuns: 20);
    private readonly Option<string> folder = new("--output") { Description = "The folder for the CSV and plots", DefaultValueFactory = _ => "build/grid" };

    private readonly Option<double[]> noises = new("--noise")
    {
        Description = "Standard deviations of the noise",
        AllowMultipleArgumentsPerToken = true,
        DefaultValueFactory = _ => [0.1, 1, 10],
    };

    private readonly Option<int[]> batches = new("--batch")
    {
        Description = "Batch sizes",
        AllowMultipleArgumentsPerToken = true,
        DefaultValueFactory = _ => [50, 500, 5000, 50_000, 100_000],
    };

    public GridCommand()
        : base("grid", "Run the paper's grid of noise levels and batch sizes with Algorithm 2.")
    {
        runs.AddTo(this);
        Add(noises);
        Add(batches);
        Add(folder);
        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        double[] levels = [.. arguments.GetRequiredValue(noises).Distinct().Order()];
        int[] sizes = [.. arguments.GetRequiredValue(batches).Distinct().Order()];
        if (!levels.All(level => level is >= 0 and <= 1e6) || !sizes.All(size => size is >= 1 and <= 1 << 30))
        {
            throw new UsageException("--noise must be from 0 to 1e6, and --batch from 1 to 2^30.");
        }

        IReadOnlyList<TestProblem> problems = runs.Problems(arguments);
        var jobs = (
            from problem in problems
            from noise in levels
            from batch in sizes
            from seed in runs.Seeds(arguments)
            select (problem, noise, batch, seed)).ToList();
        string output = Directory.CreateDirectory(arguments.GetRequiredValue(folder)).FullName;
        var progress = new ProgressLine(arguments.InvocationConfiguration.Error, jobs.Count);
        GridRun[] results = Cores.Map(jobs, job =>
        {
            GridRun run = GridRun.Run(job.problem, job.noise, job.batch, job.seed);
            progress.Advance();
            return run;
        });

        File.WriteAllLines(Path.Combine(output, "distances.csv"), [
            "problem,noise,batch,seed,distance_50,distance_1500,distance_1500_with_local,status",
            .. results.Select(run => $"{run.Problem},{run.Noise},{run.Batch},{run.Seed},{run.Early:G6},{run.Late:G6},{run.LateToAny:G6},{run.Status.Name()}"),
        ]);

        // Where the constraints alone fix the solution, a distance shows rounding and not noise.
        HashSet<string> noisy = [.. problems.Where(problem => problem.NoiseSetsLimit).Select(problem => problem.Name)];
        if (noisy.Count > 0)
        {
            BoxPlots.Save(Path.Combine(output, "all.png"), $"{noisy.Count} problems", [.. results.Where(run => noisy.Contains(run.Problem))]);
        }

        foreach (IGrouping<string, GridRun> problem in results.GroupBy(run => run.Problem))
        {
            BoxPlots.Save(Path.Combine(output, problem.Key + ".png"), problem.Key.ToUpperInvariant(), [.. problem]);
        }

        Summarise(arguments.InvocationConfiguration.Output, results);
        arguments.InvocationConfiguration.Error.WriteLine($"Wrote distances.csv and the box plots to {output}");
    }

    private static void Summarise(TextWriter output, GridRun[] results)
    {
        output.WriteLine("Medians over the problems of each problem's median distance, and of its interquartile range:");
        output.WriteLine("noise   batch  after 50  after 1500  range after 1500");
        foreach (var cell in results.GroupBy(run => (run.Noise, run.Batch)))
        {
            double Typical(Func<IEnumerable<GridRun>, double> measure) => cell.GroupBy(run => run.Problem).Select(measure).Median();
            output.WriteLine(
                $"{cell.Key.Noise,5} {cell.Key.Batch,7}  {Typical(own => own.Select(run => run.Early).Median()),8:0.0e+00}"
                + $"  {Typical(own => own.Select(run => run.Late).Median()),10:0.0e+00}"
                + $"  {Typical(own => own.Select(run => run.Late).InterquartileRange()),16:0.0e+00}");
        }

        output.WriteLine($"Median distance above {FailureDistance} at the least noise and the largest batch (in brackets, with local solutions):");
        (double, int) easiest = (results.Min(run => run.Noise), results.Max(run => run.Batch));
        string[] failures =
        [
            .. from run in results
               where (run.Noise, run.Batch) == easiest
               group run by run.Problem into own
               let distance = own.Select(run => run.Late).Median()
               where distance > FailureDistance
               select $"{own.Key} {distance:G2} ({own.Select(run => run.LateToAny).Median():G2})",
        ];
        output.WriteLine(failures.Length > 0 ? string.Join(", ", failures) : "none");
    }
}
