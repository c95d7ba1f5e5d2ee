using System.CommandLine;
using static NoisySqp.Benchmarks.Simulation.OutputHost;

namespace NoisySqp.Benchmarks.Integers;

/// <summary><c>integers</c>: how often the default method finds the enumerated optimum of a convex problem in whole numbers.</summary>
internal sealed class IntegersCommand : Command
{
    private const int MostProblems = 1_000_000;
    private readonly Option<int> first = new("--first") { Description = "The first problem's number" };
    private readonly Option<int> count = new("--count") { Description = "Problems to solve", DefaultValueFactory = _ => 200 };
    private readonly Option<int> worst = new("--worst") { Description = "List this many of the worst runs" };
    private readonly Option<bool> trace = new("--trace") { Description = "Follow the first problem alone: a line for each request and iteration" };

    public IntegersCommand()
        : base("integers", "Score the default method on generated problems in whole numbers.")
    {
        foreach (Option option in (Option[])[first, count, worst, trace])
        {
            Add(option);
        }

        SetAction(Run);
    }

    private static string Line(string label, IntegerRun[] runs) =>
        $"{label,-15} {runs.Length,5} problems  found {Share(runs, run => run.Found)}  within one run's noise {Share(runs, run => run.Miss <= 1)}"
        + $"  claimed {Share(runs.Where(run => run.Found), run => run.Result.Success)}  false success {Share(runs, run => run.IsFalseSuccess)}"
        + $"  requests at a fraction {runs.Sum(run => run.Fractions)}  broke a rule {runs.Count(run => run.BrokeRule)}";

    private void Run(ParseResult arguments)
    {
        TextWriter output = arguments.InvocationConfiguration.Output;
        TimeSpan began = Environment.CpuUsage.TotalTime;
        bool traces = arguments.GetValue(trace);
        (int from, int total) = (arguments.GetValue(first), traces ? 1 : arguments.GetValue(count));
        if (total is < 1 or > MostProblems || from is < 0 or > int.MaxValue - MostProblems)
        {
            throw new UsageException($"--first is {from} and --count is {total}; they must be from 0 to {int.MaxValue - MostProblems}, and from 1 to {MostProblems}.");
        }

        IntegerRun[] runs = Cores.Map([.. Enumerable.Range(from, total)], number => IntegerRun.Solve(new IntegerProblem(number), traces ? output : null));
        Func<IntegerProblem, string>[] traits =
            [problem => problem.Kind, problem => problem.Profile, problem => problem.Seeded ? "seeded" : "fresh", problem => $"{problem.Optimum.Length} integers"];
        IEnumerable<string> lines =
        [
            Line("all", runs),
            .. traits.Where(_ => !traces).SelectMany(trait => runs.GroupBy(run => trait(run.Problem)).OrderBy(alike => alike.Key, StringComparer.Ordinal))
                .Select(alike => Line($"  {alike.Key}", [.. alike])),
            .. runs.OrderByDescending(run => run.Miss).Take(traces ? 1 : arguments.GetValue(worst)).Select(run => run.ToString()),
            $"{(Environment.CpuUsage.TotalTime - began).TotalSeconds:F1} s of CPU time",
        ];
        output.WriteLine(string.Join('\n', lines));
    }
}
