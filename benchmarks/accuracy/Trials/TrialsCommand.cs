using System.CommandLine;

namespace NoisySqp.Benchmarks.Trials;

/// <summary><c>trials</c>: the default method on generated problems that are not smooth, under noise that is not normal.</summary>
internal sealed class TrialsCommand : Command
{
    private const int MostTrials = 1_000_000;
    private readonly Argument<string[]> rows = new("ROW") { Description = "Rows to run; all by default", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<int> first = new("--first") { Description = "The first trial's number" };
    private readonly Option<int> count = new("--count") { Description = "63 trials hold each shape with each noise once", DefaultValueFactory = _ => 630 };
    private readonly Option<string[]> by = new("--by") { Description = "A line for each value of shape, noise, seeded, n, level or open", AllowMultipleArgumentsPerToken = true };
    private readonly Option<string[]> only = new("--only") { Description = "Keep the trials that match, such as shape=cone n=1,2 seeded=true", AllowMultipleArgumentsPerToken = true };
    private readonly Option<int> worst = new("--worst") { Description = "List this many of the worst trials of each row" };
    private readonly Option<bool> verbose = new("--verbose") { Description = "Print a line for each trial" };
    private readonly Option<bool> trace = new("--trace") { Description = "With --count 1, print a line for each request and iteration" };

    public TrialsCommand()
        : base("trials", "Score the default method on generated problems.")
    {
        Add(rows.AcceptOnlyFromAmong([.. Allowance.All.Select(row => row.Name)]));
        foreach (Option option in (Option[])[first, count, by, only, worst, verbose, trace])
        {
            Add(option);
        }

        SetAction(Run);
    }

    private void Run(ParseResult arguments)
    {
        TextWriter output = arguments.InvocationConfiguration.Output;
        TimeSpan began = Environment.CpuUsage.TotalTime;
        GeneratedProblem[] problems = Problems(arguments);
        Trait[] traits = [.. (arguments.GetValue(by) ?? []).Select(Trait.Named)];
        string[] names = arguments.GetValue(rows) ?? [];
        bool traces = arguments.GetValue(trace);
        if (traces && problems.Length > 1)
        {
            throw new UsageException("--trace follows one trial; add --count 1.");
        }

        foreach (Allowance row in Allowance.All.Where(row => names.Length == 0 || names.Contains(row.Name)))
        {
            Tally tally = Tally.Measure(problems, row, traces ? output : null);
            IEnumerable<string> lines =
            [
                .. tally.Outcomes.Where(_ => traces || arguments.GetValue(verbose)).Select(TrialText.Outcome),
                TrialText.Tally(row.Name, tally),
                .. traits.SelectMany(trait => Groups(tally, trait)),
                .. tally.Outcomes.OrderByDescending(outcome => outcome.Gap).Take(arguments.GetValue(worst)).Select(TrialText.Outcome),
            ];
            output.WriteLine(string.Join('\n', lines));
        }

        output.WriteLine($"{(Environment.CpuUsage.TotalTime - began).TotalSeconds:F1} s of CPU time");
    }

    private static IEnumerable<string> Groups(Tally tally, Trait trait) =>
        from outcome in tally.Outcomes
        orderby trait.Of(outcome.Problem)
        group outcome by trait.Text(outcome.Problem) into alike
        select TrialText.Tally($"  {trait.Name}={alike.Key}", new Tally([.. alike]));

    private GeneratedProblem[] Problems(ParseResult arguments)
    {
        (int from, int total) = (arguments.GetValue(first), arguments.GetValue(count));
        if (total is < 1 or > MostTrials || from is < 0 or > int.MaxValue - MostTrials)
        {
            throw new UsageException($"--first is {from} and --count is {total}; they must be from 0 to {int.MaxValue - MostTrials}, and from 1 to {MostTrials}.");
        }

        Func<GeneratedProblem, bool>[] filters = [.. (arguments.GetValue(only) ?? []).Select(Trait.Filter)];
        GeneratedProblem[] problems =
            [.. Enumerable.Range(from, total).Select(number => new GeneratedProblem(number)).Where(problem => filters.All(keeps => keeps(problem)))];
        return problems.Length > 0 ? problems : throw new UsageException("No trial in this range matches --only; raise --count.");
    }
}
