using System.CommandLine;
using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Reports;
using NoisySqp.Benchmarks.Scoring;

namespace NoisySqp.Benchmarks.Comparison;

/// <summary><c>compare</c>: the default method and its peers at equal budgets.</summary>
internal sealed class CompareCommand : Command
{
    private readonly RowSelection rows = new();
    private readonly RunSelection runs = new(defaultRuns: 9);
    private readonly Option<string> folder = new("--output") { Description = "The folder for the CSV and plot", DefaultValueFactory = _ => "build/comparison" };

    public CompareCommand()
        : base("compare", "Compare the default method with Algorithm 2, and with NLopt's SLSQP and COBYLA on batch means.")
    {
        Add(rows);
        runs.AddTo(this);
        Add(folder);
        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        Nlopt.RequireInstalled();
        IReadOnlyList<TestProblem> problems = runs.Problems(arguments);
        IReadOnlyList<ulong> seeds = runs.Seeds(arguments);
        if (!problems.Any(problem => problem.NoiseSetsLimit))
        {
            throw new UsageException("The constraints alone fix the solution of each of these problems, so there is no limit to compare against.");
        }

        string output = Directory.CreateDirectory(arguments.GetRequiredValue(folder)).FullName;
        var entries = (
            from row in rows.Rows(arguments)
            from contender in Contender.All
            from batch in contender.Batches(row)
            select (row, contender, batch)).ToList();
        var progress = new ProgressLine(arguments.InvocationConfiguration.Error, entries.Count * problems.Count * seeds.Count);
        Standing[] standings =
        [
            .. entries.Select(entry => new Standing(entry.row, entry.contender, entry.batch, Score.Measure(problems, entry.row, seeds, (problem, seed) =>
            {
                Trial trial = entry.contender.Run(problem, entry.row, entry.batch, seed);
                progress.Advance();
                return trial;
            }))),
        ];
        Standing[] best = [.. standings.GroupBy(standing => (standing.Row, standing.Contender), (_, own) => own.MinBy(standing => standing.Score.Ratio)!)];

        File.WriteAllLines(Path.Combine(output, "comparison.csv"), [
            "row,method,batch,best_batch,problem,distance,limit,near_runs",
            .. from standing in standings
               from own in standing.Score.Problems
               select $"{standing.Row.Name},{standing.Contender.Name},{standing.Batch},{(best.Contains(standing) ? 1 : 0)},{own.Problem.Name},"
                   + $"{own.Distance:G6},{standing.Row.Limit(own.Problem):G6},{own.Trials.Count(trial => trial.Near)}",
        ]);
        ComparisonPlot.Save(Path.Combine(output, "comparison.png"), best);
        Print(arguments.InvocationConfiguration.Output, best);
        arguments.InvocationConfiguration.Error.WriteLine($"Wrote comparison.csv and comparison.png to {output}");
    }

    private static void Print(TextWriter output, Standing[] best)
    {
        output.WriteLine($"{"row",-23} {"method",-12} {"batch",6} {"ratio",8} {"median",8} {"near",7}");
        foreach ((Row row, Contender contender, int batch, Score score) in best)
        {
            output.WriteLine($"{row.Name,-23} {contender.Name,-12} {(batch > 0 ? batch : "-"),6} {score.Ratio,8:F2} {score.MedianRatio,8:F2} {score.Near,7:0.0%}");
        }
    }
}
