using System.Collections.Concurrent;
using System.CommandLine;
using System.Text;
using NoisySqp.Benchmarks.Problems;
using NoisySqp.Benchmarks.Simulation;

namespace NoisySqp.Benchmarks.Scoring;

/// <summary><c>score</c>: the default method against the statistical limit.</summary>
internal sealed class ScoreCommand : Command
{
    private readonly RowSelection rows = new();
    private readonly RunSelection runs = new(defaultRuns: 9);
    private readonly Option<NoiseShape> noise = new("--noise") { Description = "How noise enters a sample" };
    private readonly Option<bool> rescale = new("--rescale") { Description = "Multiply each variable by a seeded factor from 1e-3 to 1e3" };
    private readonly Option<int> worst = new("--worst") { Description = "List this many of the worst runs of each row" };
    private readonly Option<bool> verbose = new("--verbose") { Description = "Print a line for each problem" };
    private readonly Option<bool> trace = new("--trace") { Description = "Print a line for each iteration" };

    public ScoreCommand()
        : base("score", "Score the default method against the statistical limit.")
    {
        Add(rows);
        runs.AddTo(this);
        Add(noise);
        Add(rescale);
        Add(worst);
        Add(verbose);
        Add(trace);
        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        TextWriter output = arguments.InvocationConfiguration.Output;
        NoiseShape shape = arguments.GetValue(noise);
        IReadOnlyList<TestProblem> problems = runs.Problems(arguments);
        if (shape == NoiseShape.Correlated)
        {
            problems = Cores.Map(problems, problem => problem with { Limit = Oracle.Limit(problem, shape) });
        }

        foreach (Row row in rows.Rows(arguments).Select(row => row with { Shape = shape }))
        {
            var traces = new ConcurrentDictionary<Trial, StringBuilder>();
            Score score = Score.Measure(problems, row, runs.Seeds(arguments), (original, seed) =>
            {
                TestProblem problem = arguments.GetValue(rescale) ? original.Rescaled(seed) : original;
                var lines = new StringBuilder();
                Action<Solver>? onIteration = arguments.GetValue(trace) ? solver => lines.AppendLine(ScoreText.Iteration(problem, seed, solver)) : null;
                Trial trial = RunNamingFaults(problem, row, seed, onIteration);
                traces[trial] = lines;
                return trial;
            });
            foreach (ProblemScore problem in arguments.GetValue(verbose) || arguments.GetValue(trace) ? score.Problems : [])
            {
                output.Write(string.Concat(problem.Trials.Select(trial => traces[trial])));
                output.WriteLine(ScoreText.Problem(problem));
            }

            output.WriteLine(ScoreText.Row(row, score));
            foreach (string line in ScoreText.Worst(score, arguments.GetValue(worst)))
            {
                output.WriteLine(line);
            }
        }
    }

    private static Trial RunNamingFaults(TestProblem problem, Row row, ulong seed, Action<Solver>? onIteration)
    {
        try
        {
            return Trial.Run(problem, row, new SolverOptions { Seed = seed }, onIteration);
        }
        catch (Exception fault)
        {
            throw new InvalidOperationException($"The run '{row.Name} --only {problem.Name} --first-seed {seed} --runs 1' failed.", fault);
        }
    }
}
