using System.IO.Hashing;
using System.Runtime.InteropServices;
using NoisySqp.Cli.Earlier;
using NoisySqp.Cli.Journals;
using NoisySqp.Cli.Reports;
using NoisySqp.Cli.Simulators;

namespace NoisySqp.Cli.Tuning;

/// <summary>
/// One solver's share of a tuning. It is given the <paramref name="Earlier"/> runs as evidence, and is expected to ask
/// for the <paramref name="Recorded"/> ones. <paramref name="WholeBudget"/> is the user's, and covers both.
/// </summary>
internal sealed record Stage(TuneSettings Settings, long WholeBudget, IReadOnlyList<JournalRecord> Earlier, IReadOnlyList<JournalRecord> Recorded)
{
    /// <summary>The solver gives no answer that it has not measured, and an error bar takes two runs.</summary>
    private const int FewestRuns = 2;

    /// <summary>The runs of <c>--earlier</c>. They are evidence too, but no part of this tuning or its budget.</summary>
    public IReadOnlyList<EarlierRun> Imported { get; init; } = [];

    /// <summary>The most runs that this solver asks for.</summary>
    public long Budget => Earlier.Count == 0 ? WholeBudget : Math.Max(WholeBudget - Earlier.Count, FewestRuns);

    public SolverOptions Options => Settings.Options with
    {
        Budget = Earlier.Count == 0 ? Settings.Options.Budget : Budget,
        Seed = Evidence.Any(run => run.Run.Seed != 0) ? OwnSeed() : Settings.Options.Seed,
    };

    public bool ExceedsWholeBudget => Earlier.Count + Budget > WholeBudget;

    public Tally EarlierTally => new(Earlier.Count, Earlier.Count(record => record.Outcome.Failed));

    private IEnumerable<EarlierRun> Evidence => Imported.Concat(Earlier.Select(record => new EarlierRun(record.Run, record.Outcome)));

    /// <summary>The whole of a tuning that has no journal. The solver checks the settings, and knows the default budget.</summary>
    public static Stage First(TuneSettings settings)
    {
        using var solver = new Solver(settings.Problem, settings.Options);
        return new Stage(settings, solver.Progress.Budget, [], []) { Imported = [.. settings.EarlierPaths.SelectMany(path => EarlierRuns.Read(path, settings.File))] };
    }

    public Solver CreateSolver()
    {
        var solver = new Solver(Settings.Problem, Options);
        foreach ((Run run, Outcome outcome) in Evidence)
        {
            // An unbounded run can end on a point that the solver does not take back.
            if (run.X.All(value => Math.Abs(value) <= Limits.Magnitude))
            {
                solver.Observe(run.X, outcome.Row(Settings.File.Outputs.Count), run.Seed == 0 ? [] : [(ulong)run.Seed]);
            }
        }

        return solver;
    }

    /// <summary>With the user's own seed, the solver would draw the earlier runs' seeds again and take them for new.</summary>
    private ulong OwnSeed()
    {
        int[] seeds = [.. Evidence.Select(run => run.Run.Seed)];
        return XxHash64.HashToUInt64(MemoryMarshal.AsBytes(seeds.AsSpan()), (long)Settings.Options.Seed);
    }
}
