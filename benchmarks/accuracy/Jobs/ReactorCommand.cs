using System.CommandLine;

namespace NoisySqp.Benchmarks.Jobs;

/// <summary><c>reactor</c>: tracking under two measured limits, against the best fixed setting.</summary>
internal sealed class ReactorCommand : Command
{
    private const int MostRuns = 10_000;
    private const int FewestSamples = 10;
    private readonly Option<int> runs = new("--runs") { Description = "Runs of each drift", DefaultValueFactory = _ => 9 };
    private readonly Option<uint> firstSeed = new("--first-seed") { Description = "The seed of the first run" };
    private readonly Option<int> samples = new("--samples") { Description = "The length of a run", DefaultValueFactory = _ => 3000 };
    private readonly Option<bool> safe = new("--safe") { Description = "Mark both limits safe" };
    private readonly Option<bool> trace = new("--trace") { Description = "Follow one run of each drift: a line for each request and iteration" };

    public ReactorCommand()
        : base("reactor", "Track the reactor job while its feed drifts.")
    {
        foreach (Option option in (Option[])[runs, firstSeed, samples, safe, trace])
        {
            Add(option);
        }

        SetAction(Run);
    }

    private static string Line(string label, double[][] means, double fixedLoss)
    {
        double[] mean = DriftingReactor.Mean(means);
        return $"  {label,-8} profit lost {mean[0],7:F3} ({mean[0] / fixedLoss,5:F2} of fixed, worst {means.Max(run => run[0]) / fixedLoss,5:F2})"
            + $"  unused {mean[1]:F5} (worst {means.Max(run => run[1]):F5})  waste {mean[2]:F5} (worst {means.Max(run => run[2]):F5})";
    }

    private void Run(ParseResult arguments)
    {
        TextWriter output = arguments.InvocationConfiguration.Output;
        bool traces = arguments.GetValue(trace);
        (int count, int length) = (traces ? 1 : arguments.GetValue(runs), arguments.GetValue(samples));
        if (count is < 1 or > MostRuns || length < FewestSamples)
        {
            throw new UsageException($"--runs is {count} and --samples is {length}; they must be from 1 to {MostRuns}, and at least {FewestSamples}.");
        }

        foreach (DriftingReactor reactor in DriftingReactor.All())
        {
            (double[] AtX, double[] Sampled)[] done =
                Cores.Map([.. Enumerable.Range(0, count)], run => reactor.Track((ulong)run + arguments.GetValue(firstSeed), length, arguments.GetValue(safe), traces ? output : null));
            output.WriteLine($"{reactor.Name}: {string.Join(", ", Catalogue.Reactor.Constraints)}");
            output.WriteLine(Line("fixed", [reactor.Fixed], reactor.Fixed[0]));
            output.WriteLine(Line("x", [.. done.Select(run => run.AtX)], reactor.Fixed[0]));
            output.WriteLine(Line("sampled", [.. done.Select(run => run.Sampled)], reactor.Fixed[0]));
        }
    }
}
