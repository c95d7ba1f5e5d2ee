using System.CommandLine;
using NoisySqp.Benchmarks.Problems;

namespace NoisySqp.Benchmarks;

/// <summary>The options, common to all commands, that choose problems and seeds.</summary>
internal sealed class RunSelection(int defaultRuns)
{
    private const int MostRuns = 100_000;
    private readonly Option<ProblemSet> set = new("--set") { Description = "The paper's 58 problems, or the unseen ones" };
    private readonly Option<string[]> only = new("--only") { Description = "Problems to run, such as hs27 s394", AllowMultipleArgumentsPerToken = true };
    private readonly Option<int> runs = new("--runs") { Description = "Runs on each problem", DefaultValueFactory = _ => defaultRuns };
    private readonly Option<uint> firstSeed = new("--first-seed") { Description = "The seed of the first run" };

    public void AddTo(Command command)
    {
        command.Add(set);
        command.Add(only);
        command.Add(runs);
        command.Add(firstSeed);
    }

    public IReadOnlyList<TestProblem> Problems(ParseResult arguments) => ProblemReader.Load(arguments.GetValue(set), arguments.GetValue(only) ?? []);

    public IReadOnlyList<ulong> Seeds(ParseResult arguments) => arguments.GetValue(runs) is >= 1 and <= MostRuns and int count
        ? [.. Enumerable.Range(0, count).Select(run => arguments.GetValue(firstSeed) + (ulong)run)]
        : throw new UsageException($"--runs is {arguments.GetValue(runs)}; it must be from 1 to {MostRuns}.");
}
